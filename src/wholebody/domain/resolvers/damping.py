"""Levenberg-Marquardt damping in proportion to the task residual, so zero while the task is feasible."""

import math

import numpy as np
from attrs import frozen

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.kernel import kernel
from wholebody.domain.core.settings import setting
from wholebody.domain.robot.robot import Robot

# The tool falls short when the residual exceeds both this share of the twist and this speed.
_SHORT_SHARE = 0.1
_SHORT_SPEED = 0.005  # m/s or rad/s


@frozen(kw_only=True)
class DampingSettings:
    """Behaviour at the edge of the workspace."""

    settling_time: float = setting(
        0.15, "s", "Time constant of the arm's approach to a singularity.", above=0
    )


class ShortfallDamping:
    """λ² = τ (L |r_linear| + |r_angular|) / 2 on the rotating inputs, for the last tick's residual r = V − J u.

    This approximates the second-order term that Gauss-Newton drops, for an arm of length L. A feasible twist
    leaves no residual, hence no damping and no tracking error. An infeasible one slows the arm into its
    singularity with time constant τ, whichever limits have saturated the other inputs. `factor` is λ².
    """

    def __init__(self, robot: Robot, settings: DampingSettings) -> None:
        self._time, self._length = settings.settling_time, robot.length
        #: 1 for each input that is damped.
        self.rotating = np.array([False, False, True, *robot.revolute], dtype=float)
        self.factor = 0.0
        self.falling_short = False

    def update(self, jacobian: Matrix, twist: Vector, u: Vector) -> None:
        linear, angular, wanted = _shortfall(jacobian, twist, u)
        self.factor = self._time * (self._length * linear + angular) / 2
        self.falling_short = math.hypot(linear, angular) > max(_SHORT_SHARE * wanted, _SHORT_SPEED)


@kernel
def _shortfall(jacobian: Matrix, twist: Vector, u: Vector) -> tuple[float, float, float]:
    """The norms of the residual's linear part, of its angular part, and of `twist`."""
    linear = angular = wanted = 0.0
    for row in range(6):
        missing = twist[row]
        for i in range(len(u)):
            missing -= jacobian[row, i] * u[i]
        wanted += twist[row] ** 2
        if row < 3:
            linear += missing**2
        else:
            angular += missing**2
    return math.sqrt(linear), math.sqrt(angular), math.sqrt(wanted)
