"""Estimates the forces that the model leaves out."""

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.kernel import kernel
from wholebody.domain.resolvers.dynamic.settings import stable_gain
from wholebody.domain.robot.dynamics import Motion, ReducedDynamics


class ForceObserver:
    """d = H ν̇ + c − f through a first-order filter: contact, friction and wrong masses alike.

    The filter takes in each change of speed once, so no acceleration is ever measured.
    """

    def __init__(self, dynamics: ReducedDynamics, dt: float, *, rate: float) -> None:
        self._to_force, self._rate = dynamics.to_force, stable_gain(rate, dt)
        self._last: tuple[Motion, Vector] | None = None
        #: The generalised force, on ν.
        self.estimate: Vector = np.zeros(len(dynamics.to_force))

    def update(self, motion: Motion, elapsed: float) -> Vector:
        """After a pause or a stall, nobody knows what the motors did: that interval is left out."""
        if self._last is not None and elapsed * self._rate < 1:
            before, torques = self._last
            self.estimate = _filtered(
                self.estimate, before.inertia, before.bias, before.speeds, motion.speeds, self._to_force, torques,
                self._rate, elapsed,
            )  # fmt: skip
        return self.estimate

    def applied(self, motion: Motion, torques: Vector) -> None:
        """Note what the motors exert until the next update."""
        self._last = motion, torques

    def resume(self, estimate: Vector) -> None:
        """Carry on from `estimate`, after ticks in which another had the motors."""
        self.estimate, self._last = estimate, None


@kernel
def _filtered(
    estimate: Vector, inertia: Matrix, bias: Vector, before: Vector, after: Vector, to_force: Matrix, torques: Vector,
    rate: float, elapsed: float,
) -> Vector:  # fmt: skip
    result = np.empty(len(estimate))
    for i in range(len(estimate)):
        impulse = (bias[i] - estimate[i]) * elapsed
        for k in range(len(estimate)):
            impulse += inertia[i, k] * (after[k] - before[k]) - to_force[i, k] * torques[k] * elapsed
        result[i] = estimate[i] + rate * impulse
    return result
