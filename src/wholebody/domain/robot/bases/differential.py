"""Two driven wheels on one axle, with the base frame between them."""

import numpy as np

from wholebody.domain.core.arrays import Matrix
from wholebody.domain.robot.bases.base import FixedWheelBase


class DifferentialBase(FixedWheelBase):
    """r ω = vx ∓ track/2 · wz, and vy = 0."""

    name = "differential"
    required_keys = ("wheel_radius", "track")
    wheel_names = ("left", "right")
    movable = (True, False, True)

    def _rim_rows(self) -> Matrix:
        lever = self.description.track / 2
        return np.array([[1, 0, -lever], [1, 0, lever]])
