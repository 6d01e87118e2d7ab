"""ros2_control's controllers, after their source. None has a command timeout by default, and none reports an error."""

import bisect
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector

_FLOAT_EPSILON = 1.2e-7


class ForwardController:
    """Passes on its last command, for ever. One of the wrong size is an error, which deactivates it."""

    def __init__(self, joints: Sequence[str]) -> None:
        self._size, self._active = len(joints), True
        self._command: Vector | None = None

    def hear(self, message: Any) -> None:
        values = np.array(message["data"], dtype=float)
        self._active &= len(values) == self._size
        if self._active and np.isfinite(values).all():
            self._command = values

    def update(self, now: float, measured: Vector) -> Vector | None:
        """What it writes to the hardware, if anything."""
        return self._command


class TrajectoryController:
    """As on Humble, with only a position to read: a new trajectory replaces the old, and starts from the measured
    position, at rest. After the last point it holds that.
    """

    def __init__(self, joints: Sequence[str]) -> None:
        self._joints = list(joints)
        self._new: tuple[list[float], Matrix, Matrix] | None = None
        self._knots: list[tuple[float, Vector, Vector]] = []

    def hear(self, message: Any) -> None:
        names, points = message["joint_names"], message["points"]
        if sorted(names) != sorted(self._joints) or not points:
            return
        if any(len(point[key]) != len(names) for point in points for key in ("positions", "velocities")):
            return
        times = [
            point["time_from_start"]["sec"] + point["time_from_start"]["nanosec"] * 1e-9 for point in points
        ]
        order = [names.index(joint) for joint in self._joints]
        positions, speeds = (
            np.array([one[key] for one in points])[:, order] for key in ("positions", "velocities")
        )
        if (
            all(early < late for early, late in pairwise(times))
            and np.abs(speeds[-1]).max() <= _FLOAT_EPSILON
        ):
            self._new = times, positions, speeds

    def update(self, now: float, measured: Vector) -> Vector | None:
        if self._new is not None:
            (times, positions, speeds), self._new = self._new, None
            self._knots = [
                (now, measured, 0 * measured),
                *zip([now + t for t in times], positions, speeds, strict=True),
            ]
        if not self._knots:
            return None
        after = bisect.bisect_right(self._knots, now, key=lambda knot: knot[0])
        if after == len(self._knots):
            return self._knots[-1][1]
        (start, p0, v0), (end, p1, v1) = self._knots[after - 1], self._knots[after]
        span = end - start
        s = (now - start) / span
        return p0 + (p1 - p0) * s * s * (3 - 2 * s) + span * s * (1 - s) * (v0 * (1 - s) - v1 * s)
