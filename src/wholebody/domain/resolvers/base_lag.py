"""Compensates with the arm for a base whose velocity lags its command."""

import numpy as np

from wholebody.domain.core.arrays import Matrix, MatrixOut, StackOut, Vector, VectorOut
from wholebody.domain.core.constraints import Constraints, admits
from wholebody.domain.core.kernel import kernel
from wholebody.domain.core.least_squares import PRIORITY, LeastSquares, fill_cost, minimise
from wholebody.domain.core.vectors import sum_of
from wholebody.domain.sensing.state import State

# λ of the damped least squares: compensation fades in directions with a smaller singular value.
_DAMPING = 0.03
_NEGLIGIBLE_LAG = 1e-6  # m/s or rad/s
# At a greater ratio of two joints' costs, the cheap ones reach their acceleration limits, and the tool suffers.
_MOST_COST = 30.0


class BaseLagCompensation:
    """Adds J_arm⁺ J_base (commanded − measured or forecast base twist) to the arm, as far as its limits allow.

    The base's own command is left alone: feeding its lag back to it would make it oscillate. Where the arm
    has joints to spare, it shares the compensation out by their `costs`.
    """

    def __init__(self, size: int, *, damping: float = _DAMPING, costs: Vector | None = None) -> None:
        self._costs = None if costs is None else np.minimum(costs / costs.min(), _MOST_COST)
        self._weight = damping**-2
        self._problem, self._efforts = LeastSquares(size - 3), np.ones(size - 3)
        self._added: Vector | None = None
        self._arm, self._goal = np.empty((6, size - 3)), np.empty(6)
        self._work = np.empty((2, size - 2, size - 3))

    def reset(self) -> None:
        self._added = None

    def left_for_resolver(self, constraints: Constraints) -> Constraints:
        """The constraints shifted by the last tick's compensation.

        Otherwise, under tight acceleration limits, the resolver would carry that on as part of its own command.
        """
        return constraints if self._added is None else constraints.less(self._added)

    def apply(self, u: Vector, state: State, axes: Matrix, constraints: Constraints) -> Vector:
        """The compensated command. `u` must satisfy `left_for_resolver(constraints)`; the result, `constraints`."""
        # A forecast is for this tick's command. A measurement can only have answered the last.
        told, arm = state.previous if state.base_forecast is None else u, self._arm
        lag = _pose_problem(axes, state.kinematics.jacobian, u, told, state.base_ahead, arm, self._goal)
        if self._added is None and lag < _NEGLIGIBLE_LAG:
            return u
        result = u.copy()
        if self._costs is not None or not _meets_no_limit(
            arm, self._goal, self._weight, self._efforts, constraints.matrix, constraints.lower, constraints.upper,
            self._work, result,
        ):  # fmt: skip
            result[3:] = self._within(
                constraints.of_arm(u if self._added is None else u + self._added), u[3:]
            )
        self._added = sum_of(result, -1.0, u)
        return result

    def _within(self, allowed: Constraints, planned: Vector) -> Vector:
        arm = self._arm
        speeds, _ = self._problem.solve(
            arm, self._goal, allowed, weight=self._weight, efforts=self._efforts, preferred=planned
        )
        if self._costs is not None:
            # In the first QP, a cost would act as damping, and so cost the tool its accuracy.
            speeds, _ = self._problem.solve(
                arm, arm @ speeds, allowed, weight=PRIORITY, efforts=self._costs, preferred=planned
            )
        return speeds


@kernel
def _pose_problem(
    axes: Matrix, jacobian: Matrix, u: Vector, told: Vector, ahead: Vector, arm: MatrixOut, goal: VectorOut
) -> float:
    """The arm's Jacobian and the twist that it should give, on the axes. Returns the greatest part of the lag."""
    for row in range(6):
        goal[row] = 0.0
        for i in range(len(u)):
            entry = 0.0
            for k in range(6):
                entry += axes[row, k] * jacobian[k, i]
            goal[row] += entry * (told[i] - ahead[i] if i < 3 else u[i])
            if i >= 3:
                arm[row, i - 3] = entry
    return float(max(abs(told[0] - ahead[0]), abs(told[1] - ahead[1]), abs(told[2] - ahead[2])))


@kernel
def _meets_no_limit(
    arm: Matrix, goal: Vector, weight: float, efforts: Vector, matrix: Matrix, lower: Vector, upper: Vector,
    work: StackOut, u: VectorOut,
) -> bool:  # fmt: skip
    """Compensate `u` as if there were no limits, which spares taking the arm's rows out of the constraints."""
    fill_cost(arm, goal, weight, efforts, u[3:], work[0])
    minimise(work[0], lower[3:], upper[3:], work[1], u[3:])
    return admits(u, matrix, lower, upper, 0.0)
