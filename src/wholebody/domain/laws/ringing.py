"""Notices an admittance that rings against a grip, and adds damping until it stops."""

import math
from collections import deque

from wholebody.domain.core.arrays import Vector

# A swing counts once the wrench has turned back by this many dead bands, which is clear of the sensor's noise.
_HYSTERESIS = 1.5
# Ringing is this many swings in a row on one axis, each this short, the last at least this share of the first.
_SWINGS = 3
_LONGEST_SWING = 0.7  # s
_DECAYING = 0.5
# The k T / C that is allowed, which leaves a phase margin of 45°.
_MOST_PHASE = 0.8  # rad
_SAME_SWING = 0.1  # s
# Each time, that multiplies the damping by this, up to the most. It then falls back with this time constant.
_RAISE, _MOST_FACTOR = 1.7, 8.0
_RECOVERY_TIME = 40.0  # s
# At the most damping, ringing this often with swings of this many dead bands is a fault.
_LAST_SWINGS, _VIOLENT = 3, 5.0


class _Swings:
    """The peak-to-peak swings of one signal that came in quick succession."""

    def __init__(self) -> None:
        self.sizes: deque[float] = deque(maxlen=_SWINGS)
        self._direction, self._turned_at = 1.0, -math.inf
        self._peak = self._last_peak = 0.0

    def turns(self, value: float, time: float) -> bool:
        """Whether `value` ends a swing."""
        retreat = self._direction * (self._peak - value)
        if retreat < 0:
            self._peak = value
        if retreat < _HYSTERESIS:
            return False
        if time - self._turned_at > _LONGEST_SWING:
            self.sizes.clear()
        else:
            self.sizes.append(abs(self._peak - self._last_peak))
        self._direction, self._turned_at, self._last_peak, self._peak = (
            -self._direction,
            time,
            self._peak,
            value,
        )
        return True


class RingingDamper:
    """`factor` multiplies the admittance's mass, damping and stiffness alike.

    A grip of stiffness k rings against a damping C once k T / C nears π/2, for the loop's delay T. The factor is at
    least what a measured T calls for. As k is not known well, it also rises for as long as swings go on.
    """

    def __init__(self, dt: float) -> None:
        self._axes = [_Swings() for _ in range(6)]
        self._keep = math.exp(-dt / _RECOVERY_TIME)
        self._raised_at, self._futile = -math.inf, 0
        self.factor = 1.0

    @property
    def hopeless(self) -> bool:
        """Whether it rings on at the most damping."""
        return self._futile >= _LAST_SWINGS

    def allow_for(self, crossover_phase: float) -> None:
        """Keep a phase margin, for a loop whose k T / C is `crossover_phase` (rad) at the damping that was set."""
        self.factor = max(self.factor, min(crossover_phase / _MOST_PHASE, _MOST_FACTOR))

    def feel(self, wrench: Vector, time: float) -> None:
        """`wrench` is in dead bands, and zero on an axis that does not yield."""
        self.factor = 1 + (self.factor - 1) * self._keep
        for axis, value in zip(self._axes, wrench.tolist(), strict=True):
            if (
                not axis.turns(value, time)
                or len(sizes := axis.sizes) < _SWINGS
                or sizes[-1] < _DECAYING * sizes[0]
            ):
                continue
            # Several axes ring together, and count once.
            if time - self._raised_at > _SAME_SWING:
                spent = self.factor * math.sqrt(_RAISE) > _MOST_FACTOR and sizes[-1] > _VIOLENT
                self._futile = self._futile + 1 if spent else 0
                self.factor, self._raised_at = min(self.factor * _RAISE, _MOST_FACTOR), time
                for other in self._axes:  # The swings so far say nothing about the new damping.
                    while len(other.sizes) > 1:
                        other.sizes.popleft()
