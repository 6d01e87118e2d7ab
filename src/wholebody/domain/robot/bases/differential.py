"""Two driven wheels on one axle, with the base frame between them."""

import math

import numpy as np

from wholebody.domain.arrays import Vector
from wholebody.domain.robot.bases.base import FixedWheelBase
from wholebody.domain.robot.description import BaseDescription

# Below about this speed the direction of travel is noise, and not worth turning for.
_MEANINGFUL_SPEED = 0.05  # m/s


class DifferentialBase(FixedWheelBase):
    """r ω = vx ∓ track/2 · wz, and vy = 0."""

    wheel_names = ("left", "right")
    movable = (True, False, True)

    def __init__(self, description: BaseDescription) -> None:
        lever = description.track / 2
        rows = np.array([[1, 0, -lever], [1, 0, lever]])
        super().__init__(description, rows / description.wheel_radius)

    def heading_error(self, velocity: Vector) -> float:
        forward, left = velocity[:2].tolist()
        # Reversing is as good as driving forward; the margin settles a purely sideways wish.
        if forward < -_MEANINGFUL_SPEED * abs(left):
            forward, left = -forward, -left
        return math.atan2(left, math.hypot(forward, _MEANINGFUL_SPEED))
