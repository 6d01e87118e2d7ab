"""The feasible postures with the tool's x and y held fixed, and linearised steps between them."""

import daqp
import numpy as np
from attrs import frozen

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.axes import POSITION_ONLY
from wholebody.domain.robot.capsules import Capsules
from wholebody.domain.robot.conditioning import ConditioningGauge
from wholebody.domain.robot.kinematics import Kinematics
from wholebody.domain.robot.robot import Robot
from wholebody.domain.robot.strength import Strength

#: The trust region: no input changes by more in one step, so that the linearised margins hold.
LONGEST_STEP = 0.04  # rad or m
# Steps aim this share of the arm's length inside each margin, to allow for linearisation error.
_PADDING = 0.002
_JOINT_PADDING = 0.02  # rad or m
# A step closes at most this share of the remaining distance to a margin.
_APPROACH = 0.5
# The cost is indifferent to the base's motion: this regularisation keeps the step unique.
_BASE_COST = 1e-4
_SOLVED = 1
_STRENGTH_RESERVE = 0.03  # of a torque limit, beyond what the limits keep


@frozen(eq=False)
class Posture:
    """A configuration with its distances to the margins, `rooms` (m), and their Jacobian over u, `rows`.

    The order is least height, greatest height, least singular value, the collision pairs, then the joints' strength
    (as shares of their torque limits).
    """

    kinematics: Kinematics
    rooms: Vector
    rows: Matrix

    @property
    def q(self) -> Vector:
        return self.kinematics.q


def steering_inputs(robot: Robot) -> list[int]:
    """The two base inputs that place the tool: vx with vy, or with wz if the base cannot drive sideways."""
    return [0, 1 if robot.base.movable[1] else 2]


class PostureSpace:
    """The feasible set: joint ranges, a band of tool heights, a singularity margin, self-collision and strength.

    A margin that `start` violates may get no worse, and steps lead back inside it where they can.
    """

    def __init__(
        self,
        robot: Robot,
        start: Vector,
        *,
        heights: tuple[float, float],
        singular_margin: float,
        capsules: Capsules | None,
        collision_margin: float,
        gauge: ConditioningGauge,
        strength: Strength,
    ) -> None:
        self.robot, self._capsules, self._gauge = robot, capsules, gauge
        self._strength = strength
        self._heights, self._singular_margin, self._collision_margin = (
            heights,
            singular_margin,
            collision_margin,
        )
        self._padding = _PADDING * (robot.length or 1.0)
        inset = np.minimum(_JOINT_PADDING, (robot.upper - robot.lower) / 4)
        self._lower, self._upper = robot.lower + inset, robot.upper - inset
        self._reach = np.zeros(robot.size)
        self._reach[steering_inputs(robot)] = self._reach[3:] = LONGEST_STEP
        self.start = self.at(start)
        self._floors = np.minimum(self.start.rooms - self._padding / 4, 0.0)
        # A band without height, or an arm that cannot change its height, leaves no room to pad.
        self._paddings = np.full(len(self._floors), self._padding)
        self._paddings[:2] = min(self._padding, (heights[1] - heights[0]) / 2)

    def at(self, q: Vector) -> Posture:
        kinematics = self.robot.kinematics(q)
        arm, height = self._gauge.measure(kinematics, POSITION_ONLY), kinematics.tool[2, 3]
        rooms = np.array(
            [
                height - self._heights[0],
                self._heights[1] - height,
                arm.least_singular_value - self._singular_margin,
            ]
        )
        rows = np.zeros((3, len(q)))
        rows[0], rows[1] = kinematics.jacobian[2], -kinematics.jacobian[2]
        rows[2, 3:] = arm.least_singular_value_gradient()
        if self._capsules is not None:
            gaps, gradients = self._capsules.gaps(kinematics)
            rooms, rows = np.concatenate([rooms, gaps - self._collision_margin]), np.vstack([rows, gradients])
        if self._strength.names:
            margins, gradients = self._strength.margins(q)
            rooms, rows = np.concatenate([rooms, margins - _STRENGTH_RESERVE]), np.vstack([rows, gradients])
        return Posture(kinematics, rooms, rows)

    def admits(self, posture: Posture) -> bool:
        """Whether the robot may pass through it."""
        return bool((posture.rooms >= self._floors).all())

    def is_clear(self, posture: Posture) -> bool:
        """Whether it is admitted and also keeps the singularity margin, even if `start` does not."""
        return self.admits(posture) and bool(posture.rooms[2] >= 0)

    def best_step(
        self, posture: Posture, hessian: Matrix, gradient: Vector, *, rise: float | None = None
    ) -> Vector:
        """The d that minimises ½ dᵀ H d + gᵀ d within the margins, and keeps the tool's x and y.

        d is an input held for unit time. `rise` fixes the tool's change of height.
        """
        joints, size = posture.q[3:], len(posture.q)
        lower, upper = -self._reach, self._reach.copy()
        lower[3:] = np.clip(self._lower - joints, -LONGEST_STEP, 0.0)
        upper[3:] = np.clip(self._upper - joints, 0.0, LONGEST_STEP)
        held = np.array([0.0, 0.0] if rise is None else [0.0, 0.0, rise])
        wanted = _APPROACH * (self._paddings - posture.rooms)
        near = wanted > -LONGEST_STEP * np.abs(posture.rows).sum(axis=1)
        matrix = np.vstack([posture.kinematics.jacobian[: len(held)], posture.rows[near]])
        uppers = np.concatenate([upper, held, np.full(near.sum(), np.inf)])
        cost = hessian + _BASE_COST * np.eye(size)
        # If the QP is infeasible, ask for less recovery of violated margins, and finally for none.
        for most in (self._padding, self._padding / 10, 0.0):
            lowers = np.concatenate([lower, held, np.minimum(wanted[near], most)])
            step, _, status, _ = daqp.solve(cost, gradient, matrix, uppers, lowers)
            if status >= _SOLVED:
                return np.array(step)
        return np.zeros(size)

    def nearest_step(self, posture: Posture, change: Vector, *, rise: float | None = None) -> Vector:
        """The allowed step whose joints come nearest to `change`."""
        hessian = np.diag(np.r_[np.zeros(3), np.ones(len(change))])
        return self.best_step(posture, hessian, np.r_[np.zeros(3), -change], rise=rise)

    def after(self, posture: Posture, step: Vector) -> Posture:
        return self.at(self.robot.integrate(posture.q, step, 1.0))
