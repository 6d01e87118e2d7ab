"""Vectors in space as tuples, with which a kernel computes without making an array."""

from wholebody.domain.core.arrays import Matrix, Triple
from wholebody.domain.core.kernel import kernel


@kernel
def column_of(matrix: Matrix, first: int, column: int) -> Triple:
    """Three entries of a column, from row `first` on."""
    return matrix[first, column], matrix[first + 1, column], matrix[first + 2, column]


@kernel
def plus(a: Triple, b: Triple) -> Triple:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@kernel
def times(a: Triple, factor: float) -> Triple:
    return a[0] * factor, a[1] * factor, a[2] * factor


@kernel
def dot(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def cross(a: Triple, b: Triple) -> Triple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]
