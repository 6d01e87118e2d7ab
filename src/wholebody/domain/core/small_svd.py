"""The singular value decomposition of a six-row matrix, in a tenth of the time of NumPy's call."""

import math

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.kernel import kernel

_MOST_SWEEPS = 30
_ORTHOGONAL = 1e-13  # cosine between two rows that count as orthogonal


@kernel
def leading_svd(axes: Matrix, jacobian: Matrix, rank: int) -> tuple[Matrix, Vector, Matrix]:
    """The SVD `axes @ jacobian` = left @ diag(values) @ right, truncated to the `rank` largest values.

    It uses one-sided Jacobi rotations. The row of `right` for a singular value of exactly zero is zero.
    """
    size = jacobian.shape[1]
    # Each row holds a row of the matrix, then one of the identity, which collects the rotations.
    rows, used = np.zeros((6, size + 6)), 0  # The rows from `used` on are zero.
    for i in range(6):
        rows[i, size + i] = 1.0
        for j in range(6):
            for k in range(size if axes[i, j] else 0):
                rows[i, k] += axes[i, j] * jacobian[j, k]
        for k in range(size):
            used = i + 1 if rows[i, k] else used
    for _ in range(_MOST_SWEEPS):
        turned = False
        for i in range(used):
            for j in range(i + 1, used):
                first = second = shared = 0.0
                for k in range(size):
                    first += rows[i, k] * rows[i, k]
                    second += rows[j, k] * rows[j, k]
                    shared += rows[i, k] * rows[j, k]
                if abs(shared) > _ORTHOGONAL * (math.sqrt(first * second) + _ORTHOGONAL):
                    turned, ratio = True, (second - first) / (2 * shared)
                    tan = math.copysign(1.0, ratio) / (abs(ratio) + math.sqrt(1 + ratio * ratio))
                    cos = 1 / math.sqrt(1 + tan * tan)
                    for k in range(size + 6):
                        a, b = rows[i, k], rows[j, k]
                        rows[i, k], rows[j, k] = cos * (a - tan * b), cos * (b + tan * a)
        if not turned:
            break
    norms = np.zeros(6)
    for i in range(6):
        for k in range(size):
            norms[i] += rows[i, k] * rows[i, k]
    left, values, right = np.empty((6, rank)), np.empty(rank), np.zeros((rank, size))
    for term in range(rank):
        best = 0
        for i in range(6):
            if norms[i] > norms[best]:
                best = i
        values[term], norms[best] = math.sqrt(norms[best]), -1.0
        for k in range(6):
            left[k, term] = rows[best, size + k]
        for k in range(size if values[term] > 0 else 0):
            right[term, k] = rows[best, k] / values[term]
    return left, values, right
