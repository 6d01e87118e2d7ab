import cvxpy
import numpy as np
import pytest

from tests.support.random_robots import random_q, random_robot
from wholebody.domain.core.least_squares import LeastSquares
from wholebody.domain.core.settings import Settings
from wholebody.domain.limits.limits import Limits, LimitSettings
from wholebody.domain.resolvers.hierarchy import Hierarchy
from wholebody.domain.sensing.state import State


def problem(seed):
    robot, random = random_robot(seed, joints=6), np.random.default_rng(seed)
    kinematics = robot.kinematics(random_q(robot, random))
    previous = random.uniform(-0.2, 0.2, robot.size) * robot.max_speed
    dt = 0.2  # Long enough for speed limits to bind beside acceleration limits.
    constraints = Limits(robot, dt, LimitSettings()).at(
        State(kinematics=kinematics, velocity=previous, previous=previous)
    )
    u = cvxpy.Variable(robot.size)
    values = cvxpy.hstack([u, constraints.matrix @ u]) if len(constraints.matrix) else u
    low, high = np.isfinite(constraints.lower), np.isfinite(constraints.upper)
    legal = [values[low] >= constraints.lower[low], values[high] <= constraints.upper[high]]
    twist = random.normal(size=6) * random.choice([0.02, 1.0])
    return robot, kinematics.jacobian, twist, constraints, u, legal, random


def minimise(cost, legal):
    cvxpy.Problem(cvxpy.Minimize(cost), legal).solve(
        solver=cvxpy.CLARABEL, tol_gap_abs=1e-11, tol_gap_rel=1e-11
    )


@pytest.mark.parametrize("seed", range(12))
def test_weighted_qp_agrees_with_cvxpy(seed):
    robot, jacobian, twist, constraints, u, legal, random = problem(seed)
    efforts, preferred = random.uniform(0.5, 2, robot.size), random.normal(size=robot.size) * 0.1
    minimise(100 * cvxpy.sum_squares(jacobian @ u - twist) + efforts @ cvxpy.square(u - preferred), legal)
    ours, _ = LeastSquares(robot.size).solve(
        jacobian, twist, constraints, weight=100.0, efforts=efforts, preferred=preferred
    )
    assert ours == pytest.approx(u.value, abs=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_the_preference_never_costs_the_tool_anything(seed):
    robot, jacobian, twist, constraints, u, legal, random = problem(seed)
    preferred = random.normal(size=robot.size)
    ours = (
        Hierarchy(robot, Settings())
        .solve(jacobian, twist, constraints, efforts=np.ones(robot.size), preferred=preferred)
        .u
    )
    minimise(cvxpy.sum_squares(jacobian @ u - twist), legal)
    assert jacobian @ ours == pytest.approx(jacobian @ u.value, abs=2e-4)
    minimise(cvxpy.sum_squares(u - preferred), [*legal, cvxpy.abs(jacobian @ (u - ours)) <= 1e-7])
    assert ours == pytest.approx(u.value, abs=2e-3)
