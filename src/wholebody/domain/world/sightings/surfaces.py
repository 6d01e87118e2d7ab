"""The memory of surfaces: points that each scan refines, confirms or sees through.

Each point is projected into the scan. A return at its range moves it along the ray, to the running mean of its
sightings, so noise averages out and a surface stays one point thick. Only a return that no point accounts for makes a
new one. A point keeps the error bound of its sightings, and a worse view, from afar or in a turn, does not overrule it.
"""

import math

import numpy as np

from wholebody.domain.core.arrays import Matrix, MatrixOut, Vector, VectorOut
from wholebody.domain.core.kernel import kernel
from wholebody.domain.world.sightings.view import (
    NEW,
    RANGE,
    STANDING,
    TOLD,
    UNKNOWN,
    USEFUL_RANGE,
    View,
    error_at,
    passes,
    ray_towards,
    wrapped,
)

#: When the memory is full, the points furthest from the robot go.
MOST_POINTS = 32768
#: A point stands once it has been seen over this long, which is longer than it takes to tell that a thing moves.
SETTLING = 0.3  # s

# The table's rows: the position (m, world; x is infinite in a free column); its error bound (m); how many scans saw it,
# and how many since saw through it; when it was first seen (s); 1 if it stands; and where it was last reported.
_X, _Y, _ERROR, _HITS, _MISSES, _BORN, _STANDS, _SAID_X, _SAID_Y = range(9)
_LEAST_HITS, _MOST_MISSES = 3, 3
_LEAST_GAIN = 0.1
# A view whose error bound is this many times a point's does not move it.
_WORSE = 1.5
# One whose bound is this many times smaller moves it even at a thing's outline.
_BETTER = 1.3
# Shares of a view's `width`: points this near each other are one; a shift this large is worth a look.
_SAME, _SHIFT = 0.8, 0.5
_SPARE = 2048  # columns that may be used between two tidyings
_SAMPLED = 16  # One point in so many tells how far the furthest are.


