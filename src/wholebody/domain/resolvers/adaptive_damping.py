"""Damped least squares near a singularity, and nowhere else."""

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.settings import Settings
from wholebody.domain.resolvers.damping import DampingSettings, ShortfallDamping
from wholebody.domain.resolvers.step import REACH, Step
from wholebody.domain.robot.robot import Robot


def damped_inverse(values: Vector, threshold: float, *, extra: float = 0.0) -> Vector:
    """σ / (σ² + λ²) for each singular value σ, where λ² = (1 − σ/ε)² (ε² + extra) below the threshold ε."""
    damping = np.maximum(1 - values / threshold, 0.0) ** 2 * (threshold**2 + extra)
    inverse: Vector = values / (values**2 + damping)
    return inverse


class AdaptiveDamping:
    """Reduces a twist to what damped least squares would deliver, J J_λ⁺ V, as the target for a QP.

    Each singular direction is damped on its own, so the well-conditioned ones stay exact. The last tick's task
    residual adds to the damping; without it, a target far out of reach would make the stretched arm chatter.
    """

    def __init__(self, robot: Robot, settings: Settings) -> None:
        self._shortfall = ShortfallDamping(robot, settings.of(DampingSettings))

    def attainable(self, jacobian: Matrix, twist: Vector, threshold: float) -> Vector:
        """U diag(σ² / (σ² + λ²)) Uᵀ V, for J = U Σ Rᵀ and V = `twist`. λ is zero where σ ≥ `threshold`."""
        left, values, _ = np.linalg.svd(jacobian, full_matrices=False)
        kept = values * damped_inverse(values, threshold, extra=self._shortfall.factor)
        reduced: Vector = left @ (kept * (twist @ left))
        return reduced

    def reported(self, step: Step, jacobian: Matrix, twist: Vector) -> Step:
        """`step`, with `REACH` active if it misses the undamped `twist` and no limit is. Call it once a tick."""
        self._shortfall.update(jacobian, twist, step.u)
        if self._shortfall.falling_short and not step.active:
            step.active = (REACH,)
        return step
