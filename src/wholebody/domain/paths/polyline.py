"""A planar route, parametrised by arc length rather than time."""

import math
from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

# Progress is sought this far ahead, so a route that crosses itself is not cut short.
_SEARCH = 0.5  # m
_SAME_POINT = 1e-6  # m


class Polyline:
    """Straight legs through `points`, which are x + iy in metres."""

    def __init__(self, points: Sequence[complex]) -> None:
        corners = np.array(points, dtype=complex)
        corners = corners[np.r_[True, np.abs(np.diff(corners)) > _SAME_POINT]]
        legs = np.diff(corners)
        self._corners: list[complex] = corners.tolist()
        self._directions: list[complex] = (legs / np.abs(legs)).tolist() or [1]
        self._starts: list[float] = [0.0, *np.cumsum(np.abs(legs)).tolist()]
        self.goal, self.length = self._corners[-1], self._starts[-1]
        #: How far along the route the tool has come. It never falls, and may exceed `length`.
        self.progress = 0.0
        #: How far the tool has to go: along the route, or straight to the goal if that is further.
        self.remaining = self.length

    def point(self, ahead: float) -> complex:
        """The route's point `ahead` of the progress, or the goal if that is nearer."""
        along = min(self.progress + ahead, self.length)
        leg = self._leg(along)
        return self._corners[leg] + self._directions[leg] * (along - self._starts[leg])

    def direction(self) -> complex:
        return self._directions[self._leg(self.progress)]

    def advance(self, position: complex) -> None:
        """Project `position` onto the route just ahead, and update `progress` and `remaining`."""
        nearest, last = math.inf, len(self._directions) - 1
        since = self.progress
        for leg in range(self._leg(since), self._leg(since + _SEARCH) + 1):
            corner, direction, start = self._corners[leg], self._directions[leg], self._starts[leg]
            along = max(((position - corner) / direction).real, since - start, 0.0)
            if leg < last:
                along = min(along, self._starts[leg + 1] - start)
            if (distance := abs(corner + along * direction - position)) < nearest:
                nearest, self.progress = distance, start + along
        self.remaining = max(self.length - self.progress, abs(self.goal - position))

    def _leg(self, distance: float) -> int:
        return min(bisect_right(self._starts, distance), len(self._directions)) - 1
