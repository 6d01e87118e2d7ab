"""What the base and the arm promise in torque mode, against momentum worked out here."""

import numpy as np
import pinocchio as pin
import pytest

from tests.contract.providers import contract
from tests.support.driving import assert_at_rest
from tests.support.pinocchio_model import build_model, configuration
from wholebody.domain.sensing.samples import CommandMode

TORQUE = CommandMode.TORQUE


def accelerations(bench, torques, speeds_of):
    """Once `torques` have acted for a moment. Also checks that only they move it, until it is stopped."""
    assert TORQUE in bench.device.modes
    bench.connect()
    assert_at_rest(bench, torques)
    bench.device.arm(TORQUE)
    assert_at_rest(bench)
    samples = bench.run(0.35, torques)[8:]
    bench.device.stop()
    bench.run(0.5, torques)
    assert_at_rest(bench, torques)
    times = np.array([sample.time for sample in samples])
    return np.polyfit(times - times[0], [speeds_of(sample) for sample in samples], 1)[0]


def inertia_of(robot):
    """For (vx, vy, wz, joints), with the wheels' masses left out."""
    model = build_model(robot.description)
    return pin.crba(model, model.createData(), configuration(robot, robot.home))


@contract("base", mode=TORQUE)
def test_wheel_torques_push_and_turn_the_base(bench):
    left, right, base = 0.2, 0.55, bench.robot.description.base
    forward, _, turn = accelerations(bench, [left, right], lambda sample: sample.twist)
    inertia = inertia_of(bench.robot)[np.ix_([0, 2], [0, 2])]
    push = np.array([left + right, (right - left) * base.track / 2]) / base.wheel_radius
    assert np.array([forward, turn]) == pytest.approx(np.linalg.solve(inertia, push), rel=0.25)


@contract("arm", mode=TORQUE)
def test_joint_torques_accelerate_the_arm(bench):
    wanted = np.array([0.8, -0.5])
    torques = inertia_of(bench.robot)[3:, 3:] @ wanted
    assert accelerations(bench, torques, lambda sample: sample.velocities) == pytest.approx(wanted, rel=0.3)
