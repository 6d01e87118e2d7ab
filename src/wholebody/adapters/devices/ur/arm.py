"""The arm port of a Universal Robots arm, and the wrench port of its wrist sensor."""

from functools import partial

import numpy as np

from wholebody.adapters.devices.process.device import DriveProcess
from wholebody.adapters.devices.process.stopping import stopping_time
from wholebody.adapters.devices.ur.link import UrLink
from wholebody.adapters.devices.ur.settings import JOINTS, UrSettings
from wholebody.adapters.system.extras import require
from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.geometry import matrix_of
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import ArmSample, CommandMode, WrenchSample

_STATE_RATE = 250.0  # Hz, if the controller can and the loop needs no more
_MOST_ACCELERATION = 40.0  # rad/s², the library's limit
# Commands already respect the acceleration limits, so the controller's own ramp must not slow them further.
_ACCELERATION_HEADROOM = 2.0
_ALIGNED = 0.999  # cosine


class UrArm(DriveProcess[ArmSample]):
    """Takes velocities. Connecting replaces any running program with the library's, which moves nothing."""

    def __init__(self, settings: UrSettings, robot: Robot) -> None:
        require("rtde_receive", extra="ur")
        if len(robot.joints) != JOINTS or not robot.revolute.all():
            raise InputError(
                f"a UR arm has {JOINTS} revolute joints, but {robot.name} has: {', '.join(robot.joint_names)}."
            )
        limits = robot.max_acceleration[3:]
        link = partial(
            UrLink,
            settings,
            rate=min(1 / settings.period, max(_STATE_RATE, robot.description.rate)),
            acceleration=min(_ACCELERATION_HEADROOM * float(limits.max()), _MOST_ACCELERATION),
            deceleration=min(float(limits.min()), _MOST_ACCELERATION),
        )
        # Every joint brakes with the weakest one's deceleration.
        slowest_stop = stopping_time(robot.max_speed[3:], np.full(JOINTS, limits.min()))
        super().__init__(
            link,
            timeout=settings.timeout,
            stopping_time=slowest_stop,
            modes=frozenset({CommandMode.VELOCITY}),
        )
        self._settings, self._robot = settings, robot

    @property
    def wrist_sensor(self) -> "WristSensor":
        if self._settings.series == "cb3":
            raise InputError(
                "a CB3 only estimates force from its motor currents. Name a real sensor's device."
            )
        robot, straight = self._robot, np.zeros(self._robot.size)
        frames, sensor = robot.joint_frames(straight), sensor_rotation(robot, straight)
        # With all joints at zero, y of `tool0` lies along the first joint's axis, and its z along the last's.
        for joint, axis in ((0, 1), (-1, 2)):
            if frames[joint][:3, :3] @ robot.joints[joint].axis @ sensor[:, axis] < _ALIGNED:
                raise InputError(
                    f"the wrist sensor measures in the frame `tool0`, but {robot.name} has its sensor turned "
                    "from that. Correct `sensor` in the robot file."
                )
        return WristSensor(self)


class WristSensor:
    """Shares the arm's link, so it connects and closes with the arm."""

    def __init__(self, arm: UrArm) -> None:
        self._arm = arm
        self.timeout, self.connect, self.close = arm.timeout, arm.connect, arm.close

    @property
    def pids(self) -> tuple[int, ...]:
        return self._arm.pids

    def read(self) -> WrenchSample | None:
        samples = self._arm.read_all()
        return samples[1] if samples else None


def sensor_rotation(robot: Robot, q: Vector) -> Matrix:
    """The force sensor's axes in the world."""
    arm = robot.description.arm
    rotation: Matrix = (
        robot.kinematics(q).tool[:3, :3] @ matrix_of(arm.tool)[:3, :3].T @ matrix_of(arm.sensor)[:3, :3]
    )
    return rotation
