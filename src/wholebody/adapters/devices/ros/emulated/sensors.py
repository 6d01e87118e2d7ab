"""The drivers of a force sensor, a pose, a laser and a joystick."""

import math
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
from attrs import evolve

from wholebody.adapters.devices.mount import Markers
from wholebody.adapters.devices.pad import FULL_TRAVEL, Hands
from wholebody.adapters.devices.ros.emulated.base import ODOMETRY_PERIOD, odometry
from wholebody.adapters.devices.ros.emulated.node import Node, xyzw
from wholebody.adapters.devices.ros.settings import (
    JoySettings,
    LaserSettings,
    PoseSettings,
    WrenchTopicSettings,
)
from wholebody.adapters.simulation.virtual.misbehaviour import Every, Feed, Misbehaviour
from wholebody.application.ports import Sensor
from wholebody.domain.core.geometry import quaternion_of
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.calibration import weight_matrix
from wholebody.domain.sensing.samples import ArmSample, OperatorSample, PoseSample, ScanSample, WrenchSample

_WRENCH_PERIOD = _MOCAP_PERIOD = 0.01  # s
_SCAN_PERIOD = _JOY_PERIOD = 0.025  # s
_FIX_PERIOD, _FIX_DELAY = 0.2, 0.25  # s
_FIX_NOISE = np.array([0.02, 0.02, 0.01])  # m, m, rad
_LEAST_RANGE, _GREATEST_RANGE = 0.02, 30.0  # m
_SDL_BUTTON_COUNT = 21


class WrenchEmulator(Node):
    """A driver that takes off the payload's weight needs the `arm`."""

    def __init__(
        self,
        settings: WrenchTopicSettings,
        robot: Robot,
        device: Sensor[WrenchSample],
        arm: Sensor[ArmSample] | None = None,
    ) -> None:
        super().__init__(settings, {settings.topic: "geometry_msgs/WrenchStamped"}, {})
        self._feed, self._robot, self._arm = Feed(device, _WRENCH_PERIOD), robot, arm
        payload = robot.description.arm.payload
        weight = weight_matrix(robot.description.arm, mass=payload.mass, centre=payload.centre)
        self._weight = -weight if settings.negate else weight
        self._removed = np.zeros(6)

    def _work(self, now: float, heard: Sequence[tuple[str, Any]]) -> None:
        if (sample := self._feed.take(now, self.misbehaviour)) is None:
            return
        if self._arm and self.misbehaviour is not Misbehaviour.FROZEN and (joints := self._arm.read()):
            self._removed = (
                self._weight @ self._robot.kinematics(np.r_[0.0, 0, 0, joints.positions]).tool[2, :3]
            )
        values = (sample.wrench - self._removed).tolist()
        body = {"wrench": {"force": xyzw(*values[:3]), "torque": xyzw(*values[3:])}}
        self._report(self.settings.topic, now, sample, body)


class PoseEmulator(Node):
    """Motion capture, unless the rig says `localiser = true`: then the pose is sparse, late and noisy."""

    misbehaviours = Node.misbehaviours | {Misbehaviour.OCCLUDED, Misbehaviour.FLIPPED}

    def __init__(self, settings: PoseSettings, robot: Robot, device: Sensor[PoseSample]) -> None:
        kind = "PoseWithCovarianceStamped" if settings.localiser else "PoseStamped"
        clock = {settings.clock_topic: "nav_msgs/Odometry"} if settings.clock_topic else {}
        super().__init__(settings, clock | {settings.topic: f"geometry_msgs/{kind}"}, {})
        self._feed = Feed(device, _FIX_PERIOD if settings.localiser else _MOCAP_PERIOD)
        self._markers, self._ticks, self._random = (
            Markers(settings),
            Every(ODOMETRY_PERIOD),
            np.random.default_rng(0),
        )
        self._noise = np.zeros(3)
        self._on_the_way: deque[tuple[float, PoseSample]] = deque()

    def _work(self, now: float, heard: Sequence[tuple[str, Any]]) -> None:
        settings, trouble = self.settings, self.misbehaviour
        if settings.clock_topic and self._ticks.due(now):
            tick = {"header": self._header(now, "odom"), **odometry((0.0,) * 3, (0.0,) * 3, "")}
            self.bridge.publish(self._resolved(settings.clock_topic), tick)
        if (sample := self._feed.take(now, trouble)) is not None and trouble is not Misbehaviour.OCCLUDED:
            if settings.localiser and trouble is not Misbehaviour.FROZEN:
                self._noise = _FIX_NOISE * self._random.standard_normal(3)
            pose = sample.pose + self._noise + [0, 0, math.pi * (trouble is Misbehaviour.FLIPPED)]
            sample = evolve(sample, time=sample.time + settings.latency, pose=pose)
            self._on_the_way.append((now + settings.latency + _FIX_DELAY * bool(settings.localiser), sample))
        while self._on_the_way and self._on_the_way[0][0] <= now:
            sample = self._on_the_way.popleft()[1]
            self._report(settings.topic, now, sample, {"pose": self._pose(sample)}, "map")

    def _pose(self, sample: PoseSample) -> dict[str, Any]:
        body = self._markers.body_pose(np.nan_to_num(sample.pose))
        position = body[:3, 3] + 0 * sample.pose
        pose = {"position": xyzw(*position.tolist()), "orientation": xyzw(*quaternion_of(body))}
        return {"pose": pose, "covariance": [0.0] * 36} if self.settings.localiser else pose


class LaserEmulator(Node):
    def __init__(self, settings: LaserSettings, robot: Robot, device: Sensor[ScanSample]) -> None:
        super().__init__(settings, {settings.topic: "sensor_msgs/LaserScan"}, {})
        self._feed = Feed(device, _SCAN_PERIOD)

    def _work(self, now: float, heard: Sequence[tuple[str, Any]]) -> None:
        if (scan := self._feed.take(now, self.misbehaviour)) is not None:
            body = {
                "angle_min": scan.first_angle,
                "angle_max": scan.first_angle + scan.angle_step * (len(scan.ranges) - 1),
                "angle_increment": scan.angle_step,
                "range_min": _LEAST_RANGE,
                "range_max": _GREATEST_RANGE,
                "ranges": np.where(scan.ranges < _LEAST_RANGE, -np.inf, scan.ranges.round(3)).tolist(),
            }
            self._report(self.settings.topic, now, scan, body, "laser")


class JoyEmulator(Node):
    """`game_controller_node`, worked by the scenario's script."""

    misbehaviours = Node.misbehaviours - {Misbehaviour.FROZEN, Misbehaviour.NAN, Misbehaviour.WILD}

    def __init__(self, settings: JoySettings, robot: Robot, device: Sensor[OperatorSample]) -> None:
        super().__init__(settings, {settings.topic: "sensor_msgs/Joy"}, {})
        self._feed, self._hands = Feed(device, _JOY_PERIOD), Hands(settings)

    def _work(self, now: float, heard: Sequence[tuple[str, Any]]) -> None:
        if (sample := self._feed.take(now, self.misbehaviour)) is not None:
            buttons = list(map(int, self._hands.buttons(sample)))
            body = {
                "axes": [-axis / FULL_TRAVEL for axis in self._hands.axes(sample)],
                "buttons": buttons + [0] * (_SDL_BUTTON_COUNT - len(buttons)),
            }
            self._report(self.settings.topic, now, sample, body, "joy")
