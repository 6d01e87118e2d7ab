"""Strict task priorities at the acceleration level, solved with the dynamically consistent inverse."""

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.kernel import kernel
from wholebody.domain.core.small_svd import leading_svd
from wholebody.domain.robot.kinematics import RANK_TOLERANCE


class Priorities:
    """One tick's task stack, as orthonormal `rows` @ ν̇ = `values`. Each task acts in the null space of those before.

    Orthonormal rows keep the inverse well conditioned at a singularity. There, a direction whose singular
    value σ is below `threshold` follows its task by the share (σ / threshold)², and `preferred` by the rest.
    """

    def __init__(self, preferred: Vector, *, threshold: float) -> None:
        self._preferred, self._threshold = preferred, threshold
        self.rows: Matrix = np.empty((0, len(preferred)))
        self.values: Vector = np.empty(0)

    def add(self, axes: Matrix, jacobian: Matrix, demand: Vector, *, strain: float = 0.0) -> bool:
        """Append the task `jacobian` @ ν̇ = `demand` along `axes`. True if it is attenuated near a singularity.

        Per direction, threshold² is raised to at least `strain` × |demand|, so a larger demand fades out earlier.
        """
        if len(self.rows):
            jacobian, demand = _remainder(jacobian, demand, self.rows, self.values)
        left, strengths, right = leading_svd(axes, jacobian, 6)
        self.rows, self.values, weakened = _extended(
            self.rows, self.values, left, strengths, right, demand, self._preferred, self._threshold, strain
        )
        return weakened

    def nearest(self) -> Vector:
        """The ν̇ that meets the tasks and is nearest to the preferred one, in the unweighted Euclidean norm."""
        preferred = self._preferred
        nearest: Vector = preferred + (self.values - self.rows.dot(preferred)).dot(self.rows)
        return nearest

    def consistent(self, inertia: Matrix) -> Vector:
        """ν̇ = J̄ b + (I − J̄ J) v, for the tasks J ν̇ = b and the preferred v."""
        return _consistent(inertia, self.rows, self.values, self._preferred)


@kernel
def solve_definite(matrix: Matrix, right: Matrix) -> Matrix:
    """matrix⁻¹ @ right for a positive definite matrix, which needs no pivoting."""
    work, result = matrix.copy(), right.copy()
    size, columns = result.shape
    for pivot in range(size):
        for row in range(size):
            if row != pivot:
                factor = work[row, pivot] / work[pivot, pivot]
                for k in range(pivot, size):
                    work[row, k] -= factor * work[pivot, k]
                for k in range(columns):
                    result[row, k] -= factor * result[pivot, k]
    for row in range(size):
        for k in range(columns):
            result[row, k] /= work[row, row]
    return result


@kernel
def consistent_inverse(inertia: Matrix, jacobian: Matrix) -> Matrix:
    """The dynamically consistent inverse J̄ = H⁻¹ Jᵀ (J H⁻¹ Jᵀ)⁻¹, for J of full row rank.

    A generalised force (I − J̄ J)ᵀ f causes no task acceleration J ν̇.
    """
    rows, size = jacobian.shape
    response, mobility = solve_definite(inertia, jacobian.T), np.zeros((rows, rows))
    for i in range(rows):
        for j in range(rows):
            for k in range(size):
                mobility[i, j] += jacobian[i, k] * response[k, j]
    return solve_definite(mobility, response.T).T


@kernel
def _consistent(inertia: Matrix, rows: Matrix, values: Vector, preferred: Vector) -> Vector:
    inverse, acceleration = consistent_inverse(inertia, rows), preferred.copy()
    for row in range(len(rows)):
        missing = values[row]
        for k in range(len(preferred)):
            missing -= rows[row, k] * preferred[k]
        for k in range(len(preferred)):
            acceleration[k] += inverse[k, row] * missing
    return acceleration


@kernel
def _remainder(jacobian: Matrix, demand: Vector, rows: Matrix, values: Vector) -> tuple[Matrix, Vector]:
    """A task projected into the null space of `rows`: J (I − Rᵀ R) and demand − J Rᵀ values, for R = `rows`."""
    free, rest = jacobian.copy(), demand.copy()
    for axis in range(len(demand)):
        for row in range(len(rows)):
            shared = 0.0
            for k in range(rows.shape[1]):
                shared += jacobian[axis, k] * rows[row, k]
            rest[axis] -= shared * values[row]
            for k in range(rows.shape[1]):
                free[axis, k] -= shared * rows[row, k]
    return free, rest


@kernel
def _extended(
    rows: Matrix, values: Vector, left: Matrix, strengths: Vector, right: Matrix, demand: Vector, preferred: Vector,
    threshold: float, strain: float,
) -> tuple[Matrix, Vector, bool]:  # fmt: skip
    """`rows` and `values` with those of a task added, from its singular value decomposition."""
    before, size = rows.shape
    rank = 0
    while rank < min(6, size - before) and strengths[rank] > RANK_TOLERANCE:
        rank += 1
    all_rows, all_values = np.empty((before + rank, size)), np.empty(before + rank)
    for row in range(before):
        all_values[row] = values[row]
        for k in range(size):
            all_rows[row, k] = rows[row, k]
    weakened = False
    for term in range(rank):
        asked = spare = 0.0
        for k in range(6):
            asked += left[k, term] * demand[k]
        for k in range(size):
            spare += right[term, k] * preferred[k]
            all_rows[before + term, k] = right[term, k]
        share = min(1.0, strengths[term] ** 2 / max(threshold**2, strain * abs(asked)))
        weakened = weakened or share < 1
        all_values[before + term] = share * asked / strengths[term] + (1 - share) * spare
    return all_rows, all_values, weakened
