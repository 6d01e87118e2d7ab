"""The standing points as they were last given out, and whether the memory has since come to differ from them."""

import math

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector, VectorOut
from wholebody.domain.core.kernel import kernel

_CELL = 0.1  # m
_SIDE = 128  # cells, after which the grid repeats
# A point that is known less well must be further off to be news: this share of its error bound.
_ERROR_SHARE = 0.6


class Chart:
    """`points` (k × 2), in a grid whose cells are linked lists."""

    def __init__(self, points: Matrix) -> None:
        points.flags.writeable = False
        self.points = points
        self._firsts, self._nexts = np.full(_SIDE * _SIDE, -1.0), np.empty(len(points))
        _link(points, self._firsts, self._nexts)

    def lacks(self, changes: Matrix, *, spacing: float) -> bool:
        """Whether any of the `changes` (x, y, error bound) is further than `spacing` (m) from every point."""
        return _lacks(self.points, self._firsts, self._nexts, changes, spacing)


@kernel
def _link(points: Matrix, firsts: VectorOut, nexts: VectorOut) -> None:
    for k in range(len(points)):
        cell = math.floor(points[k, 0] / _CELL) % _SIDE * _SIDE + math.floor(points[k, 1] / _CELL) % _SIDE
        nexts[k], firsts[cell] = firsts[cell], k


@kernel
def _lacks(points: Matrix, firsts: Vector, nexts: Vector, changes: Matrix, spacing: float) -> bool:
    for change in range(len(changes)):
        x, y, near = changes[change, 0], changes[change, 1], max(spacing, _ERROR_SHARE * changes[change, 2])
        found = False
        for i in range(math.floor((x - near) / _CELL), math.floor((x + near) / _CELL) + 1):
            for j in range(math.floor((y - near) / _CELL), math.floor((y + near) / _CELL) + 1):
                k = int(firsts[i % _SIDE * _SIDE + j % _SIDE])
                while k >= 0 and not found:
                    found, k = (points[k, 0] - x) ** 2 + (points[k, 1] - y) ** 2 < near**2, int(nexts[k])
        if not found:
            return True
    return False
