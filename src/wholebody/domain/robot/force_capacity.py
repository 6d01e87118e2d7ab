"""The greatest force that the arm can exert at rest, with gravity and each joint's torque limit.

The base is taken to stand firm: neither its traction nor its tipping is considered.
"""

import math

import numpy as np

from wholebody.domain.core.arrays import Vector
from wholebody.domain.robot.directional import NEGLIGIBLE_LOAD
from wholebody.domain.robot.robot import Robot


def force_capacity(robot: Robot, q: Vector, direction: Vector) -> float:
    """The greatest f, in N, with |g + f Jᵀ u| ≤ τ_max, for gravity torques g and the `direction` u.

    It counts in multiples of a u that is no unit vector. It is infinite if the force loads no torque-limited
    joint, and zero if gravity alone exceeds a limit.
    """
    gravity = robot.gravity_torques(q)
    if (np.abs(gravity) > robot.max_torque).any():
        return 0.0
    levers = direction @ robot.kinematics(q).arm_jacobian[:3]
    felt = np.abs(levers) > NEGLIGIBLE_LOAD
    spare = robot.max_torque - np.sign(levers) * gravity
    return float((spare[felt] / np.abs(levers[felt])).min(initial=math.inf))


def cone_force_capacity(robot: Robot, q: Vector, direction: Vector, *, friction: float) -> float:
    """The greatest f·u, in N, with |g + Jᵀ f| ≤ τ_max and f in the friction cone about u = `direction`.

    The side force is at most `friction` × f·u, which makes this a second-order cone program.
    """
    straight = force_capacity(robot, q, direction)
    if straight in (0, math.inf):
        return straight
    import cvxpy

    limited = np.isfinite(robot.max_torque)
    limits = robot.max_torque[limited]
    # Normalised by the torque limits and the frictionless capacity, the problem is well scaled for any robot.
    levers = straight * robot.kinematics(q).arm_jacobian[:3, limited].T / limits[:, None]
    force = cvxpy.Variable(3)
    along, loads = direction @ force, robot.gravity_torques(q)[limited] / limits + levers @ force
    side = cvxpy.norm((np.eye(3) - np.outer(direction, direction)) @ force)
    problem = cvxpy.Problem(cvxpy.Maximize(along), [loads <= 1, loads >= -1, side <= friction * along])
    problem.solve(solver=cvxpy.CLARABEL)
    return straight * max(float(problem.value), 1.0)
