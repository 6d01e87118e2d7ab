"""The least distance between two sets of geoms, by MuJoCo's own geometry."""

import heapq
import math
from collections.abc import Collection, Sequence
from typing import Any

import mujoco
import numpy as np

_FARTHEST = 1e8  # m
_WHOLE = -1  # in place of a geom of the robot, for a solid whose pairs are not listed yet


class LeastGap:
    """Between the robot's geoms `shapes` and the geoms `solids`, of which those in `moving` may move.

    No gap shrinks by more than the geoms have moved since it was measured. So the pairs wait in a heap, by their last
    gap plus the travel up to then, and a call measures only the few that could be the least by now.
    Each of `excused` is some shapes and some solids whose pairs do not count.
    """

    def __init__(
        self, model: Any, data: Any, shapes: Sequence[int], solids: Sequence[int], *, moving: Sequence[int],
        excused: Sequence[tuple[Collection[int], Collection[int]]] = (),
    ) -> None:  # fmt: skip
        self._model, self._data, self._shapes, self._excused = model, data, list(shapes), excused
        self._watched = np.array([*shapes, *moving])
        self._radii = model.geom_rbound[self._watched] / math.sqrt(2)
        self._places, self._turns = data.geom_xpos[self._watched], data.geom_xmat[self._watched]
        self._travel = 0.0
        middle = data.geom_xpos[shapes[0]]
        extent = np.max(np.linalg.norm(data.geom_xpos[shapes] - middle, axis=1) + model.geom_rbound[shapes])
        bounds = np.linalg.norm(data.geom_xpos[solids] - middle, axis=1) - model.geom_rbound[solids] - extent
        self._heap = sorted(zip(bounds.tolist(), [_WHOLE] * len(solids), solids, strict=True))

    def measure(self) -> tuple[float, int]:
        """The least gap (m, negative in an overlap), and the solid's geom. Infinite if there is no pair."""
        self._travel += self._moved()
        heap, travel, measured = self._heap, self._travel, []
        least, nearest = math.inf, -1
        while heap and heap[0][0] - travel < least:
            key, shape, solid = heapq.heappop(heap)
            if shape == _WHOLE:
                for shape in self._shapes:
                    if not any(shape in these and solid in those for these, those in self._excused):
                        heapq.heappush(heap, (key, shape, solid))
                continue
            gap = mujoco.mj_geomDistance(self._model, self._data, shape, solid, _FARTHEST, None)
            measured.append((gap + travel, shape, solid))
            if gap < least:
                least, nearest = gap, solid
        for pair in measured:
            heapq.heappush(heap, pair)
        return least, nearest

    def _moved(self) -> float:
        """A bound on how far any point of the robot has moved against any solid since the last call."""
        places, turns = self._data.geom_xpos[self._watched], self._data.geom_xmat[self._watched]
        shifts, swings = places - self._places, turns - self._turns
        self._places, self._turns = places, turns
        moves = np.sqrt((shifts * shifts).sum(axis=1)) + self._radii * np.sqrt((swings * swings).sum(axis=1))
        listed: list[float] = moves.tolist()
        return max(listed[: len(self._shapes)]) + max(listed[len(self._shapes) :], default=0.0)
