"""The interface of a wheeled base. A twist is (vx, vy, wz) in the base frame, in m/s and rad/s."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.robot.description import BaseDescription


class Base(ABC):
    """Wheel kinematics and odometry, and the motions that the wheels admit.

    Wheel speeds are in rad/s, positive rolling forward, in the order of `wheel_names`. Steering angles
    are anticlockwise from the base's x; a base without steering has an empty array of them.
    """

    #: Its `base.type` in a robot file.
    name: ClassVar[str]
    #: The keys that it requires in that file's `[base]` table.
    required_keys: ClassVar[tuple[str, ...]] = ()
    wheel_names: tuple[str, ...] = ()
    #: Whether each of vx, vy, wz can be non-zero.
    movable: tuple[bool, bool, bool] = (True, True, True)

    def __init__(self, description: BaseDescription) -> None:
        self.description = description
        #: The steered wheels' (x, y) in the base frame, in m, one row each.
        self.steered_wheels: Matrix = np.zeros((0, 2))

    @abstractmethod
    def wheel_speeds(self, twist: Vector, steering: Vector) -> Vector:
        """Inverse kinematics: the wheel speeds for `twist`, rolling without slip."""

    @abstractmethod
    def odometry(self, wheel_speeds: Vector, steering: Vector) -> Vector:
        """Forward kinematics: the least-squares twist for the wheels' motion."""

    def steering_targets(self, twist: Vector, steering: Vector) -> Vector:
        """The angles that the wheels must turn to for `twist`."""
        return steering

    def steer(self, twist: Vector, steering: Vector, duration: float) -> Vector:
        """The angles after turning towards `twist` for `duration`, at the steering rate."""
        step = self.description.steering_rate * duration
        return steering + np.clip(self.steering_targets(twist, steering) - steering, -step, step)

    def driven_by(self, motors: int) -> "Base":
        """The same base as that many wheel motors see it, where one motor may turn several wheels."""
        return self

    def fixed_wheel_rows(self) -> Matrix:
        """wheel speeds = rows @ twist, for the wheels that do not steer."""
        return np.zeros((0, 3))

    @property
    def top_speed(self) -> float:
        """A speed, in m/s, that it reaches in every direction in which it can drive."""
        description = self.description
        if description.max_wheel_speed is None or not self.wheel_names:
            return description.max_speed
        rows = self.fixed_wheel_rows()
        per_metre = math.hypot(*rows[0, :2]) if len(rows) else 1 / description.wheel_radius
        return min(description.max_speed, description.max_wheel_speed / per_metre)


class FixedWheelBase(Base):
    """A base whose wheel speeds are a constant matrix times its twist."""

    def __init__(self, description: BaseDescription) -> None:
        super().__init__(description)
        self._rows = self._rim_rows() / description.wheel_radius
        self._inverse = np.linalg.pinv(self._rows) * np.array(self.movable)[:, None]

    @abstractmethod
    def _rim_rows(self) -> Matrix:
        """r ω = rows @ twist, one row a wheel."""

    def wheel_speeds(self, twist: Vector, steering: Vector) -> Vector:
        return self._rows @ twist

    def odometry(self, wheel_speeds: Vector, steering: Vector) -> Vector:
        twist: Vector = self._inverse.dot(wheel_speeds)
        return twist

    def fixed_wheel_rows(self) -> Matrix:
        return self._rows
