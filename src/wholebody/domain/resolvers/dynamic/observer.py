"""A disturbance observer for the generalised forces that the model leaves out."""

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector, VectorOut
from wholebody.domain.core.kernel import kernel
from wholebody.domain.resolvers.dynamic.settings import stable_gain
from wholebody.domain.robot.dynamics import Motion, ReducedDynamics


class ForceObserver:
    """Estimates d = H ν̇ + c − f, which lumps contact, friction and mass errors, through a first-order low-pass.

    The update d̂ ← d̂ + rate (H Δν + (c − f − d̂) Δt) uses changes of velocity, so it needs no measured
    acceleration. `rate` is the bandwidth, in 1/s.
    """

    def __init__(self, dynamics: ReducedDynamics, dt: float, *, rate: float) -> None:
        self._to_force, self._rate = dynamics.to_force, stable_gain(rate, dt)
        self._last: tuple[Motion, Vector] | None = None
        #: The generalised force, on ν.
        self.estimate: Vector = np.zeros(len(dynamics.to_force))

    def update(self, motion: Motion, elapsed: float) -> Vector:
        """The new estimate. An interval of 1 / rate or more (a pause or stall) is skipped: its torques are unknown."""
        if self._last is not None and elapsed * self._rate < 1:
            before, torques = self._last
            self.estimate = self.estimate.copy()
            _filter(
                self.estimate, before.inertia, before.bias, before.speeds, motion.speeds, self._to_force, torques,
                self._rate, elapsed,
            )  # fmt: skip
        return self.estimate

    def applied(self, motion: Motion, torques: Vector) -> None:
        """Note what the motors exert until the next update."""
        self._last = motion, torques

    def resume(self, estimate: Vector) -> None:
        """Restart from `estimate`, after ticks in which another controller commanded the motors."""
        self.estimate, self._last = estimate, None


@kernel
def _filter(
    estimate: VectorOut, inertia: Matrix, bias: Vector, before: Vector, after: Vector, to_force: Matrix,
    torques: Vector, rate: float, elapsed: float,
) -> None:  # fmt: skip
    for i in range(len(estimate)):
        impulse = (bias[i] - estimate[i]) * elapsed
        for k in range(len(estimate)):
            impulse += inertia[i, k] * (after[k] - before[k]) - to_force[i, k] * torques[k] * elapsed
        estimate[i] += rate * impulse
