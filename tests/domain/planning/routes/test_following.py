import numpy as np
import pytest

from tests.support.jerky_robots import with_jerk
from wholebody import load_robot, plan
from wholebody.domain.limits.jerk import JerkLimiter
from wholebody.domain.limits.limits import LimitSettings
from wholebody.domain.planning.routes.following import RouteFollower
from wholebody.domain.planning.routes.outlook import Outlook
from wholebody.domain.sensing.state import State
from wholebody.domain.world.margins import Margins


@pytest.mark.parametrize("rise", [0.1, 0.5])
def test_a_robot_with_jerk_limits_regains_its_route_and_keeps_its_pace(rise):
    robot, dt = with_jerk(load_robot("mecanum-gen3"), rise=rise), 0.02
    route = plan(robot, robot.home, (4, 1, 0.8))
    follower, limiter = RouteFollower(robot, route, dt), JerkLimiter(robot, dt, LimitSettings())
    q, u, errors = robot.home + 0.05 * np.eye(robot.size)[1], np.zeros(robot.size), []
    while not follower.done and len(errors) * dt < 1.3 * route.times[-1]:
        state = State(kinematics=robot.kinematics(q), velocity=u, previous=u)
        state.active = limiter.active
        follower.advance(state)
        u = limiter.next(follower.command(state, clear_for=np.inf), q)
        errors.append(np.linalg.norm((follower.expected - q)[:2]))
        q = robot.integrate(q, u, dt)
    assert follower.done
    assert max(errors) < 0.06
    assert errors[-1] < 0.02


def test_one_who_crosses_is_waited_for_among_a_crowd_that_is_far_off():
    robot = load_robot("mecanum-gen3")
    follower = RouteFollower(robot, plan(robot, robot.home, (4, 0, 0.8)), 0.02)
    outlook, crossing = Outlook(robot, Margins(arm=0.03, base=0.1)), np.array([[2.2, 6.0, 0.25, 0.0, -2.0]])
    leaving = np.array([[x, -3.0, 0.25, 0.0, -1.0] for x in np.linspace(-2, 2, 500)])
    assert outlook.clear_for(follower, leaving) == np.inf
    alone = outlook.clear_for(follower, crossing)
    assert outlook.clear_for(follower, np.vstack([leaving, crossing])) == alone < 3
