"""The task hierarchy that the resolvers share: limits, then the tool's twist, then a preferred velocity."""

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.constraints import Constraints
from wholebody.domain.core.least_squares import PRIORITY, LeastSquares
from wholebody.domain.core.settings import Settings
from wholebody.domain.limits.base_rows import BASE_SPEED, WHEEL_SPEED
from wholebody.domain.resolvers.damping import DampingSettings, ShortfallDamping
from wholebody.domain.resolvers.step import REACH, Step
from wholebody.domain.robot.robot import Robot

# With the base's speed saturated, the along-track residual is scaled by this, and the cross-track one by 1.
_ALONG_PATH_WEIGHT = 0.03
# That weighting is held this long, since turning back onto the path briefly ends the saturation.
_TOP_SPEED_TICKS = 20


class Hierarchy:
    """Among the feasible u that minimise ‖J u − V‖, the one that minimises ‖u − p‖_W.

    p is `preferred` and W = diag(`efforts`). One QP, with the task weighted by `PRIORITY`, stands in for the two
    levels; `ShortfallDamping` regularises it. A resolver with a closed form passes its result as p, and gets it
    back whenever it is feasible.
    """

    def __init__(self, robot: Robot, settings: Settings) -> None:
        self._problem = LeastSquares(robot.size)
        self._damping = ShortfallDamping(robot, settings.of(DampingSettings))
        self._at_top_speed = 0

    def solve(
        self, jacobian: Matrix, twist: Vector, constraints: Constraints, *, efforts: Vector, preferred: Vector
    ) -> Step:
        """`jacobian` and `twist` are on the task's axes. Keep `efforts` between about 0.01 and 100."""
        damping, problem = self._damping, self._problem
        rows, goal = _favouring_direction(jacobian, twist) if self._at_top_speed else (jacobian, twist)
        strength = PRIORITY * damping.factor
        u, active = problem.solve(
            rows, goal, constraints, weight=PRIORITY, efforts=efforts, preferred=preferred,
            damping=damping.rotating, strength=strength,
        )  # fmt: skip
        damping.update(jacobian, twist, u)
        saturated = damping.falling_short and any(name.endswith((BASE_SPEED, WHEEL_SPEED)) for name in active)
        self._at_top_speed = _TOP_SPEED_TICKS if saturated else max(self._at_top_speed - 1, 0)
        if strength > min(efforts.tolist()):
            # The damping outweighs the secondary objective: keep J u, and resolve the null space undamped.
            u, _ = problem.solve(
                jacobian, jacobian @ u, constraints, weight=PRIORITY, efforts=efforts, preferred=preferred
            )
        return Step(u, (REACH,) if damping.falling_short and not active else active)


def _favouring_direction(jacobian: Matrix, twist: Vector) -> tuple[Matrix, Vector]:
    """The task weighted so that the tool slows along its path rather than leaves it."""
    size = float(np.linalg.norm(twist))
    direction = twist / size if size else twist
    weights = np.eye(6) - (1 - _ALONG_PATH_WEIGHT) * np.outer(direction, direction)
    return weights @ jacobian, weights @ twist
