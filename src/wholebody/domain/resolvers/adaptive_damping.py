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
    """Takes out of a twist what damped least squares would not deliver, so that a QP can solve for the rest.

    Each singular direction has its own damping: the tool keeps its accuracy in the sound ones. The last
    tick's shortfall adds to the damping, or a target far out of reach would shake the stretched arm.
    """

    def __init__(self, robot: Robot, settings: Settings) -> None:
        self._shortfall = ShortfallDamping(robot, settings.of(DampingSettings))

    def attainable(self, jacobian: Matrix, twist: Vector, threshold: float) -> Vector:
        left, values, _ = np.linalg.svd(jacobian, full_matrices=False)
        kept = values * damped_inverse(values, threshold, extra=self._shortfall.factor)
        reduced: Vector = left @ (kept * (twist @ left))
        return reduced

    def reported(self, step: Step, jacobian: Matrix, twist: Vector) -> Step:
        """`step`, naming the reach if it falls short of the undamped `twist`. Call it once a tick."""
        self._shortfall.update(jacobian, twist, step.u)
        if self._shortfall.falling_short and not step.active:
            step.active = (REACH,)
        return step
