"""A base that takes any twist."""

from wholebody.domain.core.arrays import Vector
from wholebody.domain.robot.bases.base import Base


class PlanarBase(Base):
    """No wheel model: its three axes stand in for wheels."""

    name = "planar"

    def wheel_speeds(self, twist: Vector, steering: Vector) -> Vector:
        return twist

    def odometry(self, wheel_speeds: Vector, steering: Vector) -> Vector:
        return wheel_speeds
