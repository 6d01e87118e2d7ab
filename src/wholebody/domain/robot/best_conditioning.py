"""How well conditioned an arm can be: the yardstick that lets one threshold serve every robot."""

import math

import numpy as np

from wholebody.domain.arrays import Matrix
from wholebody.domain.robot.conditioning import RANK_TOLERANCE, ConditioningGauge
from wholebody.domain.robot.robot import Robot

_PROBES = 160


def random_postures(robot: Robot, count: int) -> Matrix:
    """Joint positions inside the ranges, one posture a row, the same each time. A range spans a turn at most."""
    lower = np.where(np.isfinite(robot.lower), robot.lower, np.minimum(robot.upper, math.pi) - math.tau)
    upper = np.minimum(robot.upper, lower + math.tau)
    return np.random.default_rng(0).uniform(lower, upper, (count, len(lower)))


class BestConditioning:
    """The greatest manipulability and least singular value among seeded postures, on a task's axes."""

    def __init__(self, robot: Robot) -> None:
        self.gauge = ConditioningGauge(robot)
        base = np.zeros(3)
        self._probes = [robot.kinematics(np.r_[base, joints]) for joints in random_postures(robot, _PROBES)]
        self._jacobians = np.array([probe.arm_jacobian for probe in self._probes])
        self._best: dict[int, tuple[float, float]] = {}

    def manipulability(self, axes: Matrix) -> float:
        return self._on(axes)[0]

    def least_singular_value(self, axes: Matrix) -> float:
        return self._on(axes)[1]

    def _on(self, axes: Matrix) -> tuple[float, float]:
        """Axes may turn with the tool, so their number is the key."""
        count = round(axes.trace())
        if count not in self._best:
            rank = len(self.gauge.measure(self._probes[0], axes).singular_values)
            values = np.linalg.svd(axes @ self._jacobians, compute_uv=False)[:, :rank]
            values = np.maximum(values, RANK_TOLERANCE)
            self._best[count] = float(values.prod(axis=1).max()), float(values[:, -1].max())
        return self._best[count]
