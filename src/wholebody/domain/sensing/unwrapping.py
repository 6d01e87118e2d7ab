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
        values: list[float] = q.tolist()
        last, self._last = self._last or values, values
        for place in self._places:
            if abs(jump := last[place] - values[place]) > math.pi:
                values[place] += math.tau * round(jump / math.tau)
        return np.array(values)

    def of_arm(self, sample: ArmSample) -> ArmSample:
        """The same for a device's joints. A malformed sample is left as it is, for the health check to refuse."""
        if len(self._places) == 1 or len(sample.positions) != self._joints:
            return sample
        reported = np.concatenate([np.zeros(3), sample.positions])
        if not math.isfinite(sum(reported.tolist())):
            return sample
        q = self.unwrapped(reported)
        return sample if q.tolist() == reported.tolist() else evolve(sample, positions=q[3:])
