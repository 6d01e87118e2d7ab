"""A tree of free motions."""

import math

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.kernel import kernel
from wholebody.domain.planning.routes.drivable import Path
from wholebody.domain.planning.routes.space import Space

_NO_PARENT = -1
# A long leg is taken in pieces of this effort, so that those before a collision are kept.
_PIECE = 1.0  # s


class Tree:
    """Each edge is one straight leg. A tree in `reverse` will be driven from its leaves to a root."""

    def __init__(self, space: Space, *, reverse: bool) -> None:
        self._space, self._reverse = space, reverse
        self._nodes, self._parents = np.empty((256, space.robot.size)), list[int]()
        self._turns = math.tau * space.drivable.endless

    def __len__(self) -> int:
        return len(self._parents)

    def __getitem__(self, node: int) -> Vector:
        q: Vector = self._nodes[node]
        return q

    def add(self, q: Vector, parent: int = _NO_PARENT) -> int:
        if len(self) == len(self._nodes):
            self._nodes = np.concatenate([self._nodes, self._nodes])
        self._nodes[len(self)] = q
        self._parents.append(parent)
        return len(self) - 1

    def nearest(self, q: Vector) -> int:
        return _nearest(self._nodes, len(self), q, self._space.drivable.paces, self._turns)

    def grow(
        self, node: int, q: Vector, *, any_heading: bool = False, whole: bool = False
    ) -> tuple[int, bool]:
        """Go from `node` towards `q` while the way is free. Returns the last node, and whether it got there.

        If `whole`, a way that is not free throughout adds nothing.
        """
        space, drivable = self._space, self._space.drivable
        corners = drivable.legs(self[node], q, any_heading=any_heading, reverse=self._reverse)
        if whole and space.costs([self[node], *corners]) is None:
            return node, False
        for corner in corners:
            start = self[node]
            change = corner - start
            pieces = 1 if whole else math.ceil(math.hypot(*(change * drivable.paces).tolist()) / _PIECE)
            for piece in range(1, pieces + 1):
                end = corner if piece == pieces else start + change * (piece / pieces)
                if not whole and space.cost(self[node], end) == math.inf:
                    return node, False
                node = self.add(end, node)
        return node, True

    def to_root(self, node: int) -> Path:
        path = [self[node]]
        while (node := self._parents[node]) != _NO_PARENT:
            path.append(self[node])
        return path


@kernel
def _nearest(nodes: Matrix, count: int, q: Vector, paces: Vector, turns: Vector) -> int:
    best, least = 0, math.inf
    for node in range(count):
        squared = 0.0
        for i in range(len(q)):
            change = nodes[node, i] - q[i]
            if turns[i]:
                change -= turns[i] * math.floor(change / turns[i] + 0.5)
            squared += (change * paces[i]) ** 2
            if squared > least:
                break
        if squared < least:
            best, least = node, squared
    return best
