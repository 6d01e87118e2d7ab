"""Tells a hand from a steady force that nobody applies, such as the weight of an undeclared tool."""

import math

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.pose_error import pose_error

# A wrench is steady while its running mean keeps within this many dead bands.
_STEADY = 0.5
_SMOOTHING_TIME = 0.1  # s
# One that could be a weight or a bias is tested after the first of these times, and any other after the second.
_PATIENCE, _LONG_PATIENCE = 0.6, 6.0  # s
# It could be if it is within this many dead bands, or has this share along the vertical.
_SMALL, _VERTICAL = 8.0, 0.7
# Nor is it tested before it has moved the tool this far, in m or rad.
_LEAST_DRIFT = 0.005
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
        #: The wrench that last proved to be a hand's, which is not tested again.
        self._trusted: Vector | None = None
        self.gain = 1.0

    @property
    def is_nobodys(self) -> bool:
        return self._tested_for > _FADE_TIME + _PROOF_TIME

    def feel(self, wrench: Vector, tool: Matrix) -> None:
        """`wrench` is in dead bands, and zero on an axis that does not yield."""
        self._mean = mean = self._mean + self._blend * (wrench - self._mean)
        if self._place is None or _size(mean - self._level) > _STEADY:
            if self._tested_for and _size(mean) > _size(self._level):
                self._trusted = self._level
            self._level, self._place, self._steady_for, self._tested_for = mean, tool, 0.0, 0.0
        self._steady_for += self._dt
        if self._trusted is not None and _size(mean - self._trusted) > max(
            2 * _STEADY, _size(self._trusted) / 2
        ):
            self._trusted = None
        if self._tested_for or self._is_due(tool, self._place):
            self._tested_for += self._dt
        change = self._dt / _FADE_TIME
        self.gain = max(self.gain - change, 0.0) if self._tested_for else min(self.gain + change, 1.0)

    def _is_due(self, tool: Matrix, place: Matrix) -> bool:
        if (
            self._trusted is not None
            or self._steady_for < _PATIENCE
            or (size := _size(self._level)) < 1 - _STEADY
        ):
            return False
        suspect = size < _SMALL or abs(self._level[2]) > _VERTICAL * size
        return (suspect or self._steady_for > _LONG_PATIENCE) and _size(
            pose_error(tool, place)
        ) > _LEAST_DRIFT


def _size(values: Vector) -> float:
    return math.hypot(*values.tolist())
