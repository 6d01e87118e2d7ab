"""Dates frames by their numbers, at the rate at which they really come."""

from collections import deque

import numpy as np

from wholebody.adapters.devices.process.device_clock import DeviceClock

_BLOCK = 0.25  # s
_FEWEST_BLOCKS, _MOST_BLOCKS = 5, 80


class FrameClock:
    """Removes network jitter, and shows a delay as age. `rate` (Hz) is only a first guess.

    The least delayed frame of each `_BLOCK` is kept, and the period is the median slope between those a quarter of
    the history apart, which a step in the delay does not move. Until it is known, frames are dated on arrival.
    """

    def __init__(self, rate: float) -> None:
        self._period, self._clock = 1 / rate, DeviceClock()
        self._earliest: deque[tuple[int, float]] = deque(maxlen=_MOST_BLOCKS)
        self._block: list[tuple[int, float]] = []
        self._number, self._stamp = 0, 0.0

    def time_of(self, number: int, arrival: float) -> float:
        """`number` must rise from call to call."""
        if self._block and arrival - self._block[0][1] >= _BLOCK:
            self._end_block()
        self._block.append((number, arrival))
        self._stamp, self._number = self._stamp + (number - self._number) * self._period, number
        if len(self._earliest) < _FEWEST_BLOCKS:
            return arrival
        return self._clock.time_of(self._stamp, arrival)

    def _end_block(self) -> None:
        self._earliest.append(min(self._block, key=lambda frame: frame[1] - frame[0] * self._period))
        self._block = []
        if len(self._earliest) > 1:
            frames, lag = np.array(self._earliest), max(1, len(self._earliest) // 4)
            numbers, times = (frames[lag:] - frames[:-lag]).T
            self._period = float(np.median(times / numbers))
