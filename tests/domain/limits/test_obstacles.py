import numpy as np
import pytest

from tests.support.running import run
from wholebody import load_robot
from wholebody.domain.core.least_squares import SOLVER_FALLBACK, LeastSquares
from wholebody.domain.core.settings import Settings
from wholebody.domain.limits.limits import Limits, LimitSettings
from wholebody.domain.limits.obstacles import ObstacleLimit
from wholebody.domain.robot.footprint import Outline
from wholebody.domain.sensing.state import State


@pytest.mark.parametrize("drift", [0.06, 0.12])
def test_a_fast_base_stops_drifting_into_a_post_beside_it(drift):
    robot, dt = load_robot("kairos-ur5e"), 0.008
    limits = Limits(robot, dt, LimitSettings(), extra=[ObstacleLimit(robot, dt, Settings())])
    outline, problem = Outline(robot.description.base.footprint), LeastSquares(robot.size)
    post, wanted = np.array([[0.38, 0.37 + 0.1 + drift / 4]]), np.array([0.8, drift, 0])
    q, u, least = robot.home, np.r_[wanted, np.zeros(6)], np.inf
    for _ in range(120):
        state = State(kinematics=robot.kinematics(q), velocity=u, previous=u, obstacles=post)
        held, active = problem.hold_base(limits.at(state), wanted)
        assert SOLVER_FALLBACK not in active
        assert np.hypot(*(held.fallback - u)[:2]) <= robot.max_acceleration[0] * dt + 1e-7
        u = held.fallback
        q = robot.integrate(q, u, dt)
        least = min(least, outline.gaps(q, post)[0][0])
    assert 0.098 < least < 0.11


def test_a_base_with_corners_does_not_spin_into_a_post(tmp_path):
    settings = ["leg_time=8", "posts.radius=0.25", "posts.at=[[1.37,0.36],[2.52,-0.48],[3.45,0.52]]"]
    result = run("track", tmp_path, scenario="slalom", robot="kairos-ur5e", seed=13, set=settings)
    assert result.summary["metrics"]["clearance_min_m"] >= 0.08


@pytest.mark.slow
@pytest.mark.parametrize("resolver", ["qp-weighted", "pinv", "split", "activation"])
def test_every_resolver_keeps_clear_in_the_slalom(resolver, tmp_path):
    assert (
        run("track", tmp_path, scenario="slalom", resolver=resolver).summary["metrics"]["clearance_min_m"]
        >= 0.08
    )
