"""Drift correction for a tool that is commanded by velocity alone."""

import math

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.geometry import pose_of, rotation_about
from wholebody.domain.core.pose_error import pose_error

# Dead band, then saturation: (m, rad). The dead band exceeds the pose's noise, so a robot at rest stays still.
_SLACK = (0.003, 0.004)
_LENGTH = (0.006, 0.012)


class Leash:
    """Integrates the commanded twist into a reference pose, clamped to stay near the tool (anti-windup).

    Feedback on the error corrects wheel slip, but no error accumulates while a limit holds the tool back.
    """

    def __init__(self) -> None:
        self._pose: Matrix | None = None
        self._twist, self._time = np.zeros(6), 0.0

    def error(self, tool: Matrix, twist: Vector, time: float) -> Vector:
        """The pose error beyond the dead band, in world axes. `twist` is what will be commanded from `time` on."""
        if self._pose is None:
            self._pose, self._time = tool, time
        lead = pose_error(self._pose, tool) + self._twist * (time - self._time)
        error = np.zeros(6)
        for part, slack, length in zip((slice(3), slice(3, 6)), _SLACK, _LENGTH, strict=True):
            if (size := math.hypot(*lead[part].tolist())) > slack:
                error[part] = lead[part] * (min(size, length) - slack) / size
                lead[part] *= min(size, length) / size
        self._pose = pose_of(tool[:3, 3] + lead[:3], rotation_about(lead[3:]) @ tool[:3, :3])
        self._twist, self._time = twist, time
        return error
