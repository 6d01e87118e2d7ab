"""A vendor's base."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from wholebody.adapters.devices.ros.emulated.node import DriveNode, xyzw
from wholebody.adapters.devices.ros.settings import BaseSettings, RosbridgeSettings
from wholebody.adapters.simulation.virtual.misbehaviour import Feed
from wholebody.application.ports import Drive
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import BaseSample, CommandMode

ODOMETRY_PERIOD = 0.02  # s: a Ridgeback's, and a TIAGo's
_COMMAND_TIMEOUT = 0.25  # s: a Ridgeback's on ROS 1, and a TIAGo's


class BaseEmulator(DriveNode):
    """It obeys any twist, and brakes when none has come for `command_timeout`.

    Behind a rosbridge of its own, it stamps as ROS 1 does unless it takes TwistStamped.
    """

    def __init__(
        self, settings: BaseSettings | RosbridgeSettings, robot: Robot, device: Drive[BaseSample]
    ) -> None:
        super().__init__(
            settings,
            {settings.odometry_topic: "nav_msgs/Odometry"},
            {settings.command_topic: "geometry_msgs/Twist" + "Stamped" * settings.stamped},
            ros_2=settings.stamped or isinstance(settings, BaseSettings),
        )
        self._device, self._feed = device, Feed(device, ODOMETRY_PERIOD)
        self._movable = np.array(robot.base.movable)
        self._commanded_at: float | None = None
        self.command_timeout = _COMMAND_TIMEOUT

    def _work(self, now: float, heard: Sequence[tuple[str, Any]]) -> None:
        for _, message in heard:
            twist = message["twist"] if self.settings.stamped else message
            if self._is_old(message, now):
                continue
            if self._commanded_at is None:
                self._device.arm(CommandMode.VELOCITY)
            self._commanded_at = now
            self._device.command(
                self._movable * [twist["linear"]["x"], twist["linear"]["y"], twist["angular"]["z"]]
            )
        if self._commanded_at is not None and (
            self._halted or now - self._commanded_at > self.command_timeout
        ):
            self._commanded_at = None
            self._device.stop()
        if (sample := self._feed.take(now, self.misbehaviour)) is not None:
            body = odometry(sample.pose.tolist(), sample.twist.tolist(), self.settings.frame)
            self._report(self.settings.odometry_topic, now, sample, body, "odom")

    def _is_old(self, message: Any, now: float) -> bool:
        """ros2_control's bases ignore a twist whose stamp, on their own clock, is older than their timeout."""
        stamp, own = message.get("header", {}).get("stamp"), self._header(now)["stamp"]
        if not stamp or not any(stamp.values()):
            return False
        return bool(
            own["sec"] - stamp["sec"] + (own["nanosec"] - stamp["nanosec"]) * 1e-9 >= self.command_timeout
        )


def odometry(pose: Sequence[float], twist: Sequence[float], frame: str) -> dict[str, Any]:
    (x, y, yaw), (vx, vy, wz), covariance = pose, twist, [0.0] * 36
    place = {"position": xyzw(x, y, 0.0), "orientation": xyzw(0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2))}
    motion = {"linear": xyzw(vx, vy, 0.0), "angular": xyzw(0.0, 0.0, wz)}
    return {
        "child_frame_id": frame,
        "pose": {"pose": place, "covariance": covariance},
        "twist": {"twist": motion, "covariance": covariance},
    }
