"""What the lasers have found that the scene does not tell of."""

import numpy as np
from attrs import field, frozen

from wholebody.domain.core.arrays import Matrix

#: A planar laser tells no height, so what it sees is taken for an upright column this tall.
COLUMN_HEIGHT = 2.0  # m


@frozen(eq=False, kw_only=True)
class Seen:
    """In the world's plan view. It is the same object until something in it changes.

    `standing` (k × 2, m) are points on the surfaces of things that stay, a few centimetres apart. It is the same array
    until `version` changes, which it does when a surface appears, goes or shifts, and not with a scan's noise.
    `moving` has a row for each thing that moves: x, y (m, at this tick), radius (m), vx and vy (m/s of real time).
    """

    standing: Matrix = field(factory=lambda: np.zeros((0, 2)))
    version: int = 0
    moving: Matrix = field(factory=lambda: np.zeros((0, 5)))
