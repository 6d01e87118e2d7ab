"""The best conditioning that an arm attains, which normalises thresholds so that they suit every robot."""

import numpy as np

from wholebody.domain.core.arrays import Matrix
from wholebody.domain.core.axes import count_axes
from wholebody.domain.robot.conditioning import ConditioningGauge
from wholebody.domain.robot.kinematics import RANK_TOLERANCE
from wholebody.domain.robot.robot import Robot

_PROBES = 160  # random postures


class BestConditioning:
    """The greatest manipulability and least singular value among seeded postures, on a task's axes."""

    def __init__(self, robot: Robot) -> None:
        self.gauge = ConditioningGauge(robot)
        self._probes = [robot.kinematics(q) for q in robot.random_postures(_PROBES)]
        self._jacobians = np.array([probe.arm_jacobian for probe in self._probes])
        self._best: dict[int, tuple[float, float]] = {}

    def manipulability(self, axes: Matrix) -> float:
        return self._on(axes)[0]

    def least_singular_value(self, axes: Matrix) -> float:
        return self._on(axes)[1]

    def _on(self, axes: Matrix) -> tuple[float, float]:
        """Cached by the number of axes, since the axes themselves may turn with the tool."""
        count = count_axes(axes)
        if count not in self._best:
            rank = len(self.gauge.measure(self._probes[0], axes).singular_values)
            values = np.linalg.svd(axes @ self._jacobians, compute_uv=False)[:, :rank]
            values = np.maximum(values, RANK_TOLERANCE)
            self._best[count] = float(values.prod(axis=1).max()), float(values[:, -1].max())
        return self._best[count]
