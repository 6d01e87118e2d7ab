"""Timed poses of the tool, as a file lists them."""

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from wholebody.domain.core.arrays import Matrix, Vector


@frozen(eq=False, kw_only=True)
class Waypoints:
    """k rising `times` (s), `positions` (k × 3, m) and perhaps `quaternions` (k × 4; x, y, z, w).

    Each quaternion has unit length and the sign nearest to the one before it. `source` and `lines`, each
    row's line in it, let a refusal point at the row. Unless they are `timed`, the times only count the rows.
    `notes` tell the user how the file was read, and what was done to it since.
    """

    times: Vector
    positions: Matrix
    quaternions: Matrix | None
    lines: NDArray[np.int64]
    source: str
    timed: bool = True
    notes: tuple[str, ...] = ()
