"""Makes the base's yaw and the continuous joints' angles continuous, in whatever range they are reported."""

import math

import numpy as np
from attrs import evolve

from wholebody.domain.core.arrays import Vector
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import ArmSample


class Unwrapper:
    """Adds whole turns to each endless angle of q, so that it is within half a turn of its last value."""

    def __init__(self, robot: Robot) -> None:
        endless = robot.revolute & np.isinf(robot.lower) & np.isinf(robot.upper)
        self._places: list[int] = [2, *(3 + np.flatnonzero(endless)).tolist()]
        self._joints = len(robot.joints)
        self._last: list[float] | None = None

    def unwrapped(self, q: Vector) -> Vector:
        """A new array."""
        values = q.tolist()
        return np.array(values) if self._unwrap(values) else q.copy()

    def of_arm(self, sample: ArmSample) -> ArmSample:
        """The same for a device's joints. A malformed sample is left as it is, for the health check to refuse."""
        if len(self._places) == 1 or len(sample.positions) != self._joints:
            return sample
        values = [0.0, 0.0, 0.0, *sample.positions.tolist()]
        if math.isfinite(sum(values)) and self._unwrap(values):
            return evolve(sample, positions=np.array(values[3:]))
        return sample

    def _unwrap(self, values: list[float]) -> bool:
        """In place. True if any changed."""
        last, self._last, changed = self._last or values, values, False
        for place in self._places:
            if abs(jump := last[place] - values[place]) > math.pi:
                values[place] += math.tau * round(jump / math.tau)
                changed = True
        return changed
