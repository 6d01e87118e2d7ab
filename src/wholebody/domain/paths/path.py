"""A path, and the time laws that paths share."""

from collections.abc import Callable

from attrs import frozen

from wholebody.domain.arrays import Matrix

#: The quintic's peak speed over its mean.
QUINTIC_PEAK = 1.875


@frozen
class Path:
    """A 4×4 world pose for each time. Before 0 and after `duration` it stands at its ends."""

    duration: float
    pose_within: Callable[[float], Matrix]

    def pose(self, time: float) -> Matrix:
        return self.pose_within(min(max(time, 0.0), self.duration))


def quintic(share: float) -> float:
    """From 0 to 1, with no speed or acceleration at either end."""
    share = min(max(share, 0.0), 1.0)
    return share**3 * (10 - 15 * share + 6 * share**2)


def trapezoid(share: float) -> float:
    """From 0 to 1: a third of the time accelerating, a third cruising and a third braking."""
    share = min(max(share, 0.0), 1.0)
    if share > 2 / 3:
        return 1 - trapezoid(1 - share)
    return 2.25 * share**2 if share < 1 / 3 else 1.5 * share - 0.25
