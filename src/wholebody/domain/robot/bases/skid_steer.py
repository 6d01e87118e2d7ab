"""Four wheels, or two tracks, that turn the base by skidding."""

import numpy as np
from attrs import evolve

from wholebody.domain.core.arrays import Matrix
from wholebody.domain.robot.bases.base import Base, FixedWheelBase
from wholebody.domain.robot.bases.differential import DifferentialBase

#: The `track_factor` where a file gives none: what Clearpath's driver assumes for the Husky.
USUAL_TRACK_FACTOR = 1.875


class SkidSteerBase(FixedWheelBase):
    """r ω = vx ∓ χ · track/2 · wz, and vy = 0, in the frame midway between the axles.

    The tyres slide sideways in a turn, so the base turns as if its track were χ = `track_factor` times as wide.
    """

    name = "skid-steer"
    required_keys = ("wheel_radius", "track", "wheelbase")
    wheel_names = ("front_left", "front_right", "rear_left", "rear_right")
    movable = (True, False, True)

    def driven_by(self, motors: int) -> Base:
        """With one motor for each side, it is a differential base of the widened track."""
        own = self.description
        return DifferentialBase(evolve(own, track=own.track_factor * own.track)) if motors == 2 else self

    def _rim_rows(self) -> Matrix:
        lever = self.description.track_factor * self.description.track / 2
        return np.array([[1, 0, -lever], [1, 0, lever]] * 2)
