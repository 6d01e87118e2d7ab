"""A path with its corners rounded, in coordinates in which any curve can be driven."""

import numpy as np
from numpy.typing import NDArray

from wholebody.domain.core.arrays import Matrix, Vector

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_LEAST_STEPS = 8  # a piece
_NO_LENGTH = 1e-12  # s


class Curve:
    """Lines and parabolic blends through `corners`, whose rows are drive coordinates z.

    For a base that moves freely, z is q. For any other it is (distance driven, 0, yaw, joints). The curve's parameter
    is the length of z × `paces`, so it is about seconds. Piece 2 k is what is left of leg k, and piece 2 k + 1 the
    blend after it. A corner's `softness`, from 0 to 1, is the share of the greatest blend that it gets.
    """

    #: A blend takes no more than this from either leg.
    GREATEST_CUT = 1.2  # s

    def __init__(self, corners: Matrix, softness: Vector, paces: Vector) -> None:
        changes = np.diff(corners, axis=0)
        lengths = np.linalg.norm(changes * paces, axis=1)
        ways = changes / np.maximum(lengths, 1e-300)[:, None]
        spare = lengths / 2
        spare[[0, -1]] = 0.9 * lengths[[0, -1]]
        cuts = np.r_[0.0, np.minimum(np.minimum(spare[:-1], spare[1:]), self.GREATEST_CUT), 0.0] * softness
        count = 2 * len(changes) - 1
        #: Each piece's length, its first z, and its first and second derivatives there.
        self.lengths: Vector = np.empty(count)
        self.lengths[::2], self.lengths[1::2] = (lengths - cuts[:-1] - cuts[1:]).clip(0), 2 * cuts[1:-1]
        self.starts: Matrix = np.empty((count, corners.shape[1]))
        self.starts[::2] = corners[:-1] + cuts[:-1, None] * ways
        self.starts[1::2] = corners[1:-1] - cuts[1:-1, None] * ways[:-1]
        self.slopes: Matrix = np.repeat(ways, 2, axis=0)[:-1]
        self.bends: Matrix = np.zeros_like(self.starts)
        self.bends[1::2] = np.diff(ways, axis=0) / np.where(cuts[1:-1] > 0, 2 * cuts[1:-1], np.inf)[:, None]

    def at(self, pieces: NDArray[np.int64], along: Vector) -> tuple[Matrix, Matrix]:
        """z and its derivative, that far `along` each of those pieces."""
        bent, slopes = self.bends[pieces] * along[:, None], self.slopes[pieces]
        return self.starts[pieces] + (slopes + bent / 2) * along[:, None], slopes + bent

    def grid(self, step: float) -> tuple[NDArray[np.int64], Vector, Vector]:
        """Even steps of at most `step` over each piece: their piece, how far along it they begin, and their length."""
        counts = np.ceil(self.lengths / step).astype(int).clip(_LEAST_STEPS) * (self.lengths > _NO_LENGTH)
        pieces = np.repeat(np.arange(len(counts)), counts)
        steps = self.lengths[pieces] / counts[pieces]
        return pieces, (np.arange(len(pieces)) - np.repeat(np.cumsum(counts) - counts, counts)) * steps, steps

    def travel(self) -> Matrix:
        """How far each piece takes a base that drives along its heading, in the world's x and y."""
        along = self.lengths[:, None] * (_NODES + 1) / 2
        speeds = self.slopes[:, [0]] + self.bends[:, [0]] * along
        yaws = self.starts[:, [2]] + (self.slopes[:, [2]] + self.bends[:, [2]] * along / 2) * along
        moves = np.column_stack([speeds * np.cos(yaws) @ _WEIGHTS, speeds * np.sin(yaws) @ _WEIGHTS])
        travel: Matrix = moves * self.lengths[:, None] / 2
        return travel


def driven(samples: Matrix, start: Vector) -> Matrix:
    """The configurations of a base that drives arcs through close `samples` of z, from the place of `start`."""
    turns = np.diff(samples[:, 2])
    chords, yaws = np.diff(samples[:, 0]) * np.sinc(turns / (2 * np.pi)), samples[:-1, 2] + turns / 2
    q = samples.copy()
    q[:, 0], q[:, 1] = (
        start[axis] + np.r_[0.0, np.cumsum(chords * part)]
        for axis, part in enumerate((np.cos(yaws), np.sin(yaws)))
    )
    return q
