"""Turns a device's own time stamps into this machine's, with no clock synchronisation."""

import math

_DRIFT = 1e-3  # s/s: more than any two crystals differ


class DeviceClock:
    """Takes the quickest delivery seen as instant, so a sample that was held up shows its age.

    A quicker delivery counts only once it has happened twice running: one damaged stamp changes nothing.
    """

    def __init__(self) -> None:
        self._offset = math.inf
        self._gap = math.inf
        self._arrival = self._time = -math.inf

    def time_of(self, stamp: float, arrival: float) -> float:
        """When the sample stamped `stamp` was measured: never after `arrival`, nor before the one before."""
        gap = arrival - stamp
        self._offset = min(self._offset + _DRIFT * (arrival - self._arrival), max(gap, self._gap))
        self._gap, self._arrival = gap, arrival
        self._time = max(self._time, min(arrival, stamp + self._offset))
        return self._time
