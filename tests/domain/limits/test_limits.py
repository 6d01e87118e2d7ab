import numpy as np
import pytest

from tests.support.legality import assert_legal_commands, follow
from tests.support.random_robots import random_pose, random_q, random_robot
from wholebody import Tracker
from wholebody.domain.core.least_squares import SOLVER_FALLBACK
from wholebody.domain.limits.bounds import braking_speed

DT = 0.008
RESOLVERS = ("qp", "qp-weighted", "pinv", "split", "activation", "base-led")


@pytest.mark.parametrize("acceleration", [1.0, 2.0, 8.0])
def test_braking_speed_stops_exactly_at_the_distance(acceleration):
    for distance in (1e-5, 0.013, 0.7):
        speed, covered = braking_speed(distance, acceleration, DT, 0.0), 0.0
        while speed > 0:
            covered, speed = covered + speed * DT, speed - acceleration * DT
        assert covered == pytest.approx(distance)


@pytest.mark.parametrize("resolver", RESOLVERS)
@pytest.mark.parametrize("seed", range(12))
def test_no_limit_is_broken_for_any_robot_or_target(seed, resolver):
    robot, random = random_robot(seed, link_radii=seed % 3 == 0), np.random.default_rng(seed)
    targets = [
        (random_pose(random, spread=3), random.normal(size=6) * random.choice([0, 3])) for _ in range(3)
    ]
    tracker = Tracker(robot, DT, resolver=resolver, position_only=seed % 5 == 0)
    qs, us, steps = follow(robot, tracker, random_q(robot, random), lambda t: targets[int(t)], 375, DT)
    assert_legal_commands(robot, us, DT)
    assert np.all((robot.lower <= qs[:, 3:]) & (qs[:, 3:] <= robot.upper))
    assert sum(SOLVER_FALLBACK in step.active for step in steps) < 5


@pytest.mark.parametrize("resolver", RESOLVERS)
def test_a_joint_outside_its_range_comes_back_at_a_legal_speed(resolver):
    robot = random_robot(3, joints=6)
    bounded = np.isfinite(robot.upper)
    q = robot.home
    q[3:][bounded] = np.where(np.arange(6) % 2, robot.upper + 0.1, robot.lower - 0.1)[bounded]
    held = robot.tool_pose(q)
    qs, us, steps = follow(robot, Tracker(robot, DT, resolver=resolver), q, lambda _: held, 300, DT)
    assert_legal_commands(robot, us, DT)
    assert np.all((robot.lower <= qs[-1, 3:]) & (qs[-1, 3:] <= robot.upper))
    assert any(name.endswith("position") for name in steps[0].active)


@pytest.mark.parametrize("seed", range(4))
def test_swerve_wheels_keep_to_their_rate_and_range(seed):
    robot = random_robot(seed, base_type="swerve")
    start = robot.tool_pose(robot.home)

    def circling(t):
        pose = start.copy()
        pose[:2, 3] += 0.5 * np.sin(0.4 * t), 0.5 - 0.5 * np.cos(0.4 * t)
        return pose

    tracker = Tracker(robot, DT, position_only=True, settings={"moving": "base"})
    qs, us, _ = follow(robot, tracker, robot.home, circling, 2500, DT)
    base = robot.description.base
    for x, y in robot.base.steered_wheels:
        vx, vy = us[:, 0] - us[:, 2] * y, us[:, 1] + us[:, 2] * x
        rolling = np.hypot(vx, vy) > 0.01
        # While a wheel rolls, its angle is continuous: it sweeps no more than the range, no faster than the rate.
        for stretch in np.split(np.arctan2(vy, vx), np.flatnonzero(~rolling)):
            angles = np.unwrap(stretch[1:])
            if len(angles) > 1:
                assert np.abs(np.diff(angles)).max() <= base.steering_rate * DT
                assert np.ptp(angles) <= 2 * base.steering_range
    assert np.linalg.norm((robot.tool_pose(qs[-1]) - circling(2500 * DT))[:2, 3]) < 0.1
