"""A timed path of poses, and the time scalings that paths share."""

import math
from collections.abc import Callable

from wholebody.domain.core.arrays import Matrix

#: The quintic's peak speed over its mean.
QUINTIC_PEAK = 1.875
#: Its peak acceleration, for unit distance and time.
QUINTIC_PEAK_ACCELERATION = 10 / math.sqrt(3)
_SAME_TIME = 1e-10  # s


class Path:
    """A 4×4 world pose for each time. Before 0 and after `duration` it stands at its ends."""

    def __init__(self, duration: float, pose_within: Callable[[float], Matrix]) -> None:
        self.duration, self._pose_within = duration, pose_within
        self._last = 0.0, pose_within(0.0)

    def pose(self, time: float) -> Matrix:
        """The pose at `time` (s). Treat it as read-only: it is cached, as one tick's look-ahead is the next's pose."""
        if not 0 <= time <= self.duration:
            time = min(max(time, 0.0), self.duration)
        if abs(time - self._last[0]) > _SAME_TIME:
            self._last = time, self._pose_within(time)
        return self._last[1]


def quintic(share: float) -> float:
    """Minimum-jerk time scaling 10 s³ − 15 s⁴ + 6 s⁵, from 0 to 1, with no speed or acceleration at either end."""
    share = min(max(share, 0.0), 1.0)
    return share**3 * (10 - 15 * share + 6 * share**2)


def trapezoid(share: float) -> float:
    """From 0 to 1: a third of the time accelerating, a third cruising and a third braking."""
    share = min(max(share, 0.0), 1.0)
    if share > 2 / 3:
        return 1 - trapezoid(1 - share)
    return 2.25 * share**2 if share < 1 / 3 else 1.5 * share - 0.25
