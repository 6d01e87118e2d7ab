"""What `wholebody commission` measured on one robot, as a section of the settings."""

import math

import numpy as np
from attrs import evolve, frozen

from wholebody.domain.core.arrays import Triple
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.geometry import planar_between, planar_compose, wrap_angle
from wholebody.domain.core.settings import REQUIRED, Settings, setting
from wholebody.domain.robot.description import Laser
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import PoseSample

# Allowed for a force sensor's latency, which no motion in free space shows.
_WRENCH_LATENCY = 0.02  # s
# A laser that is further than this from the robot file's mount has been moved, or mistyped.
_MOST_LASER_OFFSET, _MOST_LASER_TURN = 0.1, 0.3  # m and rad
#: `commission` refuses the same figures as any other mission, so they must go first.
AFRESH = "delete the calibration file's [commissioned] table and run `wholebody commission` again"


@frozen(kw_only=True)
class Commissioned:
    """What `wholebody commission` found. The base has a value for each of x, y and yaw, and the arm for each joint."""

    robot: str = setting(REQUIRED, "", "The name of the robot that was measured.")
    simulated: bool = setting(
        False, "", "Whether that robot was simulated. Real devices refuse such figures."
    )
    base_delay: Triple = setting(REQUIRED, "s", "Dead time from a command to odometry.", least=0, most=0.5)
    base_lag: Triple = setting(REQUIRED, "s", "Time constant of the response after that.", least=0, most=1)
    base_dead_band: Triple = setting(
        REQUIRED, "m/s and rad/s", "A slower command is ignored.", least=0, most=0.1
    )
    arm_delay: tuple[float, ...] = setting(REQUIRED, "s", "Each joint's dead time.", least=0, most=0.5)
    arm_lag: tuple[float, ...] = setting(REQUIRED, "s", "Each joint's time constant.", least=0, most=1)
    arm_dead_band: tuple[float, ...] = setting(
        REQUIRED, "rad/s or m/s", "Each joint's dead band.", least=0, most=0.1
    )
    odometry_scale: Triple | None = setting(None, "", "True motion over odometry's.", least=0.5, most=1.5)
    marker: Triple | None = setting(
        None,
        "m and rad",
        "x, y and yaw, in the base frame, of the pose that motion capture reports.",
        least=-1,
        most=1,
    )
    mocap_latency: float | None = setting(
        None, "s", "How much older its samples are than their stamps.", least=-0.1, most=0.25
    )
    lasers: tuple[tuple[float, ...], ...] = setting(
        (), "m and rad", "Each laser's x, y and yaw in the base frame. Empty: as the robot file says."
    )

    def __attrs_post_init__(self) -> None:
        if not 0 < len(self.arm_delay) == len(self.arm_lag) == len(self.arm_dead_band):
            raise InputError("arm_delay, arm_lag and arm_dead_band must each have one value for each joint.")
        if any(len(mount) not in (0, 3) for mount in self.lasers):
            raise InputError("lasers must each be [x, y, yaw], or [] for one that was not measured.")

    @property
    def base_response(self) -> float:
        """Delay plus lag of the base's slowest axis, in s: a stop takes this much longer than commanded."""
        return float(np.add(self.base_delay, self.base_lag).max())

    @property
    def arm_response(self) -> float:
        return float(np.add(self.arm_delay, self.arm_lag).max())

    @property
    def force_loop_delay(self) -> float:
        """From a force on the tool to the arm's answer, in s, without any filter."""
        return self.arm_response + _WRENCH_LATENCY

    def require_of(self, robot: Robot) -> None:
        """Refuse the figures of another robot, or of this one before its description changed."""
        if self.robot != robot.name:
            raise InputError(
                f"commissioned.robot is {self.robot}, but this run's robot is {robot.name}. Give this robot's own "
                f"calibration, or edit that key if it was only renamed, or {AFRESH}."
            )
        for key, given, fitted in (
            ("arm_delay", len(self.arm_delay), len(robot.joints)),
            ("lasers", len(self.lasers) or len(robot.description.lasers), len(robot.description.lasers)),
        ):
            if given != fitted:
                raise InputError(
                    f"commissioned.{key} has {given} entries, but {robot.name} needs {fitted}: {AFRESH}."
                )
        described = robot.description.lasers
        for index, (laser, found) in enumerate(zip(described, self.mounted(described), strict=True)):
            offset, turn = math.dist(laser.position, found.position), abs(wrap_angle(found.yaw - laser.yaw))
            if not (offset <= _MOST_LASER_OFFSET and turn <= _MOST_LASER_TURN):
                raise InputError(
                    f"commissioned.lasers puts laser{index} {offset:.2f} m and {math.degrees(turn):.0f}° from where "
                    f"the robot file has it. Correct its `position` and `yaw` there, or, if it was moved, {AFRESH}."
                )

    def mounted(self, lasers: tuple[Laser, ...]) -> tuple[Laser, ...]:
        """The robot's `lasers`, each where it was found."""
        return tuple(
            evolve(laser, position=(found[0], found[1], laser.position[2]), yaw=found[2]) if found else laser
            for laser, found in zip(lasers, self.lasers or [()] * len(lasers), strict=True)
        )


def commissioned_in(settings: Settings) -> Commissioned | None:
    return next((section for section in settings if isinstance(section, Commissioned)), None)


class MocapCorrection:
    """Turns the marker body's samples into the base's, at the times when they were truly measured."""

    def __init__(self, found: Commissioned) -> None:
        self._base_in_marker = planar_between(np.array(found.marker or (0.0, 0.0, 0.0)), np.zeros(3))
        self._latency = found.mocap_latency or 0.0
        self._raw: PoseSample | None = None
        self._corrected: PoseSample | None = None

    def corrected(self, sample: PoseSample | None) -> PoseSample | None:
        """The same object for as long as `sample` is. A localiser has no marker body."""
        if sample is not None and sample.fixed_at is not None:
            return sample
        if sample is not self._raw:
            self._raw = sample
            self._corrected = sample and PoseSample(
                time=sample.time - self._latency, pose=planar_compose(sample.pose, self._base_in_marker)
            )
        return self._corrected
