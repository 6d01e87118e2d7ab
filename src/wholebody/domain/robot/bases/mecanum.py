"""Four mecanum wheels, with the rollers that touch the floor forming a diamond."""

import numpy as np

from wholebody.domain.robot.bases.base import FixedWheelBase
from wholebody.domain.robot.description import BaseDescription


class MecanumBase(FixedWheelBase):
    """r ω = vx ∓ vy ∓ (wheelbase + track)/2 · wz, for wheels of radius r."""

    wheel_names = ("front_left", "front_right", "rear_left", "rear_right")

    def __init__(self, description: BaseDescription) -> None:
        lever = (description.wheelbase + description.track) / 2
        rows = np.array([[1, -1, -lever], [1, 1, lever], [1, 1, -lever], [1, -1, lever]])
        super().__init__(description, rows / description.wheel_radius)
