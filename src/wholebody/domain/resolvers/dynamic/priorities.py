"""Strict task priorities at the acceleration level, solved with the dynamically consistent inverse."""

import numpy as np

from wholebody.domain.core.arrays import Matrix, MatrixOut, Vector, VectorOut
from wholebody.domain.core.cholesky import factorise, substitute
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
        #: A row for each direction of a task, with its value in the last column.
        self._stack, self._count = np.empty((len(preferred), len(preferred) + 1)), 0

    @property
    def rows(self) -> Matrix:
        return self._stack[: self._count, :-1]

    @property
    def values(self) -> Vector:
        return self._stack[: self._count, -1]

    def add(self, axes: Matrix, jacobian: Matrix, demand: Vector, *, strain: float = 0.0) -> bool:
        """Append the task `jacobian` @ ν̇ = `demand` along `axes`. True if it is attenuated near a singularity.

        Per direction, threshold² is raised to at least `strain` × |demand|, so a larger demand fades out earlier.
        """
        self._count, weakened = _extend(
            axes, jacobian, demand, self._preferred, self._threshold, strain, self._count, self._stack
        )
        return weakened

    def nearest(self) -> Vector:
        """The ν̇ that meets the tasks and is nearest to the preferred one, in the unweighted Euclidean norm."""
        preferred = self._preferred
        nearest: Vector = preferred + (self.values - self.rows.dot(preferred)).dot(self.rows)
        return nearest

    def consistent(self, inertia: Matrix) -> Vector:
        """ν̇ = J̄ b + (I − J̄ J) v, for the tasks J ν̇ = b and the preferred v."""
        acceleration = self._preferred.copy()
        _make_consistent(inertia, self._stack, self._count, acceleration)
        return acceleration


@kernel
def consistent_inverse(inertia: Matrix, jacobian: Matrix) -> Matrix:
    """The dynamically consistent inverse J̄ = H⁻¹ Jᵀ (J H⁻¹ Jᵀ)⁻¹, for J of full row rank.

    A generalised force (I − J̄ J)ᵀ f causes no task acceleration J ν̇.
    """
    rows, size = jacobian.shape
    factor, inverse, mobility = np.empty((size, size)), np.empty((size, rows)), np.zeros((rows, rows))
    for i in range(size):
        for j in range(size):
            factor[i, j] = inertia[i, j]
        for row in range(rows):
            inverse[i, row] = jacobian[row, i]
    factorise(factor)
    for row in range(rows):
        substitute(factor, inverse[:, row])
        for other in range(rows):
            for k in range(size):
                mobility[other, row] += jacobian[other, k] * inverse[k, row]
    factorise(mobility)
    for i in range(size):
        substitute(mobility, inverse[i])
    return inverse


@kernel
def _make_consistent(inertia: Matrix, stack: Matrix, count: int, acceleration: VectorOut) -> None:
    """`acceleration` comes in as the preferred one."""
    size = len(acceleration)
    inverse, missing = consistent_inverse(inertia, stack[:count, :size]), np.empty(count)
    for row in range(count):
        missing[row] = stack[row, size]
        for k in range(size):
            missing[row] -= stack[row, k] * acceleration[k]
    for row in range(count):
        for k in range(size):
            acceleration[k] += inverse[k, row] * missing[row]


@kernel
def _remainder(jacobian: Matrix, demand: Vector, stack: Matrix, count: int) -> Matrix:
    """A task projected into the null space of the stack's rows R: J (I − Rᵀ R), and demand − J Rᵀ values beside it."""
    size = jacobian.shape[1]
    rest = np.empty((6, size + 1))
    for axis in range(6):
        for k in range(size + 1):
            rest[axis, k] = jacobian[axis, k] if k < size else demand[axis]
        for row in range(count):
            shared = 0.0
            for k in range(size):
                shared += jacobian[axis, k] * stack[row, k]
            for k in range(size + 1):
                rest[axis, k] -= shared * stack[row, k]
    return rest


@kernel
def _extend(
    axes: Matrix, jacobian: Matrix, demand: Vector, preferred: Vector, threshold: float, strain: float, count: int,
    stack: MatrixOut,
) -> tuple[int, bool]:  # fmt: skip
    """Add a task's directions to the stack, from its SVD. Returns the new count, and whether any was attenuated."""
    size, weakened = len(preferred), False
    rest = _remainder(jacobian, demand, stack, count)
    left, strengths, right = leading_svd(axes, rest[:, :size], 6)
    for term in range(6):
        if count == size or not strengths[term] > RANK_TOLERANCE:
            break
        asked = spare = 0.0
        for k in range(6):
            asked += left[k, term] * rest[k, size]
        for k in range(size):
            spare += right[term, k] * preferred[k]
            stack[count, k] = right[term, k]
        share = min(1.0, strengths[term] ** 2 / max(threshold**2, strain * abs(asked)))
        weakened = weakened or share < 1
        stack[count, size] = share * asked / strengths[term] + (1 - share) * spare
        count += 1
    return count, weakened
