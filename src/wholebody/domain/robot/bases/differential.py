"""Two driven wheels on one axle, with the base frame between them."""

import numpy as np

from wholebody.domain.robot.bases.base import FixedWheelBase
from wholebody.domain.robot.description import BaseDescription


class DifferentialBase(FixedWheelBase):
    """r ω = vx ∓ track/2 · wz, and vy = 0."""

    wheel_names = ("left", "right")
    movable = (True, False, True)

    def __init__(self, description: BaseDescription) -> None:
        lever = description.track / 2
        rows = np.array([[1, 0, -lever], [1, 0, lever]])
        super().__init__(description, rows / description.wheel_radius)
