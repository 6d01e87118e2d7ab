import numpy as np
import pytest

from tests.support.jerky_robots import assert_jerk_kept, with_jerk
from tests.support.legality import assert_legal_commands
from tests.support.random_robots import random_q, random_robot
from wholebody.domain.limits.jerk import JerkLimiter
from wholebody.domain.limits.limits import LimitSettings
from wholebody.domain.robot.review import suspicions


@pytest.mark.parametrize(("rise", "warned"), [(0.1, False), (2.0, True)])
def test_limits_that_draw_out_every_stop_are_warned_of(rise, warned):
    warnings = suspicions(with_jerk(random_robot(0), rise=rise))
    assert any("every stop up to" in warning for warning in warnings) == warned


@pytest.mark.parametrize("seed", range(16))
def test_whatever_is_wanted_every_limit_holds_and_a_blind_stop_ends_at_rest(seed):
    random, dt = np.random.default_rng(seed), (0.001, 0.008, 0.008, 0.05)[seed // 4 % 4]
    robot = with_jerk(random_robot(seed), random)
    limiter = JerkLimiter(robot, dt, LimitSettings(joint_margin=0, delay=0))
    qs, us = [random_q(robot, random)], []

    def send(wanted, q):
        us.append(limiter.next(wanted, q))
        qs.append(robot.integrate(qs[-1], us[-1], dt))

    for _ in range(6):
        wanted = 2 * robot.max_speed * random.normal(size=robot.size)
        for _ in range(int(random.uniform(0.05, 1) * min(1.5 / dt, 600))):
            send(wanted, qs[-1])
    assert np.abs(us).max() > 0.1
    for _ in range(int(8 / dt)):
        if not limiter.at_rest:
            send(wanted, None)
    assert limiter.at_rest
    assert_legal_commands(robot, np.array(us), dt)
    assert_jerk_kept(robot, np.array(us), dt)
    joints = np.array(qs)[:, 3:]
    assert np.all((robot.lower - 1e-9 <= joints) & (joints <= robot.upper + 1e-9))
