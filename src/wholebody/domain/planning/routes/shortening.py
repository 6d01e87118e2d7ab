"""Makes a path cheaper: shorter, with fewer corners, and further from the solids."""

import math

import numpy as np

from wholebody.domain.core.arrays import Vector
from wholebody.domain.planning.routes.certificate import RESERVE
from wholebody.domain.planning.routes.drivable import STILL, Path
from wholebody.domain.planning.routes.space import Space

_TRIES_PER_CORNER, _LEAST_TRIES, _MOST_TRIES = 8, 30, 3000
_LEAST_GAIN = 0.01  # s
# A random change spans at most this many legs.
_SPAN = 6
_JITTER = 0.2  # m


class Shortening:
    """Replaces a stretch whenever the replacement is free and costs less. Both ends stay."""

    def __init__(self, space: Space, path: Path, random: np.random.Generator) -> None:
        self._space, self._drivable, self._random = space, space.drivable, random
        self._path, self._costs = list(path), list(map(space.cost, path, path[1:]))

    def path(self) -> Path:
        self._skip_corners()
        self._spread_joints(0, len(self._costs))
        changes = (
            self._cut if self._drivable.holonomic else self._lengthen,
            self._move_corner,
            self._spread_some,
        )

        for count in range(min(_LEAST_TRIES + _TRIES_PER_CORNER * len(self._costs), _MOST_TRIES)):
            if (legs := len(self._costs)) < 2:
                break
            first = int(self._random.integers(legs - 1))
            changes[count % len(changes)](first, min(first + int(self._random.integers(2, _SPAN + 1)), legs))
        self._skip_corners()
        return self._path

    def _skip_corners(self) -> None:
        first = 0
        while first < len(self._costs) - 1:
            span = len(self._costs) - first
            while span > 1 and not self._replace(first, first + span, self._via(first, first + span)):
                span = span - 1 if span <= _SPAN else span * 2 // 3
            first += 1

    def _via(self, first: int, last: int, *stops: Vector, any_heading: bool = False) -> Path:
        path = [self._path[first]]
        for stop in stops:
            path += self._drivable.legs(path[-1], stop, any_heading=any_heading)
        return path + self._drivable.legs(path[-1], self._path[last])

    def _cut(self, first: int, last: int) -> None:
        """A shortcut from within the first leg to within the last."""
        path, (early, late) = self._path, self._random.random(2)
        stops = (
            path[first] + early * (path[first + 1] - path[first]),
            path[last] + late * (path[last - 1] - path[last]),
        )
        self._replace(first, last, self._via(first, last, *stops))

    def _lengthen(self, first: int, last: int) -> None:
        """One turn in place of those between, where the line that the base stands on at one end passes near them."""
        path, random = self._path, self._random
        end, corner = (
            path[last if random.random() < 0.5 else first],
            path[int(random.integers(first + 1, last))],
        )
        heading = np.array([math.cos(end[2]), math.sin(end[2])])
        stop = corner + (end - corner) * random.random() ** 3
        stop[:2] = end[:2] + heading * (heading @ (corner[:2] - end[:2]) + _JITTER * random.normal())
        self._replace(first, last, self._via(first, last, stop, any_heading=True))

    def _move_corner(self, first: int, last: int) -> None:
        """One corner in place of those between: near one of them, drawn towards the straight way, and eased."""
        path, random = self._path, self._random
        corner = path[int(random.integers(first + 1, last))]
        straight = path[first] + random.random() * (path[last] - path[first])
        corner = corner + (straight - corner) * random.random() * (random.random(len(corner)) < 0.5)
        seeds, slacks = self._space.eased(corner, np.ones(len(corner)), pushes=3)
        if slacks[0] > RESERVE:
            self._replace(first, last, self._via(first, last, seeds[0], any_heading=True))

    def _spread_some(self, first: int, last: int) -> None:
        self._spread_joints(first, last, share=0.5)

    def _spread_joints(self, first: int, last: int, *, share: float = 1.0) -> None:
        """Let that share of the joints move evenly while the rest moves, and so at the same time as the base."""
        stretch = np.array(self._path[first : last + 1])
        chosen = (self._random.random(stretch.shape[1]) < share) & (np.arange(stretch.shape[1]) >= 3)
        lengths = np.linalg.norm(np.diff(stretch, axis=0) * self._drivable.paces * ~chosen, axis=1)
        if lengths.sum() > STILL:
            marks = np.r_[0.0, np.cumsum(lengths)] / lengths.sum()
            stretch[:, chosen] = (stretch[0] + marks[:, None] * (stretch[-1] - stretch[0]))[:, chosen]
            self._replace(first, last, list(stretch[np.r_[True, lengths > STILL]]))

    def _replace(self, first: int, last: int, stretch: Path) -> bool:
        costs = self._space.costs(stretch, most=sum(self._costs[first:last]) - _LEAST_GAIN)
        if costs is None:
            return False
        # The new stretch may end whole turns away.
        turns = math.tau * np.rint((stretch[-1] - self._path[last]) / math.tau)
        rest = [q + turns for q in self._path[last + 1 :]] if turns.any() else self._path[last + 1 :]
        self._path[first:], self._costs[first:last] = stretch + rest, costs
        return True
