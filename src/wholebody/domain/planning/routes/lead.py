"""Leads the base along a guide, with the arm in one posture."""

import math
from collections.abc import Iterator

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.planning.routes.certificate import RESERVE
from wholebody.domain.planning.routes.space import Space
from wholebody.domain.planning.routes.tree import Tree
from wholebody.domain.robot.footprint import Outline

_SPACING = 0.25  # m
# From a station, it tries the one so many further on.
_STRIDES = (8, 4, 2, 1, 3, 5)
# Where none is free, it tries so many straight lines past the next stations, which stray this far from the guide.
_THREADS, _THREAD_STATIONS, _STRAY = 150, 6, (0.03, 0.03, 0.15)  # count, count, (m, m, rad)


class Lead:
    """Stations are poses along the guide, facing along it and pushed clear of what is near."""

    def __init__(self, space: Space, tree: Tree, guide: Matrix, random: np.random.Generator) -> None:
        self._space, self._tree, self._random = space, tree, random
        self._base = (np.arange(space.robot.size) < 3).astype(float)
        self._half_thread = Outline(space.robot.description.base.footprint).extent + space.margins.base
        marks = np.r_[0.0, np.cumsum(np.linalg.norm(np.diff(guide, axis=0), axis=1))]
        at = np.linspace(0, marks[-1], math.ceil(marks[-1] / _SPACING) + 1)[1:]
        behind, here, ahead = (
            np.column_stack([np.interp(at + shift * _SPACING, marks, column) for column in guide.T])
            for shift in (-1, 0, 1)
        )
        self._poses = np.column_stack([here, np.arctan2(*(ahead - behind).T[::-1])])
        if not space.drivable.moves[2]:
            self._poses[:, 2] = tree[0][2]
        #: The free ones, in the last posture.
        self.stations: Matrix = np.zeros((0, space.robot.size))

    def nodes(self, node: int, posture: Vector) -> Iterator[int]:
        """Grows the tree from `node` as far along as it can, and yields each node on the way."""
        given = np.hstack([self._poses, np.tile(posture, (len(self._poses), 1))])
        stations, slacks = self._space.eased(given, self._base)
        free, at, last = slacks > RESERVE, -1, len(given) - 1
        self.stations = stations[free]
        while at < last:
            for ahead in dict.fromkeys(min(at + stride, last) for stride in _STRIDES):
                if (
                    free[ahead]
                    and (grown := self._tree.grow(node, stations[ahead], any_heading=True, whole=True))[1]
                ):
                    node, at = grown[0], ahead
                    break
            else:
                # At the end, what is in the way is what the goal is near.
                if at + _THREAD_STATIONS > last or (threaded := self._thread(node, given, at)) is None:
                    return
                node, at = threaded
            yield node

    def _thread(self, node: int, given: Matrix, at: int) -> tuple[int, int] | None:
        """Through a narrow gap in a straight line. Returns the node beyond it, and the station that it has passed."""
        space, tree, random = self._space, self._tree, self._random
        picks = at + 1 + random.integers(_THREAD_STATIONS, size=_THREADS)
        for pick in picks.tolist():
            seed = given[pick] + np.r_[_STRAY * random.normal(size=3), np.zeros(len(self._base) - 3)]
            (middle,), (slack,) = space.eased(seed, self._base)
            if slack <= RESERVE:
                continue
            half = (
                self._half_thread * np.r_[math.cos(middle[2]), math.sin(middle[2]), np.zeros(len(middle) - 2)]
            )
            if space.cost(middle, middle + half) + space.cost(middle, middle - half) < math.inf:
                entry, arrived = tree.grow(node, middle - half, whole=True)
                if arrived:
                    beyond = tree.add(tree[entry] + 2 * half, entry)
                    return beyond, min(pick + int(self._half_thread / _SPACING), len(given) - 1)
        return None
