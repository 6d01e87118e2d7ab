"""Four mecanum wheels, with the rollers that touch the floor forming a diamond."""

import numpy as np

from wholebody.domain.core.arrays import Matrix
from wholebody.domain.robot.bases.base import FixedWheelBase


class MecanumBase(FixedWheelBase):
    """r ω = vx ∓ vy ∓ (wheelbase + track)/2 · wz, for wheels of radius r."""

    name = "mecanum"
    required_keys = ("wheel_radius", "track", "wheelbase")
    wheel_names = ("front_left", "front_right", "rear_left", "rear_right")

    def _rim_rows(self) -> Matrix:
        lever = (self.description.wheelbase + self.description.track) / 2
        return np.array([[1, -1, -lever], [1, 1, lever], [1, 1, -lever], [1, -1, lever]])
