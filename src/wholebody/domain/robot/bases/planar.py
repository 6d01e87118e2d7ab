"""A base that takes any twist."""

from wholebody.domain.core.arrays import Vector
from wholebody.domain.robot.bases.base import Base


class PlanarBase(Base):
    """An ideal holonomic base without a wheel model: its "wheel speeds" are the twist itself."""

    name = "planar"

    def wheel_speeds(self, twist: Vector, steering: Vector) -> Vector:
        return twist

    def odometry(self, wheel_speeds: Vector, steering: Vector) -> Vector:
        return wheel_speeds
