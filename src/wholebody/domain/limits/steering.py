"""Keeps a twist within what steered wheels can follow."""

import math

import numpy as np

from wholebody.domain.core.arrays import Matrix, MatrixOut, Vector, VectorOut
from wholebody.domain.core.constraints import Rows
from wholebody.domain.core.kernel import kernel
from wholebody.domain.limits.base_rows import WHEEL_SPEED
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.state import State

STEERING = "steering"
# A base at rest is steered by commanding a twist this slow, since a vendor's base accepts only twists.
CREEP_SPEED = 0.002  # m/s
_ROLLING_SPEED = 1.2 * CREEP_SPEED  # m/s
_STANDING_SPEED = 2.5 * CREEP_SPEED  # m/s
_RATE_SHARE = 0.9  # of the steering rate, so that the real wheels keep up
_STOP_MARGIN = 0.01  # rad
_ALIGNED = 1e-6  # rad


class SteeringLimit:
    """Steering rate and range limits as rows on the base twist, with the angles predicted from past commands.

    A rolling wheel's velocity stays in the cone that it can steer through in one tick. A wheel at rest may
    creep in any direction, which steers it; that twist is held until the wheels are aligned. A wheel at its end
    stop slows the base to a creep, and then flips by π. The wheels are assumed to start pointing forward.
    """

    def __init__(self, robot: Robot, dt: float, *, speed_scale: float) -> None:
        self._base, self._size, self._dt = robot.base, robot.size, dt
        description = robot.description.base
        self._cone = min(_RATE_SHARE * description.steering_rate * dt, math.pi / 4)
        self._stop = description.steering_range
        rim_speed = (description.max_wheel_speed or math.inf) * description.wheel_radius * speed_scale
        self._rim_speed = rim_speed * math.cos(self._cone)
        self._angles: Vector = np.zeros(len(robot.base.steered_wheels))
        self._names = [
            f"{wheel} {kind}"
            for wheel in robot.base.wheel_names
            for kind in (STEERING, STEERING, WHEEL_SPEED)
        ]

    def rows(self, state: State) -> Rows:
        twist = state.previous[:3]
        targets = self._base.steering_targets(twist, self._angles)
        self._angles = self._base.steer(twist, self._angles, self._dt)
        count = len(self._names)
        rows = Rows(np.zeros((count, self._size)), np.empty(count), np.empty(count), self._names.copy())
        standing = _wheel_rows(
            twist, self._base.steered_wheels, self._angles, self._cone, self._stop, self._rim_speed,
            rows.matrix, rows.lower, rows.upper,
        )  # fmt: skip
        if standing and np.abs(targets - self._angles).max() > _ALIGNED:
            return Rows(np.eye(3, self._size), twist.copy(), twist.copy(), [STEERING] * 3)
        for wheel in np.flatnonzero(np.abs(targets - self._angles) > math.pi / 2).tolist():
            # A wheel that has begun to flip keeps its creep until it is half way. Else it would turn back to its stop
            # on the next tick, and stay a pivot for good.
            held = [3 * wheel, 3 * wheel + 2]
            if np.abs(creep := rows.matrix[held, :3] @ twist).max() < _STANDING_SPEED:
                rows.lower[held] = rows.upper[held] = creep
        for row in range(2, count, 3):
            if min(rows.upper[row], -rows.lower[row]) < self._rim_speed:
                rows.names = [*rows.names[:row], self._names[row - 1], *rows.names[row + 1 :]]
        return rows


@kernel
def _wheel_rows(
    twist: Vector,
    wheels: Matrix,
    angles: Vector,
    cone: float,
    stop: float,
    rim_speed: float,
    matrix: MatrixOut,
    lower: VectorOut,
    upper: VectorOut,
) -> bool:
    """Three rows a wheel: its velocity normal to each edge of its cone, and along its heading.

    True if all wheels are at rest or creeping.
    """
    standing = True
    for wheel in range(len(wheels)):
        x, y, angle, row = wheels[wheel, 0], wheels[wheel, 1], angles[wheel], 3 * wheel
        vx, vy = twist[0] - twist[2] * y, twist[1] + twist[2] * x
        along = vx * math.cos(angle) + vy * math.sin(angle)
        across = vy * math.cos(angle) - vx * math.sin(angle)
        standing = standing and math.hypot(vx, vy) < _STANDING_SPEED
        if abs(along) > _ROLLING_SPEED and abs(across) < abs(along) * _ALIGNED:
            edge = stop - _STOP_MARGIN / 2
            left, right = min(angle + cone, max(edge, angle)), max(angle - cone, min(-edge, angle))
            backwards = math.pi if along < 0 else 0.0
            directions = (left + backwards + math.pi / 2, right + backwards - math.pi / 2, angle)
            lower[row], upper[row] = -math.inf, 0.0
            lower[row + 1], upper[row + 1] = -math.inf, 0.0
            upper[row + 2] = rim_speed
            if abs(angle) > stop - _STOP_MARGIN:
                upper[row + 2] = CREEP_SPEED
        else:
            directions = (angle + math.pi / 2, angle + math.pi / 2, angle)
            lower[row], upper[row] = -CREEP_SPEED, CREEP_SPEED
            lower[row + 1], upper[row + 1] = -math.inf, math.inf
            upper[row + 2] = 2 * CREEP_SPEED
        lower[row + 2] = -upper[row + 2]
        for offset in range(3):
            cos, sin = math.cos(directions[offset]), math.sin(directions[offset])
            matrix[row + offset, 0], matrix[row + offset, 1] = cos, sin
            matrix[row + offset, 2] = sin * x - cos * y
    return standing
