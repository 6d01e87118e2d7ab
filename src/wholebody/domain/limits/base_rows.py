"""The base's speed, wheel speed and acceleration limits, as rows."""

import math

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.robot.robot import Robot

BASE_SPEED = "base speed"
BASE_ACCELERATION = "base acceleration"
WHEEL_SPEED = "wheel speed"

# The length of a planar vector is bounded by an octagon inside the circle, with corners on the axes.
_FACE_ANGLES = [math.pi * eighths / 8 for eighths in (1, 3, 5, 7)]
_OCTAGON = np.array([[math.cos(angle), math.sin(angle), 0.0] for angle in _FACE_ANGLES]) / math.cos(
    math.pi / 8
)


class BaseRows:
    """The rows |matrix @ u − relative × (matrix @ previous u)| ≤ reach, on the base twist.

    `relative` is 0 on speed rows, where `reach` is the speed limit (m/s, or rad/s for a wheel). It is 1 on
    acceleration rows, where `reach` is the change of speed allowed in one tick.
    """

    def __init__(self, robot: Robot, dt: float, *, speed_scale: float) -> None:
        base, description = robot.base, robot.description.base
        rows: list[tuple[Vector, float, float, str]] = []
        if all(base.movable[:2]):
            rows += [(face, description.max_speed * speed_scale, 0, BASE_SPEED) for face in _OCTAGON]
            rows += [(face, description.max_acceleration * dt, 1, BASE_ACCELERATION) for face in _OCTAGON]
        if description.max_wheel_speed is not None:
            rows += [
                (row, description.max_wheel_speed * speed_scale, 0, f"{name} {WHEEL_SPEED}")
                for row, name in zip(base.fixed_wheel_rows(), base.wheel_names, strict=False)
            ]
        self.matrix: Matrix = np.zeros((len(rows), robot.size))
        self.matrix[:, :3] = np.reshape([row[0] for row in rows], (-1, 3))
        self.reach = np.array([row[1] for row in rows], dtype=float)
        self.relative = np.array([row[2] for row in rows], dtype=float)
        self.names = tuple(row[3] for row in rows)
