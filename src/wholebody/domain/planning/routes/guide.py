"""A first guess at the base's way: A* over a grid, for a disc as wide as the footprint."""

import heapq
import math

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.kernel import kernel
from wholebody.domain.planning.routes.space import Space
from wholebody.domain.planning.routes.survey import BASE_MARGIN
from wholebody.domain.world.distances import segment_gap, shadow_gap
from wholebody.domain.world.solids import DONE, ROOT, Solids, after, next_near

_FINEST, _MOST_CELLS = 0.06, 1.5e6  # m, count
# What a metre costs beside 1: where the disc may not quite fit, where something overhangs, and at the margin.
_DOUBTFUL, _OVERHUNG, _TIGHT = 30.0, 4.0, 2.0
# The estimate of what is left is inflated by this factor, which bounds how much longer than the best the way can be.
_GREED = 1.3


def guide_between(space: Space, start: Vector, goals: Matrix, *, top: float) -> Matrix | None:
    """Points (x, y) from `start` to the nearest of `goals`, or None if the chassis fits through nowhere.

    `top` (m) is the robot's height as it travels.
    """
    centre_x, centre_y, length, width, corner = space.body.outline.tolist()
    margin = float(space.survey.rules[BASE_MARGIN])
    # Around the base's origin, the first disc lies within the footprint and the second holds it.
    inner = max(min(length + corner - abs(centre_x), width + corner - abs(centre_y)), 0.0)
    outer = math.hypot(abs(centre_x) + length, abs(centre_y) + width) + corner
    if abs(centre_x) > length or abs(centre_y) > width:
        inner = max(corner - math.hypot(max(abs(centre_x) - length, 0), max(abs(centre_y) - width, 0)), 0.0)
    places = np.concatenate([[start[:2]], goals[:, :2], space.solids.corners])
    border = 2 * (outer + margin) + space.solids.shadows[:, 2].max(initial=0.0)
    low, high = places.min(axis=0) - border, places.max(axis=0) + border
    cell = max(_FINEST, math.sqrt(np.prod(high - low) / _MOST_CELLS))
    columns, rows = np.ceil((high - low) / cell).astype(int).tolist()
    sizes = np.array([*low, cell, inner + margin, outer + margin + cell, space.deck, top])
    cells = _search(space.solids, sizes, columns, rows, (start[:2] - low) / cell, (goals[:, :2] - low) / cell)
    return low + (np.column_stack(np.divmod(cells[::-1], rows)) + 0.5) * cell if len(cells) else None


@kernel
def _price(solids: Solids, sizes: Vector, point: Vector, x: float, y: float) -> float:
    """Of a metre through the cell at (x, y). Infinite only if the disc fits nowhere in it."""
    cell, needed, roomy, deck, top = sizes[2], sizes[3], sizes[4], sizes[5], max(sizes[5], sizes[6])
    below = above = roomy
    leaf, reach = ROOT, math.sqrt(roomy * roomy + top * top / 4)
    while True:
        leaf = next_near(solids.tree, leaf, x, y, top / 2, reach)
        if leaf == DONE:
            break
        row, leaf = int(solids.tree[leaf, 6]), after(leaf)
        gap = shadow_gap(solids.shadows, solids.corners, row, point, x, y, 1.0, 0.0)[0]
        if gap == math.inf:
            above = min(above, segment_gap(solids.table, row, x, y, deck, 0.0, 0.0, top - deck, needed)[0])
        below = min(below, gap)
        if below < needed - cell / math.sqrt(2):
            return math.inf
    tight = _TIGHT * ((roomy - below) / (roomy - needed)) ** 2
    return float(1 + tight + _DOUBTFUL * max(needed - below, 0.0) / cell + _OVERHUNG * (above < needed))


@kernel
def _search(solids: Solids, sizes: Vector, columns: int, rows: int, start: Vector, goals: Matrix) -> Vector:
    """The cells' numbers, from a goal back to the start. Places are in cells. A cell is priced when it is first met."""
    count, point = columns * rows, np.zeros(5)
    prices, spent, parents, closed = np.zeros(count), np.zeros(count), np.zeros(count), np.zeros(count)
    first = int(start[0]) * rows + int(start[1])
    spent[first], waiting = 1.0, [(0.0, first)]
    while waiting:
        here = heapq.heappop(waiting)[1]
        if closed[here]:
            continue
        closed[here] = 1.0
        i, j = here // rows, here % rows
        if _left(goals, i, j) < 1:
            cells, length = np.empty(count), 1
            cells[0] = here
            while here != first:
                here = int(parents[here])
                cells[length] = here
                length += 1
            return cells[:length]
        for a in range(max(i - 1, 0), min(i + 2, columns)):
            for b in range(max(j - 1, 0), min(j + 2, rows)):
                there = a * rows + b
                if not prices[there]:
                    x, y = sizes[0] + (a + 0.5) * sizes[2], sizes[1] + (b + 0.5) * sizes[2]
                    prices[there] = _price(solids, sizes, point, x, y)
                total = spent[here] + prices[there] * math.sqrt((a - i) ** 2 + (b - j) ** 2)
                if not closed[there] and total < (spent[there] if spent[there] else math.inf):
                    spent[there], parents[there] = total, here
                    heapq.heappush(waiting, (total + _GREED * _left(goals, a, b), there))
    return np.empty(0)


@kernel
def _left(goals: Matrix, i: int, j: int) -> float:
    least = math.inf
    for k in range(len(goals)):
        least = min(least, (goals[k, 0] - i - 0.5) ** 2 + (goals[k, 1] - j - 0.5) ** 2)
    return math.sqrt(least)
