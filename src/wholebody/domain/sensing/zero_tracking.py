"""Follows a force sensor's drifting bias while nobody touches the tool."""

import math

import numpy as np
from attrs import evolve

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.sensing.wrench import SensedWrench

MOST_DRIFT = 2.0 / 60  # N/s
_SMOOTHING_TIME = 1.0  # s
_FOLLOWING_TIME = 5.0  # s
# A smoothed force below this share of the dead band is taken for drift.
_UNTOUCHED_SHARE = 0.4


class ZeroTracker:
    """Moves the zero towards a small, smoothed force, no faster than a bias drifts. The zero turns with the tool.

    While the tool is held the bias drifts unseen, so what counts as small grows at that rate, up to the dead band.
    A force beyond the dead band is never zeroed.
    """

    def __init__(self, dt: float, *, dead_band: float) -> None:
        self._dt, self._band, self._blend = dt, dead_band, 1 - math.exp(-dt / _SMOOTHING_TIME)
        self._zero: Vector = np.zeros(3)
        self._mean: Vector = np.zeros(3)
        self._unseen = 0.0

    def corrected(self, wrench: SensedWrench, tool: Matrix) -> SensedWrench:
        rotation, step = tool[:3, :3], MOST_DRIFT * self._dt
        values = wrench.values.copy()
        values[:3] -= rotation @ self._zero
        self._mean += self._blend * (values[:3] @ rotation - self._mean)
        size = math.hypot(*self._mean.tolist())
        small = min(_UNTOUCHED_SHARE * self._band + self._unseen, self._band)
        if size < small and math.hypot(*values[:3].tolist()) < 2 * self._band:
            self._zero += self._mean * min(self._dt / _FOLLOWING_TIME, step / (size or 1.0))
            self._unseen = min(self._unseen, size)
        else:
            self._unseen += step
        return evolve(wrench, values=values)
