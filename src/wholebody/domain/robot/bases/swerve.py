"""Four wheels that are each steered and driven."""

import math

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.robot.bases.base import Base
from wholebody.domain.robot.description import BaseDescription

#: A wheel asked to move more slowly than this keeps its angle, so that noise does not steer it.
STEERING_DEAD_BAND = 0.0005  # m/s


class SwerveBase(Base):
    """The wheel at (x, y) has the velocity (vx − wz y, vy + wz x), and is steered parallel or opposite to it."""

    name = "swerve"
    required_keys = ("wheel_radius", "track", "wheelbase")
    wheel_names = ("front_left", "front_right", "rear_left", "rear_right")

    def __init__(self, description: BaseDescription) -> None:
        super().__init__(description)
        x, y = description.wheelbase / 2, description.track / 2
        self.steered_wheels = np.array([[x, y], [x, -y], [-x, y], [-x, -y]])
        self._rows = np.array([row for x, y in self.steered_wheels for row in ([1, 0, -y], [0, 1, x])])
        self._inverse = np.linalg.pinv(self._rows)

    def wheel_velocities(self, twist: Vector) -> Matrix:
        """Each wheel centre's (vx, vy) in the base frame."""
        velocities: Matrix = (self._rows @ twist).reshape(-1, 2)
        return velocities

    def wheel_speeds(self, twist: Vector, steering: Vector) -> Vector:
        vx, vy = self.wheel_velocities(twist).T
        speeds: Vector = (vx * np.cos(steering) + vy * np.sin(steering)) / self.description.wheel_radius
        return speeds

    def odometry(self, wheel_speeds: Vector, steering: Vector) -> Vector:
        velocities = np.array([np.cos(steering), np.sin(steering)]) * wheel_speeds
        twist: Vector = self._inverse @ velocities.T.ravel() * self.description.wheel_radius
        return twist

    def steering_targets(self, twist: Vector, steering: Vector) -> Vector:
        """The nearest angles in range: a wheel that would pass its end stop flips by π and rolls backwards."""
        stop = self.description.steering_range
        targets = steering.tolist()
        for wheel, (vx, vy) in enumerate(self.wheel_velocities(twist).tolist()):
            if math.hypot(vx, vy) < STEERING_DEAD_BAND:
                continue
            angle = targets[wheel] + math.remainder(math.atan2(vy, vx) - targets[wheel], math.pi)
            if abs(angle) > stop and abs(angle) >= math.pi - stop:
                angle -= math.copysign(math.pi, angle)
            targets[wheel] = min(max(angle, -stop), stop)
        return np.array(targets)
