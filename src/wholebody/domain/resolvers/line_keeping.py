"""Corrects a resolver's command so that what the tool cannot do is lost along its line, and not across it."""

import math

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.constraints import Constraints
from wholebody.domain.core.least_squares import SOLVER_FALLBACK, LeastSquares, with_base_fixed

# λ of the damped least squares: the correction fades in directions with a smaller singular value.
_DAMPING = 0.02
_ALONG_WEIGHT = 0.05
_NEGLIGIBLE = 2e-4  # m/s or rad/s


class LineKeeping:
    """min ‖P (J u − V)‖² / λ² + ‖u − u₀‖² within the limits, for the resolver's command u₀.

    P all but removes the directions in which the tool may fall behind. V is the wanted twist across them, and that
    of u₀ along them. Its angular part is that of u₀ too, unless `with_rotation`.
    With `fixed_base`, only the arm's command changes.
    """

    def __init__(self, size: int, *, fixed_base: bool, with_rotation: bool) -> None:
        self._kept = slice(6 if with_rotation else 3)
        self._problem, self._efforts, self._fixed_base = LeastSquares(size), np.ones(size), fixed_base

    def corrected(
        self, u: Vector, jacobian: Matrix, twist: Vector, across: Matrix, constraints: Constraints
    ) -> Vector:
        """`across` is the projector that removes those directions. `jacobian` and `twist` are on the task's axes."""
        goal = across @ jacobian @ u
        wanted = (across @ twist)[self._kept]
        if math.dist(wanted.tolist(), goal[self._kept].tolist()) < _NEGLIGIBLE:
            return u
        goal[self._kept] = wanted
        if self._fixed_base:
            constraints = with_base_fixed(constraints, u)
        # Without any weight on progress, wheels that must first be steered might never start.
        along = _ALONG_WEIGHT * (np.eye(6) - across) @ jacobian
        rows, goal = across @ jacobian + along, goal + along @ u
        better, active = self._problem.solve(
            rows, goal, constraints, weight=_DAMPING**-2, efforts=self._efforts, preferred=u
        )
        return u if SOLVER_FALLBACK in active else better
