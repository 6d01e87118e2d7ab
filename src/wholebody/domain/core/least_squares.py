"""The constrained least-squares QP that every velocity resolver solves, with DAQP."""

import math

import daqp
import numpy as np
from attrs import evolve

from wholebody.domain.core.arrays import Matrix, MatrixOut, Vector, VectorOut
from wholebody.domain.core.cholesky import factorise, substitute
from wholebody.domain.core.constraints import TOLERANCE, Constraints, admits
from wholebody.domain.core.errors import SolverError
from wholebody.domain.core.kernel import kernel

#: A weight this many times another acts as a strict priority, and still leaves the QP well conditioned.
PRIORITY = 1e6

SOLVER_FALLBACK = "solver fallback"

_SOLVED = 1
_FREE, _SOME_FIXED, _BOUND, _NOT_FINITE = range(4)
_ROUNDING = 1e-12  # m/s or rad/s


class LeastSquares:
    """min weight ‖J u − V‖² + Σ wᵢ (uᵢ − pᵢ)² + λ Σ dᵢ uᵢ², subject to the constraints.

    On most ticks no limit binds. So the minimum with only the fixed inputs held comes first, and DAQP runs if that
    is not feasible.
    """

    def __init__(self, size: int) -> None:
        #: H, and g as its last row.
        self._cost, self._work = np.empty((size + 1, size)), np.empty((size + 1, size))
        self._hessian, self._gradient, self._multipliers = (
            self._cost[:size],
            self._cost[size],
            self._work[size],
        )
        self._size, self._no_damping = size, np.zeros(size)

    def solve(
        self,
        jacobian: Matrix,
        twist: Vector,
        constraints: Constraints,
        *,
        weight: float,
        efforts: Vector,
        preferred: Vector,
        damping: Vector | None = None,
        strength: float = 1.0,
    ) -> tuple[Vector, tuple[str, ...]]:
        """The command, and the names of the active constraints. An unsolved QP gives the fallback command.

        `twist` is V, `efforts` the wᵢ (which must be positive), `preferred` p, `damping` d and `strength` λ.
        """
        u = np.empty(self._size)
        found = _attempt(
            jacobian, twist, weight, efforts, preferred, self._no_damping if damping is None else damping, strength,
            constraints.matrix, constraints.lower, constraints.upper, self._cost, self._work, u,
        )  # fmt: skip
        if found == _FREE:
            return u, ()
        if found == _SOME_FIXED:
            return u, constraints.binding(self._multipliers)
        if found == _NOT_FINITE:
            raise SolverError("the task is not finite")
        u, _, status, info = daqp.solve(
            self._hessian, self._gradient, constraints.matrix, constraints.upper, constraints.lower,
            primal_tol=TOLERANCE / 10,
        )  # fmt: skip
        if status < _SOLVED:
            # The feasible set can shrink to one point, which the solver then misses through rounding.
            return constraints.fallback, (SOLVER_FALLBACK,)
        return constraints.nearest_legal(u), constraints.binding(info["lam"])

    def nearest(self, u: Vector, constraints: Constraints) -> tuple[Vector, tuple[str, ...]]:
        """The feasible command nearest `u`, and the limits active there."""
        size = len(u)
        return self.solve(
            np.zeros((0, size)), u[:0], constraints, weight=0.0, efforts=np.ones(size), preferred=u
        )

    def hold_base(self, constraints: Constraints, twist: Vector) -> tuple[Constraints, tuple[str, ...]]:
        """The constraints with the base fixed at the feasible twist nearest `twist`, and the limits active there."""
        size = len(constraints.fallback)
        preferred = np.concatenate([twist, constraints.fallback[3:]])
        u, active = self.solve(
            np.eye(3, size), twist, constraints, weight=PRIORITY, efforts=np.ones(size), preferred=preferred
        )
        if np.abs(u[:3] - twist).max() < _ROUNDING:
            u = np.concatenate([twist, u[3:]])
        return with_base_fixed(constraints, u), active


def with_base_fixed(constraints: Constraints, u: Vector) -> Constraints:
    """The constraints with the base twist fixed, by equalities, at that of the feasible command `u`."""
    lower, upper = constraints.lower.copy(), constraints.upper.copy()
    lower[:3] = upper[:3] = u[:3]
    # Drop the rows on the base alone: they would only duplicate the three equalities.
    settled = len(u) + np.flatnonzero(~constraints.matrix[:, 3:].any(axis=1))
    lower[settled], upper[settled] = -np.inf, np.inf
    names = [("", "", "")] * 3 + list(constraints.bound_names[3:])
    return evolve(constraints, lower=lower, upper=upper, fallback=u, bound_names=names)


@kernel
def fill_cost(
    jacobian: Matrix, twist: Vector, weight: float, efforts: Vector, preferred: Vector, cost: MatrixOut
) -> None:
    """Write H and, as the last row, g: ½ uᵀ H u + gᵀ u is half of weight ‖J u − V‖² + Σ wᵢ (uᵢ − pᵢ)²."""
    rows, size = jacobian.shape
    for i in range(size):
        pull = 0.0
        for row in range(rows):
            pull += jacobian[row, i] * twist[row]
        cost[size, i] = -weight * pull - efforts[i] * preferred[i]
        for j in range(i + 1):
            product = 0.0
            for row in range(rows):
                product += jacobian[row, i] * jacobian[row, j]
            cost[i, j] = cost[j, i] = weight * product
        cost[i, i] += efforts[i]


@kernel
def minimise(cost: Matrix, lower: Vector, upper: Vector, work: MatrixOut, u: VectorOut) -> int:
    """The cost's minimum, with each input held whose bounds are equal. Returns how many those are.

    The last row of `work` gets their Lagrange multipliers. A cost without a minimum leaves u not finite.
    """
    size, fixed = len(u), 0
    for i in range(size):
        held = lower[i] == upper[i]
        fixed += held
        u[i] = lower[i] if held else -cost[size, i]
        for j in range(size):
            work[i, j] = 1.0 * (i == j) if held or lower[j] == upper[j] else cost[i, j]
            if lower[j] == upper[j] and not held:
                u[i] -= cost[i, j] * lower[j]
    factorise(work[:size])
    substitute(work[:size], u)
    for i in range(size):
        work[size, i] = 0.0
        if lower[i] == upper[i]:
            work[size, i] = -cost[size, i]
            for j in range(size):
                work[size, i] -= cost[i, j] * u[j]
    return fixed


@kernel
def _attempt(
    jacobian: Matrix, twist: Vector, weight: float, efforts: Vector, preferred: Vector, damping: Vector,
    strength: float, matrix: Matrix, lower: Vector, upper: Vector, cost: MatrixOut, work: MatrixOut, u: VectorOut,
) -> int:  # fmt: skip
    fill_cost(jacobian, twist, weight, efforts, preferred, cost)
    total = 0.0
    for i in range(len(u)):
        cost[i, i] += strength * damping[i]
        total += cost[len(u), i] + cost[i, i]
    if not math.isfinite(total):
        return _NOT_FINITE
    fixed = minimise(cost, lower, upper, work, u)
    if not admits(u, matrix, lower, upper, 0.0):
        return _BOUND
    return _SOME_FIXED if fixed else _FREE
