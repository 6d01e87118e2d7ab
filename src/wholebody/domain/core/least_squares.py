"""The constrained least-squares QP that every velocity resolver solves, with DAQP."""

import daqp
import numpy as np
from attrs import evolve

from wholebody.domain.core.arrays import Matrix, MatrixOut, Vector, VectorOut
from wholebody.domain.core.constraints import TOLERANCE, Constraints
from wholebody.domain.core.errors import SolverError
from wholebody.domain.core.kernel import kernel

#: A weight this many times another acts as a strict priority, and still leaves the QP well conditioned.
PRIORITY = 1e6

SOLVER_FALLBACK = "solver fallback"

_SOLVED = 1
_ROUNDING = 1e-12  # m/s or rad/s


class LeastSquares:
    """min weight ‖J u − V‖² + Σ wᵢ (uᵢ − pᵢ)² + Σ dᵢ uᵢ², subject to the constraints."""

    def __init__(self, size: int) -> None:
        self._hessian, self._gradient = np.empty((size, size)), np.empty(size)
        self._no_damping = np.zeros(size)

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
    ) -> tuple[Vector, tuple[str, ...]]:
        """The command, and the names of the active constraints. An unsolved QP gives the fallback command.

        `twist` is V, `efforts` the wᵢ (which must be positive), `preferred` p and `damping` d.
        """
        damping = self._no_damping if damping is None else damping
        if not _fill_cost(
            jacobian, twist, weight, efforts, preferred, damping, self._hessian, self._gradient
        ):
            raise SolverError("the task is not finite")
        u, _, status, info = daqp.solve(
            self._hessian, self._gradient, constraints.matrix, constraints.upper, constraints.lower,
            primal_tol=TOLERANCE / 10,
        )  # fmt: skip
        if status < _SOLVED:
            # The feasible set can shrink to one point, which the solver then misses through rounding.
            return constraints.fallback, (SOLVER_FALLBACK,)
        return constraints.nearest_legal(u), constraints.binding(info["lam"])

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
def _fill_cost(
    jacobian: Matrix,
    twist: Vector,
    weight: float,
    efforts: Vector,
    preferred: Vector,
    damping: Vector,
    hessian: MatrixOut,
    gradient: VectorOut,
) -> bool:
    """Write H and g of the cost ½ uᵀ H u + gᵀ u. True if they are finite."""
    rows, size = jacobian.shape
    total = 0.0
    for i in range(size):
        pull = 0.0
        for row in range(rows):
            pull += jacobian[row, i] * twist[row]
        gradient[i] = -weight * pull - efforts[i] * preferred[i]
        for j in range(i + 1):
            product = 0.0
            for row in range(rows):
                product += jacobian[row, i] * jacobian[row, j]
            hessian[i, j] = hessian[j, i] = weight * product
        hessian[i, i] += efforts[i] + damping[i]
        total += gradient[i] + hessian[i, i]
    return bool(np.isfinite(total))
