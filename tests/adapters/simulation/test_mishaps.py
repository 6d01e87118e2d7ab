"""The physical faults, seen through the ports of a virtual rig that is driven by hand."""

import math

import numpy as np
import pytest

from tests.support.running import setup_for
from wholebody.domain.core.errors import InputError
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import CommandMode
from wholebody.entrypoints.wiring.virtual import virtual_rig

TORQUE = {"robot": "diffdrive-2r", "resolver": "dynamic"}


def driven(on, *settings, seconds=0.3, wheels=2.0, **request):
    """The rig after a steady command to the base and the first joint, and how far each coordinate truly moved."""
    setup = setup_for("track", on=on, set=settings, **request)
    rig, robot = virtual_rig(setup), Robot(setup.robot)
    for _, device in rig.devices():
        device.connect()
    rig.base.arm(setup.mode)
    rig.arm.arm(setup.mode)
    start, first = rig.witness.truth().q.copy(), np.eye(robot.size - 3)[0]
    for tick in range(round(seconds / setup.dt)):
        if setup.mode is CommandMode.TORQUE:
            rig.base.command(np.array([wheels, wheels]))
            rig.arm.command(robot.gravity_torques(rig.witness.truth().q) + 0.5 * first)
        else:
            rig.base.command(np.array([0.1, 0.1, 0.0]))
            rig.arm.command(0.1 * first)
        rig.clock.wait_until((tick + 1) * setup.dt)
    return rig, rig.witness.truth().q - start


def fault(device, kind):
    return f"fault.device={device}", f"fault.kind={kind}", "fault.time=0"


@pytest.mark.parametrize("on", ["ideal", "sim"])
@pytest.mark.parametrize("request_", [{}, TORQUE], ids=["velocity", "torque"])
@pytest.mark.parametrize(("device", "index"), [("base", 0), ("arm", 3)])
def test_a_reversed_drive_goes_backwards_and_a_blocked_one_stands(on, request_, device, index):
    request_ = request_ | {"wheels": 2.0 * (device == "base")}  # A base that speeds up swings the arm.
    sound = driven(on, **request_)[1][index]
    assert sound > 0.003
    assert driven(on, *fault(device, "reversed"), **request_)[1][index] < -0.5 * sound
    rig, moved = driven(on, *fault(device, "blocked"), **request_)
    assert abs(moved[index]) < 0.05 * sound
    drive = getattr(rig, device)
    before = drive.read()
    rig.clock.wait_until(rig.clock.now() + 0.01)
    after, field = drive.read(), "twist" if device == "base" else "velocities"
    assert after.time > before.time
    assert getattr(after, field)[0] != getattr(before, field)[0]


def test_one_axis_can_be_reversed_and_odometry_says_so():
    rig, moved = driven("ideal", *fault("base", "reversed"), "fault.axis=1")
    assert moved[:2] == pytest.approx([0.03, -0.03], abs=0.002)
    assert rig.base.read().pose == pytest.approx(moved[:3])


def test_turned_markers_are_a_quarter_turn_off():
    rig, _ = driven("ideal", *fault("mocap", "turned"), seconds=0)
    assert rig.mocap.read().pose[2] - rig.witness.truth().q[2] == pytest.approx(math.pi / 2)


@pytest.mark.parametrize(
    ("device", "kind"), [("mocap", "reversed"), ("wrench", "blocked"), ("base", "turned")]
)
def test_a_kind_is_refused_for_a_device_that_cannot_have_it(device, kind):
    with pytest.raises(InputError, match=f"can be {kind}, not the {device}"):
        setup_for("track", set=fault(device, kind))
