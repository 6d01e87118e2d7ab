"""Turns a device's own time stamps into this machine's, with no clock synchronisation."""

import math

_DRIFT = 1e-3  # s/s: more than any two crystals differ


class DeviceClock:
    """Estimates the clock offset as the least (arrival − stamp) seen, so a delayed sample shows its true age.

    The offset may rise by `drift` per second. It falls only when two samples in a row agree, so that one corrupt stamp
    has no effect.
    """

    def __init__(self, *, drift: float = _DRIFT) -> None:
        self._drift, self._offset = drift, math.inf
        self._gap = math.inf
        self._arrival = self._time = -math.inf

    def time_of(self, stamp: float, arrival: float) -> float:
        """The measurement time on this machine's clock (s): monotonic, and never after `arrival`."""
        gap = arrival - stamp
        self._offset = min(self._offset + self._drift * (arrival - self._arrival), max(gap, self._gap))
        self._gap, self._arrival = gap, arrival
        self._time = max(self._time, min(arrival, stamp + self._offset))
        return self._time
