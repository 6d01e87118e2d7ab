"""How far, how fast and how hard a robot can move its tool from one posture."""

import math
from collections.abc import Callable

import numpy as np
from attrs import frozen

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.robot.best_conditioning import BestConditioning
from wholebody.domain.robot.robot import Robot

_STEP = 0.01  # m
_JOINT_RESERVE = 0.06  # share of a joint's range, or of a turn, at each end
_LEAST_GAP = 0.03  # m
_ARM_GAP = 0.04  # m, without the base, whose freedom would let a resolver steer round a near shape
_MOST_LOAD = 0.8  # share of a joint's torque
_LEAST_CONDITIONING = 0.4  # share of the arm's best least singular value
_START_SHARE = 0.8  # of a margin at the start, where that is the lower bound already
_MOST_ERROR = 0.03  # share of the twist that may go unmet
_LEAST_SPEED = 0.06  # m/s: a tool that can only move more slowly is at a singularity
_DAMPING = 1e-6


@frozen
class Travel:
    """A `distance` (m) that the tool can go, and the `speed` (m/s) that it can keep up all the way."""

    distance: float
    speed: float


class Leeway:
    """Follows a motion in small steps of weighted least squares, until a limit, a shape or a singularity is near.

    It uses no null space to steer clear of them, so a resolver gets at least as far.
    """

    def __init__(self, robot: Robot) -> None:
        self._robot, self._best = robot, BestConditioning(robot)
        self._capsules = robot.capsules if robot.description.has_shapes else None
        reserve = _JOINT_RESERVE * np.minimum(robot.upper - robot.lower, math.tau)
        self._lower, self._upper = robot.lower + reserve, robot.upper - reserve

    def travel(
        self,
        q: Vector,
        twist: Callable[[Matrix], Vector],
        *,
        most: float,
        axes: Callable[[Matrix], Matrix],
        base: bool,
    ) -> Travel:
        """`twist` (per metre of travel) and the task's `axes` are functions of the tool's pose. `base` may help."""
        robot, speed, bounds = self._robot, math.inf, self._margins(q, axes, base)
        floors = np.minimum([_LEAST_GAP, _LEAST_CONDITIONING, 1 - _MOST_LOAD], _START_SHARE * bounds)
        floors[0] = floors[0] if base else _ARM_GAP
        for step in range(math.ceil(most / _STEP)):
            kinematics = robot.kinematics(q)
            projector = axes(kinematics.tool)
            u = self._rates(q, projector @ kinematics.jacobian, projector @ twist(kinematics.tool), base)
            moving = robot.max_speed > 0
            top = 0.0 if u is None else 1 / float(np.max(np.abs(u[moving]) / robot.max_speed[moving]))
            if u is None or top < _LEAST_SPEED:
                return Travel(step * _STEP, speed)
            q = robot.integrate(q, u, _STEP)
            if (self._margins(q, axes, base) < floors).any():
                return Travel(step * _STEP, speed)
            speed = min(speed, top)
        return Travel(most, speed)

    def _rates(self, q: Vector, jacobian: Matrix, twist: Vector, base: bool) -> Vector | None:
        """The input per metre of travel, without the joints that it would take into their reserve."""
        weights = self._robot.max_speed**2
        weights[:3] *= base
        while True:
            u: Vector = weights * (
                np.linalg.solve(jacobian * weights @ jacobian.T + _DAMPING * np.eye(6), twist) @ jacobian
            )
            after = q[3:] + _STEP * u[3:]
            stopped = ((after < self._lower) & (u[3:] < 0)) | ((after > self._upper) & (u[3:] > 0))
            if not stopped.any():
                return (
                    u if np.linalg.norm(jacobian @ u - twist) < _MOST_ERROR * np.linalg.norm(twist) else None
                )
            weights[3:][stopped] = 0.0

    def _margins(self, q: Vector, axes: Callable[[Matrix], Matrix], base: bool) -> Vector:
        """The least gap, the share of the best conditioning, and the least share of torque to spare."""
        robot, kinematics = self._robot, self._robot.kinematics(q)
        gap = self._capsules.gaps(kinematics)[0].min(initial=1.0) if self._capsules else kinematics.tool[2, 3]
        conditioning, projector = 1.0, axes(kinematics.tool)
        if not base:
            conditioning = self._best.gauge.measure(kinematics, projector).least_singular_value
            conditioning /= self._best.least_singular_value(projector)
        return np.array([gap, conditioning, 1 - (np.abs(robot.gravity_torques(q)) / robot.max_torque).max()])
