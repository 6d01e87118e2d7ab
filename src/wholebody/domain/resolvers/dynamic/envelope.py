"""Keeps a desired acceleration within the torque limits and every limit of velocity control."""

import math

import numpy as np

from wholebody.domain.core.arrays import Matrix, MatrixOut, Vector, VectorOut
from wholebody.domain.core.constraints import TOLERANCE, Constraints, admits
from wholebody.domain.core.kernel import kernel
from wholebody.domain.core.least_squares import SOLVER_FALLBACK
from wholebody.domain.core.settings import Settings
from wholebody.domain.limits.bounds import POSITION
from wholebody.domain.limits.limits import LimitSettings
from wholebody.domain.resolvers.dynamic.settings import DynamicSettings, stable_gain
from wholebody.domain.resolvers.hierarchy import Hierarchy
from wholebody.domain.robot.dynamics import Motion, ReducedDynamics, add_torques, within
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.state import State

# Braking is planned with these shares of a joint's spare torque, and of its acceleration limit.
_BRAKING_SHARE, _ACCELERATION_SHARE = 0.4, 0.8
# A speed loop this many times faster than the position loop around it is critically damped.
_CRITICAL = 4.0


class Envelope:
    """Projects a desired ν̇ onto the feasible set of the next velocity, u = previous + ν̇ dt.

    The torques are affine in u, so their limits are rows too. An infeasible ν̇ is replaced by the feasible one
    that changes the tool's acceleration least, so the base's task and the posture are given up first.
    """

    def __init__(self, robot: Robot, dynamics: ReducedDynamics, dt: float, settings: Settings) -> None:
        self._dynamics, self._dt, self._advance = dynamics, dt, dynamics.spread * dt
        self._hierarchy, self._efforts = Hierarchy(robot, settings), np.ones(robot.size)
        self._names = tuple(f"{name} torque" for name in dynamics.motor_names)
        self._rate = stable_gain(_CRITICAL * settings.of(DynamicSettings).range_rate, dt) / _CRITICAL
        margin = settings.of(LimitSettings).joint_margin
        self._joints = np.array(
            [robot.lower + margin, robot.upper - margin, robot.max_acceleration[3:], robot.max_torque]
        )
        self._free = np.where(dynamics.spread.any(axis=1), math.inf, 0.0)
        self._ranges = np.empty((2, robot.size))

    def fit(
        self,
        state: State,
        motion: Motion,
        wish: Vector,
        external: Vector,
        axes: Matrix,
        constraints: Constraints,
    ) -> tuple[Vector, Vector, tuple[str, ...]]:
        """The next velocity, its torques and the active limits. `wish` is the desired ν̇."""
        dynamics, dt, previous = self._dynamics, self._dt, state.previous
        u, torques, ranges = np.empty(len(previous)), np.zeros(len(wish)), self._ranges
        _range_bounds(
            state.kinematics.q, previous, motion.inertia, motion.bias, external, self._joints, self._rate, dt, ranges
        )  # fmt: skip
        if _is_feasible(
            previous, wish, self._advance, motion.inertia, motion.bias, external, dynamics.to_torques,
            dynamics.max_torques, ranges, constraints.matrix, constraints.lower, constraints.upper, u, torques,
        ):  # fmt: skip
            return u, torques, ()

        legal = _narrowed(constraints, ranges)
        rows = dynamics.to_torques.dot(motion.inertia).dot(dynamics.spread.T)
        centre, reach = rows.dot(u) - torques * dt, dynamics.max_torques * dt
        both = Constraints(
            np.concatenate([legal.matrix, rows]), np.concatenate([legal.lower, centre - reach]),
            np.concatenate([legal.upper, centre + reach]), legal.fallback, legal.causes, legal.bound_names,
            (*legal.row_names, *self._names),
        )  # fmt: skip
        u, active = self._nearest(u, axes.dot(state.kinematics.jacobian), both)
        if SOLVER_FALLBACK in active:
            # The torque limits conflict with the others: brake as hard as the torque limits alone allow.
            motors = Constraints(
                rows, np.r_[-self._free, centre - reach], np.r_[self._free, centre + reach], legal.fallback,
                legal.causes, [("", "", "")] * len(u), self._names,
            )  # fmt: skip
            u, active = self._nearest(legal.fallback, np.zeros((6, len(u))), motors)
        acceleration = (u - previous).dot(dynamics.spread) / dt
        return u, dynamics.limited(dynamics.torques(motion, acceleration, external)), active

    def _nearest(
        self, u: Vector, jacobian: Matrix, constraints: Constraints
    ) -> tuple[Vector, tuple[str, ...]]:
        step = self._hierarchy.solve(
            jacobian, jacobian.dot(u), constraints, efforts=self._efforts, preferred=u
        )
        return step.u, step.active


def _narrowed(given: Constraints, ranges: Matrix) -> Constraints:
    """The constraints with the bounds on u tightened to `ranges`, but never beyond the given interval."""
    size, lower, upper = len(given.fallback), given.lower.copy(), given.upper.copy()
    lower[:size], upper[:size] = np.minimum(np.maximum(ranges, lower[:size]), upper[:size])
    causes = np.where(
        (lower[:size] > given.lower[:size], upper[:size] < given.upper[:size]), POSITION, given.causes
    )
    fallback = np.minimum(np.maximum(given.fallback, lower[:size]), upper[:size])
    return Constraints(given.matrix, lower, upper, fallback, causes, given.bound_names, given.row_names)


@kernel
def _is_feasible(
    previous: Vector, wish: Vector, advance: Matrix, inertia: Matrix, bias: Vector, external: Vector,
    to_torques: Matrix, max_torques: Vector, ranges: Matrix, matrix: Matrix, lower: Vector, upper: Vector,
    u: VectorOut, torques: VectorOut,
) -> bool:  # fmt: skip
    """Fill in the velocity and the torques of the wish as it stands. True if they keep every limit."""
    in_range = True
    for i in range(len(u)):
        u[i] = previous[i]
        for k in range(len(wish)):
            u[i] += advance[i, k] * wish[k]
        in_range = in_range and ranges[0, i] <= u[i] <= ranges[1, i]
    add_torques(to_torques, inertia, bias, wish, external, torques)
    return in_range and within(torques, max_torques) and admits(u, matrix, lower, upper, TOLERANCE)


@kernel
def _range_bounds(
    q: Vector, previous: Vector, inertia: Matrix, bias: Vector, external: Vector, joints: Matrix, rate: float,
    dt: float, bounds: MatrixOut,
) -> None:  # fmt: skip
    """Lower and upper bounds on u that brake each joint for its position limit within its torque limit.

    With D the available deceleration and d the distance to the limit, the bound is a first-order approach, at
    4 × rate, to the speed √((D / rate)² + 2 D d) − D / rate. The rows of `joints` are lower, upper, acceleration
    and torque limits.
    """
    for side in range(2):
        sign = 2.0 * side - 1.0
        bounds[side] = sign * math.inf
        for joint in range(joints.shape[1]):
            i, k = 3 + joint, 2 + joint
            room = sign * (joints[side, joint] - q[i])
            if math.isinf(room):
                continue
            spare = max(joints[3, joint] + sign * (bias[k] - external[k]), 0.0) / inertia[k, k]
            braking = min(_BRAKING_SHARE * spare, _ACCELERATION_SHARE * joints[2, joint])
            speed = rate * room
            if room > 0:
                speed = math.sqrt((braking / rate) ** 2 + 2 * braking * room) - braking / rate
            bounds[side, i] = previous[i] + _CRITICAL * rate * dt * (sign * speed - previous[i])
