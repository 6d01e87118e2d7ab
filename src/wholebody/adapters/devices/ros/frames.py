"""The frames in which ROS gives and takes the tool's pose."""

import numpy as np

from wholebody.application.tick import Tick
from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.core.geometry import planar_between, planar_compose, pose_of_rpy

WORLD, TOOL = "world", "tool"


class Frames:
    """`fixed` and `base` are ROS's names. `world` is always that of paths, scenes and recordings.

    The fixed frame is the world itself, unless it is `odometric`: with no pose to go by, the world begins where the
    base stands, while odometry has counted since the robot was switched on.
    """

    def __init__(self, *, fixed: str, base: str, odometric: bool) -> None:
        self.fixed, self.base, self._odometric = fixed, base, odometric
        self._fixed_pose: Matrix = np.eye(4)
        self._tick: Tick | None = None

    @property
    def known(self) -> bool:
        return self._tick is not None

    def on_tick(self, tick: Tick) -> None:
        if self._tick is None and self._odometric:
            if tick.observation.base is None:
                return
            origin = planar_between(tick.observation.base.pose, np.zeros(3))
            self._fixed_pose = _on_the_floor(planar_compose(tick.decision.q, origin))
        self._tick = tick

    def moves(self, name: str) -> bool:
        """Whether that frame is on the robot."""
        return name.lstrip("/") in {self.base, TOOL} - {self.fixed}

    def pose_of(self, name: str) -> Matrix:
        """That frame in the world, as of the last tick. No name means the fixed frame."""
        assert self._tick is not None
        name, decision = name.lstrip("/"), self._tick.decision
        if name == WORLD:
            return np.eye(4)
        if name in ("", self.fixed):
            return self._fixed_pose
        if name in (self.base, TOOL):
            return decision.tool if name == TOOL else _on_the_floor(decision.q)
        known = ", ".join(dict.fromkeys((self.fixed, WORLD, self.base, TOOL)))
        raise DeviceError(f"its frame_id is '{name}', and tf is not read. Send it in one of: {known}")


def _on_the_floor(pose: Vector) -> Matrix:
    x, y, yaw = pose[:3].tolist()
    return pose_of_rpy((x, y, 0.0, 0.0, 0.0, yaw))
