"""Named linear constraints on the input u."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from attrs import define

from wholebody.domain.arrays import Matrix, Vector
from wholebody.domain.kernel import kernel
from wholebody.domain.state import State

#: A row may be exceeded by this much, in its own unit: the size of a solver's error.
TOLERANCE = 1e-8


@define(eq=False)
class Rows:
    """lower ≤ matrix @ u ≤ upper, one name a row. A side without a limit is infinite."""

    matrix: Matrix
    lower: Vector
    upper: Vector
    names: Sequence[str]


class Limit(Protocol):
    """A source of rows, asked once a tick. Its rows need not be feasible: see `Limits`."""

    def rows(self, state: State) -> Rows | None: ...


@define(eq=False)
class Constraints:
    """All that limits one tick. `fallback` brakes, and always satisfies them.

    `lower` and `upper` hold a bound for each entry of u, then one for each row of `matrix`. The name
    of side s (0 lower, 1 upper) of entry i is `bound_names[i][causes[s, i]]`.
    """

    matrix: Matrix
    lower: Vector
    upper: Vector
    fallback: Vector
    causes: Matrix
    bound_names: Sequence[Sequence[str]]
    row_names: Sequence[str]

    def nearest_legal(self, u: Vector) -> Vector:
        """`u` clipped to its bounds, then drawn towards `fallback` until every row holds."""
        return _draw_in(u, self.matrix, self.lower, self.upper, self.fallback)

    def binding(self, multipliers: Vector) -> tuple[str, ...]:
        """The limits behind a solver's multipliers, which are positive on an upper side."""
        size, names = len(self.fallback), {}
        for index in multipliers.nonzero()[0].tolist():
            if index < size:
                name = self.bound_names[index][int(self.causes[int(multipliers[index] > 0), index])]
            else:
                name = self.row_names[index - size]
            if name:
                names[name] = True
        return tuple(names)


@kernel
def _draw_in(u: Vector, matrix: Matrix, lower: Vector, upper: Vector, fallback: Vector) -> Vector:
    size = len(u)
    legal = np.empty(size)
    for i in range(size):
        legal[i] = min(max(u[i], lower[i]), upper[i])
    share = 1.0
    for row in range(len(matrix)):
        value = safe = 0.0
        for i in range(size):
            value += matrix[row, i] * legal[i]
            safe += matrix[row, i] * fallback[i]
        bound = min(max(value, lower[size + row]), upper[size + row])
        if abs(value - bound) > TOLERANCE:
            share = min(share, max(0.0, (bound - safe) / (value - safe)))
    if share < 1:
        for i in range(size):
            legal[i] = min(max(fallback[i] + share * (legal[i] - fallback[i]), lower[i]), upper[i])
    return legal
