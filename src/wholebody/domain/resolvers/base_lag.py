"""Compensates with the arm for a base whose velocity lags its command."""

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.constraints import Constraints
from wholebody.domain.core.least_squares import PRIORITY, LeastSquares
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
        lag = (state.previous if state.base_forecast is None else u)[:3] - state.base_ahead
        if self._added is None and max(map(abs, lag.tolist())) < _NEGLIGIBLE_LAG:
            return u
        legal = u if self._added is None else u + self._added
        jacobian = axes @ state.kinematics.jacobian
        arm, allowed = jacobian[:, 3:], constraints.of_arm(legal)
        speeds, _ = self._problem.solve(
            arm, jacobian @ np.concatenate([lag, u[3:]]), allowed,
            weight=self._weight, efforts=self._efforts, preferred=u[3:],
        )  # fmt: skip
        if self._costs is not None:
            # In the first QP, a cost would act as damping, and so cost the tool its accuracy.
            speeds, _ = self._problem.solve(
                arm, arm @ speeds, allowed, weight=PRIORITY, efforts=self._costs, preferred=u[3:]
            )
        result = np.concatenate([u[:3], speeds])
        self._added = result - u
        return result
