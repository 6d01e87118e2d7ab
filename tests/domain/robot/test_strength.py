import numpy as np
import pytest

from tests.support.legality import follow
from tests.support.running import WEAK_ARM
from wholebody import Tracker, load_robot
from wholebody.domain.robot.strength import Strength


@pytest.mark.parametrize("seed", range(3))
def test_the_margins_gradient_matches_finite_differences(seed):
    robot = load_robot(WEAK_ARM)
    strength, q = Strength(robot), robot.random_postures(3)[seed]
    margins, rows = strength.margins(q)
    assert margins == pytest.approx([0.85 - abs(robot.gravity_torques(q)[1]) / 16.5])
    steps = 1e-6 * np.eye(robot.size)
    slopes = [(strength.margins(q + step)[0] - strength.margins(q - step)[0]) / 2e-6 for step in steps]
    assert rows == pytest.approx(np.transpose(slopes), abs=1e-6)


def test_a_strong_arm_is_not_watched():
    assert not Strength(load_robot("ridgeback-ur10")).names


@pytest.mark.parametrize("resolver", ["qp", "qp-weighted", "pinv", "split", "activation"])
def test_no_resolver_stretches_the_arm_beyond_its_strength(resolver):
    robot = load_robot(WEAK_ARM)
    q = robot.home
    q[4] = 0.0
    start = robot.tool_pose(q)

    def ahead(time):
        pose = start.copy()
        pose[0, 3] += 0.15 * time
        return pose, [0.15, 0, 0, 0, 0, 0]

    qs, _, _ = follow(robot, Tracker(robot, 0.01, resolver=resolver, position_only=True), q, ahead, 400, 0.01)
    assert max(abs(robot.gravity_torques(q)[1]) for q in qs) < 0.87 * 16.5
    assert robot.tool_pose(qs[-1])[:3, 3] == pytest.approx(ahead(4)[0][:3, 3], abs=0.02)
