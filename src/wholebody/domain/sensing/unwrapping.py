"""Makes the base's yaw and the continuous joints' angles continuous, in whatever range they are reported."""

import math

import numpy as np
from attrs import evolve

from wholebody.domain.core.arrays import Vector, VectorOut
from wholebody.domain.core.kernel import kernel
from wholebody.domain.core.vectors import is_finite
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import ArmSample


class Unwrapper:
    """Adds whole turns to each endless angle of q, so that it is within half a turn of its last value."""

    def __init__(self, robot: Robot) -> None:
        self._endless = np.r_[0.0, 0.0, 1.0, robot.endless]
        self._has_endless_joints, self._last = bool(robot.endless.any()), np.full(robot.size, math.nan)
        self._endless_joints, self._last_joints = self._endless[3:], self._last[3:]

    def unwrapped(self, q: Vector) -> Vector:
        """A new array. `q` must be finite."""
        _unwrap(q, self._endless, self._last)
        return self._last.copy()

    def of_arm(self, sample: ArmSample) -> ArmSample:
        """The same for a device's joints. A malformed sample is left as it is, for the health check to refuse."""
        if not self._has_endless_joints or len(sample.positions) != len(self._last_joints):
            return sample
        if _unwrap(sample.positions, self._endless_joints, self._last_joints):
            return evolve(sample, positions=self._last_joints.copy())
        return sample


@kernel
def _unwrap(values: Vector, endless: Vector, last: VectorOut) -> bool:
    """Replace `last` by the unwrapped values, if they are finite. True if that added a turn to any."""
    turned = False
    for i in range(len(values) if is_finite(values) else 0):
        jump, last[i] = last[i] - values[i], values[i]
        if endless[i] and abs(jump) > math.pi:
            last[i], turned = values[i] + math.tau * np.rint(jump / math.tau), True
    return turned
