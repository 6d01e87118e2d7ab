"""The occupied cells of a map, merged into upright boxes."""

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

from wholebody.domain.core.arrays import Matrix, Triple
from wholebody.domain.core.geometry import planar_compose, rotation_about
from wholebody.domain.world.columns import BOX
from wholebody.domain.world.solids import solid_rows

Rectangles = NDArray[np.int32]


@frozen(kw_only=True)
class Walls:
    """Rectangles of a grid, from the floor up to `height` (m).

    `origin` is the world pose (x, y, yaw) of the first cell's outer corner, and `resolution` a cell's side (m).
    `packed` holds the array that `rectangles_of` returns.
    """

    origin: Triple
    resolution: float
    height: float
    packed: bytes = field(repr=False)

    def __len__(self) -> int:
        return len(self._rectangles())

    def table(self) -> Matrix:
        x, y, columns, rows = self._rectangles().T * self.resolution
        halves = np.column_stack([columns, rows, np.full(len(x), self.height)]) / 2
        rotation = rotation_about((0.0, 0.0, self.origin[2]))
        centres = (np.column_stack([x, y, np.zeros(len(x))]) + halves) @ rotation.T + (*self.origin[:2], 0.0)
        return solid_rows(BOX, centres, halves, rotations=rotation)

    def centre(self, index: int) -> tuple[float, float]:
        x, y, columns, rows = (self._rectangles()[index] * self.resolution).tolist()
        x, y, _ = planar_compose(np.array(self.origin), np.array([x + columns / 2, y + rows / 2, 0])).tolist()
        return x, y

    def _rectangles(self) -> Rectangles:
        return np.frombuffer(self.packed, dtype="<i4").reshape(-1, 4)


def rectangles_of(occupied: NDArray[np.bool_]) -> Rectangles:
    """Rectangles that cover exactly the true cells of `occupied[y, x]`: the first x and y, and how many of each.

    Equal runs of cells in successive rows make one rectangle. Of rows and columns, whichever give fewer are used.
    """
    by_rows, by_columns = _stacked_runs(occupied), _stacked_runs(occupied.T)[:, [1, 0, 3, 2]]
    return np.ascontiguousarray(min(by_rows, by_columns, key=len), dtype="<i4")


def _stacked_runs(occupied: NDArray[np.bool_]) -> Rectangles:
    padded = np.pad(occupied, ((0, 0), (1, 1)))
    rows, edges = np.nonzero(padded[:, 1:] != padded[:, :-1])
    order = np.lexsort((rows[::2], edges[1::2], edges[::2]))
    rows, starts, ends = rows[::2][order], edges[::2][order], edges[1::2][order]
    begins = np.ones(len(rows), dtype=bool)
    begins[1:] = (np.diff(starts) != 0) | (np.diff(ends) != 0) | (np.diff(rows) != 1)
    first = np.flatnonzero(begins)
    counts = np.diff(first, append=len(rows))
    return np.column_stack([starts[first], rows[first], (ends - starts)[first], counts]).astype(np.int32)
