"""Named linear constraints on the input u."""

from collections.abc import Sequence

import numpy as np
from attrs import define

from wholebody.domain.core.arrays import Matrix, Vector, VectorOut
from wholebody.domain.core.kernel import kernel

#: Feasibility tolerance, in each row's own unit: the size of a solver's error.
TOLERANCE = 1e-8


@define(eq=False)
class Rows:
    """lower ≤ matrix @ u ≤ upper, one name a row. A side without a limit is infinite."""

    matrix: Matrix
    lower: Vector
    upper: Vector
    names: Sequence[str]

    def joined(self, other: "Rows") -> "Rows":
        return Rows(
            np.concatenate([self.matrix, other.matrix]), np.concatenate([self.lower, other.lower]),
            np.concatenate([self.upper, other.upper]), [*self.names, *other.names],
        )  # fmt: skip


@define(eq=False)
class Constraints:
    """The feasible set of one tick: lower ≤ [u; matrix @ u] ≤ upper.

    `fallback` is a braking command that is always feasible. `lower` and `upper` hold a bound for each entry
    of u, then one for each row of `matrix`. The name of side s (0 lower, 1 upper) of entry i is
    `bound_names[i][causes[s, i]]`.
    """

    matrix: Matrix
    lower: Vector
    upper: Vector
    fallback: Vector
    causes: Matrix
    bound_names: Sequence[Sequence[str]]
    row_names: Sequence[str]

    def nearest_legal(self, u: Vector) -> Vector:
        """A feasible command: `u` clipped to its bounds, then moved towards `fallback` until every row holds.

        This is cheaper than the Euclidean projection, and in general differs from it.
        """
        legal = np.empty(len(u))
        _draw_in(u, self.matrix, self.lower, self.upper, self.fallback, legal)
        return legal

    def less(self, offset: Vector) -> "Constraints":
        """The constraints on u − `offset`: a command to which `offset` is still to be added."""
        lower, upper, fallback = self.lower.copy(), self.upper.copy(), self.fallback.copy()
        _shift(self.matrix, offset, lower, upper, fallback)
        return Constraints(self.matrix, lower, upper, fallback, self.causes, self.bound_names, self.row_names)

    def of_arm(self, u: Vector) -> "Constraints":
        """The constraints on the joint speeds alone, with the base twist fixed at that of the feasible `u`."""
        matrix, bounds, kept = _arm_rows(self.matrix, self.lower, self.upper, u)
        names = [self.row_names[int(row)] for row in kept.tolist()]
        return Constraints(
            matrix, bounds[0], bounds[1], u[3:], self.causes[:, 3:], self.bound_names[3:], names
        )

    def binding(self, multipliers: Vector) -> tuple[str, ...]:
        """The names of the active constraints, from the Lagrange multipliers (positive on an upper bound)."""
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
def admits(u: Vector, matrix: Matrix, lower: Vector, upper: Vector, tolerance: float) -> bool:
    """Whether u is within its bounds, and within `tolerance` of every row's. The arrays are those of `Constraints`."""
    size = len(u)
    for i in range(size):
        if not lower[i] <= u[i] <= upper[i]:
            return False
    for row in range(len(matrix)):
        value = 0.0
        for i in range(size):
            value += matrix[row, i] * u[i]
        if not lower[size + row] - tolerance <= value <= upper[size + row] + tolerance:
            return False
    return True


@kernel
def _shift(matrix: Matrix, offset: Vector, lower: VectorOut, upper: VectorOut, fallback: VectorOut) -> None:
    size = len(offset)
    for i in range(size):
        lower[i], upper[i], fallback[i] = lower[i] - offset[i], upper[i] - offset[i], fallback[i] - offset[i]
    for row in range(len(matrix)):
        value = 0.0
        for i in range(size):
            value += matrix[row, i] * offset[i]
        lower[size + row], upper[size + row] = lower[size + row] - value, upper[size + row] - value


@kernel
def _draw_in(
    u: Vector, matrix: Matrix, lower: Vector, upper: Vector, fallback: Vector, legal: VectorOut
) -> None:
    size = len(u)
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


@kernel
def _arm_rows(matrix: Matrix, lower: Vector, upper: Vector, u: Vector) -> tuple[Matrix, Matrix, Vector]:
    """The arm's columns of the rows that involve it, the bounds for those, and which rows they are."""
    size, joints = len(u), len(u) - 3
    rows, kept, count = np.empty((len(matrix), joints)), np.empty(len(matrix)), 0
    bounds = np.empty((2, joints + len(matrix)))
    for joint in range(joints):
        bounds[0, joint], bounds[1, joint] = lower[3 + joint], upper[3 + joint]
    for row in range(len(matrix)):
        involved = False
        for joint in range(joints):
            rows[count, joint] = matrix[row, 3 + joint]
            involved = involved or matrix[row, 3 + joint] != 0
        if involved:
            by_base = matrix[row, 0] * u[0] + matrix[row, 1] * u[1] + matrix[row, 2] * u[2]
            bounds[0, joints + count] = lower[size + row] - by_base
            bounds[1, joints + count] = upper[size + row] - by_base
            kept[count] = row
            count += 1
    return rows[:count], bounds[:, : joints + count], kept[:count]
