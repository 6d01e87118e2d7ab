"""These use the real kortex_api if it can be imported, or if KORTEX_PYTHON names an interpreter that has it."""

import math
import os
import signal
from contextlib import closing
from functools import partial

import numpy as np
import pytest
from attrs import evolve

from tests.contract.providers import Provider, made_up, steadily
from tests.support.driving import assert_at_rest, idle, motion, set_moving
from tests.support.rehearsing import children
from wholebody.adapters.devices.kortex import vendor, wire
from wholebody.adapters.devices.kortex.arm import KortexArm
from wholebody.adapters.devices.kortex.settings import KortexSettings
from wholebody.adapters.simulation.virtual.misbehaviour import Misbehaviour
from wholebody.domain.core.errors import DeviceError, InputError
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import CommandMode

PYTHON = os.environ.get("KORTEX_PYTHON")
KEYS = {"host": "127.0.0.1", "username": "user", "password": "secret", "python": PYTHON}
ARM = Provider("arm", "kortex", KEYS, partial(made_up, joints=7))


def near_the_seams():
    """Continuous joints that are about to pass 180° and 0°, and bounded ones on either side of 0°."""
    robot = made_up(joints=7)
    joints = tuple(
        evolve(joint, lower=-2.2 if k % 2 else None, upper=2.2 if k % 2 else None)
        for k, joint in enumerate(robot.arm.joints)
    )
    return evolve(
        robot, arm=evolve(robot.arm, joints=joints, home=(3.1, -1.0, -0.05, 0.05, math.pi, -2.0, -3.2))
    )


def test_messages_are_encoded_as_protobuf_specifies():
    speeds = {"joint_speeds": [{"joint_identifier": 150, "value": 1.0}]}
    assert wire.encode(wire.SPEEDS, speeds) == bytes.fromhex("0a08 089601 150000803f")
    # Field 9 is unknown, and the identifier is left out, as a zero is.
    [speed] = wire.decode(wire.SPEEDS, bytes.fromhex("4801 0a05 15000000c0")).joint_speeds
    assert (speed.joint_identifier, speed.value) == (0, -2.0)


def test_a_real_arm_without_the_library_is_refused(tmp_path):
    arm = KortexArm(KortexSettings(**KEYS | {"python": str(tmp_path / "python")}), Robot(made_up(joints=7)))
    with pytest.raises(InputError, match="has no kortex_api"):
        arm.connect()


@pytest.mark.realtime
def test_the_stand_in_is_used_only_without_the_library_and_is_announced():
    with ARM.open() as bench:
        real = bench.emulator.settings.client == vendor.__name__
        assert real == vendor.is_installed(PYTHON) == ("stand-in" not in bench.emulator.note)


@pytest.mark.realtime
def test_angles_are_unwrapped():
    def check(bench):
        set_moving(bench)
        bench.run(0.3, motion(bench))
        last = bench.run(0.4, np.zeros(7))[-1]
        assert last.positions[0] > math.pi
        assert last.positions == pytest.approx(bench.truth()[3:], abs=2e-3)

    steadily(evolve(ARM, robot=near_the_seams), check)


@pytest.mark.realtime
def test_a_wrong_password_or_joint_count_is_named():
    with ARM.open() as bench:
        settings = bench.emulator.settings
        with pytest.raises(DeviceError, match="refused the login"):
            KortexArm(evolve(settings, password="wrong"), bench.robot).connect()
        with pytest.raises(DeviceError, match="7 joints, but the robot file has 6"):
            KortexArm(settings, Robot(made_up())).connect()


@pytest.mark.realtime
@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP], ids=lambda number: number.name)
def test_the_guard_stops_it_when_its_driver_crashes_or_hangs(number):
    def check(bench):
        set_moving(bench)
        os.kill(bench.device.pids[0], number)
        assert bench.watch(0.5, command=motion(bench))[0] is not None
        idle(bench, 0.3)
        assert_at_rest(bench)
        if number == signal.SIGSTOP:
            os.kill(bench.device.pids[0], signal.SIGKILL)  # Closing would wait for it.
        bench.device.close()
        assert bench.unconfirmed == []

    steadily(ARM, check, patient=False)


@pytest.mark.realtime
def test_with_its_session_lost_it_is_reported_and_stopped_once_the_arm_lets_another_in():
    def check(bench):
        bench.emulator.grace_period = 2.5
        set_moving(bench)
        bench.misbehave(Misbehaviour.DISCONNECTED)
        assert bench.watch(0.5, command=motion(bench))[0] is not None
        bench.device.close()
        assert bench.emulator.refused == {wire.Call.STOP, wire.Call.APPLY_EMERGENCY_STOP}
        assert len(bench.unconfirmed) == 1
        assert_at_rest(bench)

    steadily(ARM, check)


@pytest.mark.realtime
def test_an_arm_that_another_session_controls_is_refused_and_left_alone():
    def check(bench):
        bench.connect()
        bench.device.arm(CommandMode.VELOCITY)
        with closing(KortexArm(bench.emulator.settings, bench.robot)) as second:
            second.connect()
            with pytest.raises(DeviceError, match=r"refuses control.*wait 7\.5 s"):
                second.arm(CommandMode.VELOCITY)
        assert wire.Call.APPLY_EMERGENCY_STOP not in bench.emulator.refused

    steadily(ARM, check)


@pytest.mark.realtime
def test_low_level_mode_and_soft_limits_are_told_and_neither_bends_the_motion():
    def check(bench):
        bench.emulator.leave_in_low_level()
        bench.connect()
        watchdog, limits, mode = bench.device.cautions(None)
        assert ("no watchdog" in watchdog, "0.87" in limits, "low-level" in mode) == (True, True, True)
        bench.device.arm(CommandMode.VELOCITY)
        speeds = np.linspace(0.2, math.radians(80), 7)
        last = bench.run(0.6, speeds)[-1]
        assert last.speed_scale == pytest.approx(50 / 80)
        assert last.velocities == pytest.approx(speeds * 50 / 80, abs=0.01)
        bench.emulator.leave_in_low_level()
        assert bench.watch(0.5, command=speeds)[0] is not None

    steadily(ARM, check)


@pytest.mark.realtime
def test_the_emulator_runs_on_like_the_arm_when_nobody_stops_it():
    def check(bench):
        before = children()
        bench.connect()
        bench.device.arm(CommandMode.VELOCITY)
        bench.run(0.3, motion(bench))
        for pid in children() - before:
            os.kill(pid, signal.SIGKILL)
        idle(bench, 0.6)
        pose = bench.truth()
        idle(bench, 0.2)
        assert np.abs(bench.truth() - pose).max() > 0.03

    steadily(ARM, check)
