"""Decides from a drive's samples whether a stop has taken effect."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from wholebody.domain.core.arrays import Vector
from wholebody.domain.sensing.samples import ArmSample, BaseSample, Sample

REST_SPEED = 0.01  # m/s or rad/s, as a mean over `_REST_TIME`
_REST_TRAVEL = 0.002  # m or rad, for a device that reports no speed or its last command
_REST_TIME = 0.1  # s
_RETRY_PERIOD = 0.1  # s
_LONGEST_SILENCE = 1.0  # s
_MARGIN = 1.0  # s, for delays and for the device's own ramp


def stopping_time(speeds: Vector, decelerations: Vector) -> float:
    """The time (s) that a stop from these top speeds may take."""
    return float((speeds[speeds > 0] / decelerations[speeds > 0]).max()) + _MARGIN


class Stopping:
    """One stop, first requested at `began`, which may take `allowance` seconds.

    The drive is at rest once samples measured since then show neither speed nor travel for `_REST_TIME`.
    """

    def __init__(self, began: float, allowance: float) -> None:
        self.began, self._allowance = began, allowance
        self._requested_at = -math.inf
        self._recent: deque[tuple[float, Vector, Vector]] = deque()
        self.at_rest = False

    def request_due(self, now: float) -> bool:
        """Whether to send the stop now: at first, and then again periodically."""
        if due := now - self._requested_at >= _RETRY_PERIOD:
            self._requested_at = now
        return due

    def observe(self, samples: Sequence[Sample]) -> None:
        """`samples` are those of one instant, one for each port of the device."""
        motions = [(one.pose, one.twist) for one in samples if isinstance(one, BaseSample)]
        motions += [(one.positions, one.velocities) for one in samples if isinstance(one, ArmSample)]
        if not motions or (time := samples[0].time) < self.began:
            return
        recent = self._recent
        recent.append(
            (time, np.hstack([part for part, _ in motions]), np.hstack([part for _, part in motions]))
        )
        while len(recent) > 1 and time - recent[1][0] >= _REST_TIME:
            recent.popleft()
        times, positions, speeds = map(np.array, zip(*recent, strict=True))
        self.at_rest = bool(
            time - times[0] >= _REST_TIME
            and np.abs(speeds.mean(axis=0)).max() < REST_SPEED
            and np.ptp(positions, axis=0).max() < _REST_TRAVEL
        )

    def doubt(self, now: float) -> str | None:
        """Why the stop cannot be confirmed, once it is overdue."""
        if self.at_rest:
            return None
        if now - (self._recent[-1][0] if self._recent else self.began) > _LONGEST_SILENCE:
            return "it sends nothing that shows whether it has stopped"
        if now - self.began > self._allowance:
            return f"its samples show no rest {self._allowance:.1f} s after it was told to stop"
        return None
