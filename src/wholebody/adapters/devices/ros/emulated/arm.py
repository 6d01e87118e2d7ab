"""An arm under ros2_control."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from wholebody.adapters.devices.ros.emulated.controllers import ForwardController, TrajectoryController
from wholebody.adapters.devices.ros.emulated.node import DriveNode
from wholebody.adapters.devices.ros.settings import ArmSettings
from wholebody.adapters.simulation.virtual.misbehaviour import Every, Feed
from wholebody.application.ports import Drive
from wholebody.domain.core.arrays import Vector
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import ArmSample, CommandMode

_STATE_PERIOD = 0.01  # s
_UPDATE_PERIOD = 0.004  # s, of the controller manager
# The hardware smooths a position command with two such lags, and follows the result with this gain.
_SMOOTHING_TIME, _GAIN = 0.01, 20.0  # s, 1/s


class ArmEmulator(DriveNode):
    """Each controller's joints are published apart, backwards, among others, and wrapped if they turn without end."""

    def __init__(self, settings: ArmSettings, robot: Robot, device: Drive[ArmSample]) -> None:
        given, self._names = settings.controllers(robot.joint_names), settings.names(robot.joint_names)
        kinds = {"trajectory": "trajectory_msgs/JointTrajectory"}
        super().__init__(
            settings,
            {settings.state_topic: "sensor_msgs/JointState"},
            {one.command_topic: kinds.get(one.command, "std_msgs/Float64MultiArray") for one in given},
        )
        self._controllers = {
            self._resolved(one.command_topic): (
                (TrajectoryController if one.command == "trajectory" else ForwardController)(one.joints),
                [self._names.index(joint) for joint in one.joints],
            )
            for one in given
        }
        told_speeds = [joint for one in given if one.command == "velocity" for joint in one.joints]
        self._by_speed = np.array([name in told_speeds for name in self._names])
        self._endless, self._max_speed = robot.revolute & np.isinf(robot.upper), robot.max_speed[3:]
        self._device, self._feed, self._updates = device, Feed(device, _STATE_PERIOD), Every(_UPDATE_PERIOD)
        #: Rows: what the controllers have written, and that after each lag.
        self._commands: Any = None
        self._updated_at = 0.0
        self.reports_speeds = True

    def _work(self, now: float, heard: Sequence[tuple[str, Any]]) -> None:
        for topic, message in heard:
            self._controllers[topic][0].hear(message)
        if self._halted:
            self._device.stop()
        elif self._updates.due(now) and (state := self._device.read()) is not None:
            self._update(now, state.positions)
        if (sample := self._feed.take(now, self.misbehaviour)) is not None:
            for _, joints in self._controllers.values():
                self._report(self.settings.state_topic, now, sample, self._state(sample, joints[::-1]))

    def _update(self, now: float, measured: Vector) -> None:
        if self._commands is None:
            self._commands, self._updated_at = np.tile(np.where(self._by_speed, 0.0, measured), (3, 1)), now
        (written, once, twice), elapsed, self._updated_at = self._commands, now - self._updated_at, now
        for controller, joints in self._controllers.values():
            if (command := controller.update(now, measured[joints])) is not None:
                written[joints] = command
        blend = 1 - math.exp(-elapsed / _SMOOTHING_TIME)
        once += blend * (written - once)
        step = blend * (once - twice)
        following = (step / elapsed if elapsed else 0.0) + _GAIN * (twice - measured)
        twice += step
        self._device.arm(CommandMode.VELOCITY)
        self._device.command(
            np.clip(np.where(self._by_speed, written, following), -self._max_speed, self._max_speed)
        )

    def _state(self, sample: ArmSample, joints: list[int]) -> dict[str, Any]:
        positions = np.where(
            self._endless, (sample.positions + math.pi) % math.tau - math.pi, sample.positions
        )
        return {
            "name": ["caster_joint", *(self._names[joint] for joint in joints)],
            "position": [0.0, *positions[joints].tolist()],
            "velocity": [0.0, *sample.velocities[joints].tolist()] * self.reports_speeds,
            "effort": [math.nan] * (1 + len(joints)),
        }
