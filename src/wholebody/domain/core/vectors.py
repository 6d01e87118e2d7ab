"""Operations on short vectors, for which a tick would wait longer on NumPy's generality than on the work."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wholebody.domain.core.arrays import Matrix, Vector, VectorOut
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.kernel import kernel


def as_floats(values: ArrayLike, name: str) -> NDArray[np.float64]:
    """A user's numbers as a kernel takes them. A view into a packet or a packed record may be unaligned."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be numbers, not {values!r}.") from error
    return array if array.flags.aligned else array.copy()


def joined(first: Vector, second: Vector) -> Vector:
    both = np.empty(len(first) + len(second))
    _join(first, second, both)
    return both


def sum_of(first: Vector, factor: float, second: Vector) -> Vector:
    """`first` + `factor` × `second`, for vectors of one length."""
    total = np.empty(len(first))
    _add(first, factor, second, total)
    return total


def scaled(values: Vector, factors: Vector) -> Vector:
    """Each entry times its own factor."""
    result = np.empty(len(values))
    _scale(values, factors, result)
    return result


def applied(matrix: Matrix, vector: Vector) -> Vector:
    """`matrix` @ `vector`."""
    result = np.empty(len(matrix))
    _multiply(matrix, vector, result)
    return result


@kernel
def is_finite(values: Vector) -> bool:
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    return math.isfinite(total)


@kernel
def least_of(values: Vector) -> float:
    """Infinite if there are none."""
    least = math.inf
    for i in range(len(values)):
        least = min(least, values[i])
    return least


@kernel
def _join(first: Vector, second: Vector, both: VectorOut) -> None:
    for i in range(len(both)):
        both[i] = first[i] if i < len(first) else second[i - len(first)]


@kernel
def _multiply(matrix: Matrix, vector: Vector, result: VectorOut) -> None:
    for row in range(len(result)):
        total = 0.0
        for i in range(len(vector)):
            total += matrix[row, i] * vector[i]
        result[row] = total


@kernel
def _scale(values: Vector, factors: Vector, result: VectorOut) -> None:
    for i in range(len(result)):
        result[i] = values[i] * factors[i]


@kernel
def _add(first: Vector, factor: float, second: Vector, total: VectorOut) -> None:
    for i in range(len(total)):
        total[i] = first[i] + factor * second[i]