class Surfaces:
    """The points, oldest first. The table has a column for each, so that a search by position reads little memory."""

    def __init__(self) -> None:
        self._table, self._count, self._tidy_at = np.zeros((9, MOST_POINTS)), 0, _SPARE
        self._changes = np.zeros((MOST_POINTS, 3))

    def compare(self, view: View, returns: Matrix, kinds: Vector) -> tuple[Matrix, bool]:
        """Update the points from a scan, and mark in `kinds` the returns that they account for.

        Returns the points that began to stand or shifted (x, y, error bound), and whether a standing surface has gone.
        """
        count, gone = _compare(self._table, self._count, view, returns, kinds, self._changes)
        return self._changes[:count], gone

    def add(self, view: View, returns: Matrix, kinds: Vector) -> None:
        """Make points of the returns that are still unknown."""
        if self._count > self._tidy_at:
            self._tidy(view)
        self._count = _add(self._table, self._count, view, returns, kinds)

    def erase(self, x: float, y: float, radius: float, *, since: float) -> bool:
        """Forget the points in a disc that were first seen after `since` (s). True if any of them stood."""
        return _erase(self._table, self._count, x, y, radius, since)

    def near(self, x: float, y: float, radius: float) -> Matrix:
        """Every point in a disc, from its first sighting on."""
        return _gather(self._table, self._count, x, y, radius, 0.0)

    def standing(self) -> Matrix:
        return _gather(self._table, self._count, 0.0, 0.0, math.inf, 1.0)

    def _tidy(self, view: View) -> None:
        """Drop the free columns, and the furthest points if room is short."""
        radius, room = math.inf, MOST_POINTS - 2 * _SPARE
        if self._count > room:
            some = self._table[:, : self._count : _SAMPLED]
            radius = float(np.sort(np.hypot(some[_X] - view.x, some[_Y] - view.y))[room // _SAMPLED])
        self._count = _compact(self._table, self._count, view.x, view.y, radius)
        self._tidy_at = self._count + _SPARE


@kernel
def _compare(
    table: MatrixOut, count: int, view: View, returns: Matrix, kinds: VectorOut, changes: MatrixOut
) -> tuple[int, bool]:
    owners, changed, gone = np.full(len(kinds), -1), 0, False
    distances, bearings = table[_X, :count].copy(), table[_Y, :count].copy()
    # A loop of its own over contiguous arrays, so that it compiles to vector instructions.
    for k in range(count):
        x, y = distances[k] - view.x, bearings[k] - view.y
        distances[k], bearings[k] = math.sqrt(x * x + y * y), ray_towards(view, x, y)
    for k in range(count):
        distance, ray = distances[k], bearings[k]
        if not 0 < distance < USEFUL_RANGE:
            continue
        index = wrapped(view, round(ray))
        error = error_at(view, distance)
        if index < 0 or not returns[index, RANGE] - distance > -view.depth - error:
            continue
        doubt, beyond = max(error - table[_ERROR, k], 0.0), returns[index, RANGE] - distance
        if not beyond > -view.depth - doubt:
            continue
        if beyond > view.depth + doubt and passes(view, returns, ray, distance + view.depth + doubt, doubt):
            table[_MISSES, k] += 1
            if table[_MISSES, k] >= _MOST_MISSES:
                table[_X, k] = math.inf
                # An edge that flickers is no news.
                wide = passes(view, returns, ray, distance + view.depth, 2 * view.width + doubt)
                gone = gone or (wide and table[_STANDS, k] > 0)
                continue
        elif abs(beyond) < view.depth and error < _WORSE * table[_ERROR, k]:
            if kinds[index] == TOLD and doubt < view.width:
                table[_X, k], gone = math.inf, gone or table[_STANDS, k] > 0
                continue
            table[_HITS, k], table[_MISSES, k] = table[_HITS, k] + 1, 0
            gain = max(1 / table[_HITS, k], _LEAST_GAIN) * min(table[_ERROR, k] / error, 1.0) ** 2
            # Just behind an outline lies the thing's far side, which would be drawn round to the front.
            if table[_STANDS, k] and error * _BETTER > table[_ERROR, k]:
                gain *= not _at_outline(view, returns, ray, distance)
            table[_X, k] += gain * beyond * (table[_X, k] - view.x) / distance
            table[_Y, k] += gain * beyond * (table[_Y, k] - view.y) / distance
            table[_ERROR, k] += gain * (error - table[_ERROR, k])
            older = owners[index]
            if older >= 0 and _apart(table, k, table[_X, older], table[_Y, older]) < _SAME * view.width:
                table[_X, k] = math.inf
                continue
            if table[_STANDS, k]:
                news = _apart(table, k, table[_SAID_X, k], table[_SAID_Y, k]) > _SHIFT * view.width
            else:
                news = table[_HITS, k] >= _LEAST_HITS and view.time - table[_BORN, k] >= SETTLING
            if news:
                table[_STANDS, k], table[_SAID_X, k], table[_SAID_Y, k] = 1.0, table[_X, k], table[_Y, k]
                changes[changed, 0], changes[changed, 1] = table[_X, k], table[_Y, k]
                changes[changed, 2], changed = table[_ERROR, k], changed + 1
        elif not table[_STANDS, k]:
            # A glimpse from nearby must not keep a poorer view from ever confirming it.
            table[_ERROR, k] = max(table[_ERROR, k], error)
        rays = min(max((view.width + doubt) / (distance * abs(view.step)), 0.5), view.rays / 4)
        for beside in range(math.ceil(ray - rays), math.floor(ray + rays) + 1):
            index = wrapped(view, beside)
            if index >= 0 and abs(returns[index, RANGE] - distance) < view.depth + doubt:
                if (
                    abs(beside - ray) * distance * abs(view.step) < _SAME * view.width
                    or abs(beside - ray) <= 0.5
                ):
                    owners[index] = k
                if kinds[index] == UNKNOWN or kinds[index] == NEW:
                    kinds[index] = STANDING if table[_STANDS, k] else NEW
    return changed, gone


@kernel
def _at_outline(view: View, returns: Matrix, ray: float, distance: float) -> bool:
    rays = min(view.width / (distance * abs(view.step)) + 1, view.rays / 4)
    for beside in (round(ray - rays), round(ray + rays)):
        index = wrapped(view, beside)
        if index >= 0 and returns[index, RANGE] > distance + 2 * view.depth:
            return True
    return False


@kernel
def _apart(table: Matrix, k: int, x: float, y: float) -> float:
    return math.sqrt((table[_X, k] - x) ** 2 + (table[_Y, k] - y) ** 2)


@kernel
def _add(table: MatrixOut, count: int, view: View, returns: Matrix, kinds: Vector) -> int:
    """Each run of unknown returns gets a point at its start, and then one wherever the last is too far to cover it."""
    last = -1
    for ray in range(len(kinds)):
        if kinds[ray] != UNKNOWN or count == table.shape[1]:
            continue
        distance = returns[ray, RANGE]
        if last >= 0 and abs(distance - returns[last, RANGE]) < view.depth:
            goes_on = ray + 1 < len(kinds) and kinds[ray + 1] == UNKNOWN
            rays = (ray + 1 - last) / 2 if goes_on else ray - last
            if rays * distance * abs(view.step) <= view.width:
                continue
        table[:, count] = 0.0
        table[_X, count], table[_Y, count] = returns[ray, 0], returns[ray, 1]
        table[_ERROR, count], table[_HITS, count], table[_BORN, count] = (
            error_at(view, distance),
            1.0,
            view.time,
        )
        last, count = ray, count + 1
    return count


@kernel
def _erase(table: MatrixOut, count: int, x: float, y: float, radius: float, since: float) -> bool:
    stood = False
    for k in range(count):
        if (table[_X, k] - x) ** 2 + (table[_Y, k] - y) ** 2 < radius**2 and table[_BORN, k] > since:
            table[_X, k], stood = math.inf, stood or table[_STANDS, k] > 0
    return stood


@kernel
def _gather(table: Matrix, count: int, x: float, y: float, radius: float, stands: float) -> Matrix:
    points, found = np.empty((count, 2)), 0
    for k in range(count):
        if (table[_X, k] - x) ** 2 + (table[_Y, k] - y) ** 2 < radius**2 and table[_STANDS, k] >= stands:
            points[found, 0], points[found, 1], found = table[_X, k], table[_Y, k], found + 1
    return points[:found].copy()


@kernel
def _compact(table: MatrixOut, count: int, x: float, y: float, radius: float) -> int:
    """Keep the points in a disc, in their order."""
    kept = 0
    for k in range(count):
        if (table[_X, k] - x) ** 2 + (table[_Y, k] - y) ** 2 < radius**2:
            for row in range(len(table)):
                table[row, kept] = table[row, k]
            kept += 1
    return kept
