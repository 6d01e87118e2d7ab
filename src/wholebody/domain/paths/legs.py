"""Straight moves from rest to rest."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise

import numpy as np

from wholebody.domain.core.arrays import Matrix
from wholebody.domain.core.pose_error import displaced, pose_error
from wholebody.domain.paths.path import QUINTIC_PEAK, Path, quintic

# However short a move, it takes this long, which keeps its acceleration gentle.
_SHORTEST_MOVE = 1.0  # s


def legs(
    poses: Sequence[Matrix], durations: Sequence[float], *, timing: Callable[[float], float] = quintic
) -> Path:
    """Through `poses`, stopping at each. Every leg is a straight line and a turn about one axis."""
    starts = [0.0, *accumulate(durations)]
    moves = [pose_error(after, before) for before, after in pairwise(poses)]

    def pose(time: float) -> Matrix:
        leg = min(bisect_right(starts, time), len(moves)) - 1
        return displaced(poses[leg], moves[leg], timing((time - starts[leg]) / durations[leg]))

    return Path(starts[-1], pose)


def move(start: Matrix, goal: Matrix, *, speed: float, turn_rate: float) -> Path:
    """One leg, timed to peak at `speed` (m/s) or `turn_rate` (rad/s)."""
    distance, angle = np.linalg.norm(pose_error(goal, start).reshape(2, 3), axis=1).tolist()
    return legs([start, goal], [max(QUINTIC_PEAK * max(distance / speed, angle / turn_rate), _SHORTEST_MOVE)])
