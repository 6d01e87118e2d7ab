"""The base over ROS: twists out, and odometry in."""

import math
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from wholebody.adapters.devices.process.device import DriveProcess
from wholebody.adapters.devices.process.stopping import stopping_time
from wholebody.adapters.devices.ros.link import RosDriveLink
from wholebody.adapters.devices.ros.messages import (
    ODOMETRY,
    TWIST,
    TWIST_STAMPED,
    StampClock,
    numbers,
    pose_parts,
    stamp_of,
    vector,
)
from wholebody.adapters.devices.ros.session import Topic, require_library
from wholebody.adapters.devices.ros.settings import BaseSettings, RosbridgeSettings
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.geometry import wrap_angle
from wholebody.domain.sensing.samples import BaseSample, CommandMode

if TYPE_CHECKING:  # The child process imports this module, and has no use for Numba.
    from wholebody.domain.robot.robot import Robot

_NO_WATCHDOG = (
    "No watchdog is proven: if the link or this computer fails, only the base's own command timeout stops it, and "
    "that cannot be read from here. Set it to 0.25 s or less on the robot."
)


class RosBase(DriveProcess[BaseSample]):
    """Takes velocities."""

    def __init__(self, settings: BaseSettings | RosbridgeSettings, robot: "Robot") -> None:
        require_library(settings.network)
        super().__init__(
            partial(BaseLink, settings),
            timeout=settings.timeout,
            stopping_time=stopping_time(robot.max_speed[:3], robot.max_acceleration[:3]),
            modes=frozenset({CommandMode.VELOCITY}),
        )

    def cautions(self, mode: CommandMode | None) -> list[str]:
        return [_NO_WATCHDOG, *super().cautions(mode)]


class BaseLink(RosDriveLink):
    def __init__(self, settings: BaseSettings | RosbridgeSettings) -> None:
        network, kind = settings.network, TWIST_STAMPED if settings.stamped else TWIST
        self._settings, self._topic = settings, network.resolved(settings.command_topic)
        remedy = f"If that is the base's twist, set stamped = {str(not settings.stamped).lower()}"
        super().__init__(
            "base",
            network,
            Topic("odometry_topic", network.resolved(settings.odometry_topic), (ODOMETRY,), sole=True),
            [Topic("command_topic", self._topic, (kind,), remedy)],
            emergency_stop_topic=settings.emergency_stop_topic,
            timeout=settings.timeout,
        )
        self._clock, self._yaw = StampClock(), 0.0

    def arm(self, mode: CommandMode) -> None:
        self._move(np.zeros(3))

    def _hear(self, message: Any, arrival: float) -> BaseSample:
        """The twist is in the child frame, which is the base's."""
        (x, y, _), (qx, qy, qz, qw) = pose_parts(message)
        twist = message["twist"]["twist"]
        speeds = [*numbers(twist["linear"], "xy"), *numbers(twist["angular"], "z")]
        self._measured_at = self._clock.time_of(stamp_of(message), arrival)
        yaw = math.atan2(2 * (qw * qz + qx * qy), qw * qw + qx * qx - qy * qy - qz * qz)
        if math.isfinite(yaw):
            yaw = self._yaw = self._yaw + wrap_angle(yaw - self._yaw)
        return BaseSample(time=self._measured_at, pose=np.array([x, y, yaw]), twist=np.array(speeds))

    def _move(self, values: Vector) -> None:
        vx, vy, wz = values.tolist()
        twist = {"linear": vector((vx, vy, 0.0)), "angular": vector((0.0, 0.0, wz))}
        stamped = {"header": {"frame_id": self._settings.frame}, "twist": twist}
        self._session.publish(self._topic, stamped if self._settings.stamped else twist)

    def _halt(self, *, blind: bool) -> None:
        self._move(np.zeros(3))
