"""The base's twist: odometry's own, or the difference of its poses where that is much quieter."""

import math

import numpy as np

from wholebody.domain.core.arrays import MatrixOut, Vector, VectorOut
from wholebody.domain.core.kernel import kernel
from wholebody.domain.sensing.samples import BaseSample

_MEMORY = 2.0  # s
# Differenced poses are used only if the twist's roughness is this many times theirs, and more than rounding.
_ADVANTAGE = 4.0
_LEAST_ROUGHNESS = 1e-6  # (m/s)² or (rad/s)²
_TWIST, _DIFFERENCE = 0, 3


class OdometryTwist:
    """The arm makes up for the base's twist, so the twist's noise would make the tool wander.

    Some bases report a noisy twist and a clean pose. Others have a clean twist, and stamps that jitter. So the
    roughness of each, its mean squared second difference, is tracked.

    Differenced poses are half a period late, and are extrapolated by that much.
    """

    def __init__(self) -> None:
        #: For the twist and then the differenced poses: the last value, the one before it, and the roughness.
        self._memory = np.zeros((6, 3))
        self._last: BaseSample | None = None
        self._twist: Vector = np.zeros(3)
        #: The time between the last two samples, in s.
        self.period = 0.0

    def of(self, base: BaseSample) -> Vector:
        if base is not (last := self._last):
            self._last, self._twist = base, base.twist
            if last is not None and base.time > last.time:
                self.period = base.time - last.time
                self._twist = np.empty(3)
                _choose(last.pose, base.pose, base.twist, self.period, self._memory, self._twist)
        return self._twist


@kernel
def _choose(
    before: Vector, after: Vector, twist: Vector, span: float, memory: MatrixOut, quieter: VectorOut
) -> None:
    yaw, dx, dy = (before[2] + after[2]) / 2, after[0] - before[0], after[1] - before[1]
    cos, sin = math.cos(yaw), math.sin(yaw)
    difference = ((cos * dx + sin * dy) / span, (cos * dy - sin * dx) / span, (after[2] - before[2]) / span)
    blend = min(span / _MEMORY, 1.0)
    for i in range(3):
        for row in (_TWIST, _DIFFERENCE):
            value = twist[i] if row == _TWIST else difference[i]
            bend = value - 2 * memory[row, i] + memory[row + 1, i]
            memory[row + 2, i] += blend * (bend * bend - memory[row + 2, i])
            memory[row, i], memory[row + 1, i] = value, memory[row, i]
        quieter[i] = twist[i]
        if memory[_TWIST + 2, i] > _ADVANTAGE * memory[_DIFFERENCE + 2, i] + _LEAST_ROUGHNESS:
            quieter[i] = 1.5 * difference[i] - 0.5 * memory[_DIFFERENCE + 1, i]
