"""Task axes: symmetric 6×6 projectors that keep the controlled directions of a twist."""

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector

FULL_POSE: Matrix = np.eye(6)
POSITION_ONLY: Matrix = np.diag([1.0, 1.0, 1.0, 0.0, 0.0, 0.0])
NO_AXES: Matrix = np.zeros((6, 6))
ZERO_TWIST: Vector = np.zeros(6)


def count_axes(axes: Matrix) -> int:
    """The number of task directions: the projector's rank, which is its trace."""
    return 6 if axes is FULL_POSE else 3 if axes is POSITION_ONLY else round(sum(axes.diagonal().tolist()))
