"""Small positive definite systems A x = b, by A = L Lᵀ."""

import math

from wholebody.domain.core.arrays import Matrix, MatrixOut, Vector, VectorOut
from wholebody.domain.core.kernel import kernel


def solved(matrix: Matrix, values: Vector) -> Vector:
    """x, as a new array."""
    values = values.copy()
    _solve(matrix.copy(), values)
    return values


@kernel
def _solve(matrix: MatrixOut, values: VectorOut) -> None:
    factorise(matrix)
    substitute(matrix, values)


@kernel
def factorise(matrix: MatrixOut) -> float:
    """Replace the lower triangle of A by L. Returns √det A, or 0 if A is not positive definite."""
    root = 1.0
    for i in range(len(matrix)):
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= matrix[i, k] * matrix[j, k]
            matrix[i, j] = rest / matrix[j, j] if j < i else math.sqrt(max(rest, 0.0))
        root *= matrix[i, i]
    return root if root > 0 else 0.0


@kernel
def substitute(factor: Matrix, values: VectorOut) -> None:
    """Replace b by x, given what `factorise` left."""
    size = len(factor)
    for i in range(size):
        for k in range(i):
            values[i] -= factor[i, k] * values[k]
        values[i] /= factor[i, i]
    for i in range(size - 1, -1, -1):
        for k in range(i + 1, size):
            values[i] -= factor[k, i] * values[k]
        values[i] /= factor[i, i]
