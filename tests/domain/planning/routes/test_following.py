import numpy as np
import pytest

from tests.support.jerky_robots import with_jerk
from wholebody import load_robot, plan
from wholebody.domain.limits.jerk import JerkLimiter
from wholebody.domain.limits.limits import LimitSettings
from wholebody.domain.planning.routes.following import Follower
from wholebody.domain.sensing.state import State


@pytest.mark.parametrize("rise", [0.1, 0.5])
def test_a_robot_with_jerk_limits_regains_its_route_and_keeps_its_pace(rise):
    robot, dt = with_jerk(load_robot("mecanum-gen3"), rise=rise), 0.02
    route = plan(robot, robot.home, (4, 1, 0.8))
    follower, limiter = Follower(robot, route, dt), JerkLimiter(robot, dt, LimitSettings())
    q, u, errors = robot.home + 0.05 * np.eye(robot.size)[1], np.zeros(robot.size), []
    while not follower.done and len(errors) * dt < 1.3 * route.times[-1]:
        state = State(kinematics=robot.kinematics(q), velocity=u, previous=u)
        state.active = limiter.active
        u = limiter.next(follower.command(state, clear_for=np.inf), q)
        errors.append(np.linalg.norm((follower.expected - q)[:2]))
        q = robot.integrate(q, u, dt)
    assert follower.done
    assert max(errors) < 0.06
    assert errors[-1] < 0.02
