"""Tells a hand from a steady force that nobody applies, such as the weight of an undeclared tool."""

import math

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.pose_error import pose_error

# A wrench is steady while its running mean keeps within this many dead bands.
_STEADY = 0.5
_SMOOTHING_TIME = 0.1  # s
_PATIENCE = 0.6  # s that it must have been steady
# It could be a weight or a bias if it is within this many dead bands, or has this share along the vertical.
_SMALL, _VERTICAL = 8.0, 0.7
# Such a wrench is tested once it has moved the tool by the first of these, and any other by the second.
_LEAST_DRIFT, _LONG_DRIFT = 0.005, 3.0  # m or rad
# A wrench that has proved to be a hand's is not tested again for this long.
_TRUST_TIME = 3.0  # s
_FADE_TIME = 0.5  # s
# A wrench that stays steady this long after the tool has been halted is nobody's.
_PROOF_TIME = 1.5  # s


class SteadyForceProbe:
    """Fades the tool's response to a steady wrench, by `gain`, until the wrench changes.

    A hand has stiffness: it pulls harder as soon as the tool trails, and the response comes back. A weight does not.
    """

    def __init__(self, dt: float) -> None:
        self._dt, self._blend = dt, 1 - math.exp(-dt / _SMOOTHING_TIME)
        self._mean = self._level = np.zeros(6)
        self._place: Matrix | None = None
        self._steady_for = self._tested_for = 0.0
        self._trusted_for = 0.0
        self.gain = 1.0

    @property
    def is_nobodys(self) -> bool:
        return self._tested_for > _FADE_TIME + _PROOF_TIME

    def feel(self, wrench: Vector, tool: Matrix) -> None:
        """`wrench` is in dead bands, and zero on an axis that does not yield."""
        self._mean = mean = self._mean + self._blend * (wrench - self._mean)
        if self._place is None or _size(mean - self._level) > _STEADY:
            # A hand that the tool trails pulls harder, in the direction that it had.
            if self._tested_for and (mean - self._level) @ self._level > _STEADY / 2 * _size(self._level):
                self._trusted_for = _TRUST_TIME
            self._level, self._place, self._steady_for, self._tested_for = mean, tool, 0.0, 0.0
        self._steady_for += self._dt
        self._trusted_for = max(self._trusted_for - self._dt, 0.0) if _size(mean) > 1 else 0.0
        if self._tested_for:
            self._tested_for += self._dt
        elif self._is_due(tool, self._place):
            # The mean may have crept up to the edge of the band since it became steady.
            self._level, self._tested_for = mean, self._dt
        change = self._dt / _FADE_TIME
        self.gain = max(self.gain - change, 0.0) if self._tested_for else min(self.gain + change, 1.0)

    def _is_due(self, tool: Matrix, place: Matrix) -> bool:
        if self._trusted_for or self._steady_for < _PATIENCE or (size := _size(self._mean)) < 1 - _STEADY:
            return False
        suspect = size < _SMALL or abs(self._mean[2]) > _VERTICAL * size
        return _size(pose_error(tool, place)) > (_LEAST_DRIFT if suspect else _LONG_DRIFT)


def _size(values: Vector) -> float:
    return math.hypot(*values.tolist())
