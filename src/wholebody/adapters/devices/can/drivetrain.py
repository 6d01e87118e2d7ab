"""Maps the base and the joints to motors, which are ordered wheels, steering, joints."""

import math
from typing import TYPE_CHECKING

import numpy as np

from wholebody.adapters.devices.can.settings import CanSettings
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.geometry import planar_advance
from wholebody.domain.sensing.samples import ArmSample, BaseSample, CommandMode

if TYPE_CHECKING:
    from wholebody.domain.robot.robot import Robot

_STEERING_GAIN = 30.0  # 1/s
_MOST_GAIN_A_CYCLE = 0.25  # greatest gain × period: stable with two cycles of delay


class Drivetrain:
    """Turns commands into motor speeds (rad/s) or torques (N·m), and motor angles (rad) into samples."""

    def __init__(self, settings: CanSettings, robot: "Robot") -> None:
        self.base = base = robot.base.driven_by(len(settings.wheels))
        steered = base.wheel_names if len(base.steered_wheels) else ()
        if settings.wheels and not base.wheel_names:
            raise InputError(f"wheels: {robot.name} has a planar base, with no wheels. Give its real type.")
        groups = (
            ("wheels", settings.wheels, base.wheel_names if settings.wheels else ()),
            ("steering", settings.steering, steered if settings.wheels else ()),
            ("joints", settings.joints, robot.joint_names if settings.joints else ()),
        )
        for key, motors, names in groups:
            if len(motors) != len(names):
                remedy = (
                    f"Give one for each of {', '.join(names)}." if names else "Remove it: nothing steers."
                )
                raise InputError(f"{key} has {len(motors)} motors. {remedy}")
        self.names = [
            f"node {motor.node} ({name}{' steering' * (key == 'steering')})"
            for key, motors, names in groups
            for motor, name in zip(motors, names, strict=True)
        ]
        self.has_base, self.has_arm = bool(settings.wheels), bool(settings.joints)
        wheels, driven = len(settings.wheels), len(settings.wheels) + len(settings.steering)
        self.wheels, self.steering, self.joints = slice(wheels), slice(wheels, driven), slice(driven, None)
        self.ratios: Vector = np.array(
            [m.gear_ratio * (-1 if m.reversed else 1) for m in settings.motors], dtype=float
        )
        self.offsets = np.array([motor.offset for motor in settings.motors], dtype=float)
        self.period = 1 / robot.description.rate

        limits, self._decelerations = base.description, robot.max_acceleration
        rim_speed = 2 * limits.max_speed + limits.max_yaw_rate * (limits.track + limits.wheelbase) / 2
        tops = np.full(len(self.ratios), limits.steering_rate)
        if self.has_base:
            turning = np.abs(base.fixed_wheel_rows()) @ robot.max_speed[:3]
            tops[self.wheels] = limits.max_wheel_speed or turning.max(initial=rim_speed / limits.wheel_radius)
        if self.has_arm:
            tops[self.joints] = robot.max_speed[3:]
        #: The fastest that each motor is ever asked to turn.
        self.top_speeds: Vector = tops * np.abs(self.ratios)
        self._pose = np.zeros(3)
        self._wheel_angles: Vector | None = None

    @property
    def modes(self) -> frozenset[CommandMode]:
        """Torque mode needs no base or a two-wheeled one: a base's torque command is (left, right)."""
        rolls = not self.has_base or len(self.base.wheel_names) == 2
        return frozenset(CommandMode) if rolls else frozenset({CommandMode.VELOCITY})

    def targets(self, mode: CommandMode, values: Vector, angles: Vector) -> Vector:
        """The motor speeds or torques for `values`: the base's command, then the arm's, of those on this bus."""
        if mode is CommandMode.TORQUE:
            return values / self.ratios
        if not self.has_base:
            return values * self.ratios
        twist, steering = values[:3], (angles / self.ratios + self.offsets)[self.steering]
        gain, most = (
            min(_STEERING_GAIN, _MOST_GAIN_A_CYCLE / self.period),
            self.base.description.steering_rate,
        )
        turning = np.clip(gain * (self.base.steering_targets(twist, steering) - steering), -most, most)
        rates: Vector = np.concatenate([self.base.wheel_speeds(twist, steering), turning, values[3:]])
        return rates * self.ratios

    def braking_time(self, speeds: Vector, angles: Vector) -> float:
        """How long a stop from these motor speeds takes within the robot's acceleration limits."""
        rates, times = speeds / self.ratios, [0.0]
        if self.has_base:
            steering = (angles / self.ratios + self.offsets)[self.steering]
            vx, vy, wz = self.base.odometry(rates[self.wheels], steering).tolist()
            times += [math.hypot(vx, vy) / self._decelerations[0], abs(wz) / self._decelerations[2]]
        if self.has_arm:
            times += (np.abs(rates[self.joints]) / self._decelerations[3:]).tolist()
        return float(max(times))

    def samples(
        self, time: float, angles: Vector, speeds: Vector, torques: Vector | None
    ) -> list[BaseSample | ArmSample]:
        """The ports' samples. Odometry uses wheel angle increments, not speeds, so a lost frame causes no drift."""
        positions, rates = angles / self.ratios + self.offsets, speeds / self.ratios
        samples: list[BaseSample | ArmSample] = []
        if self.has_base:
            wheels, steering = positions[self.wheels], positions[self.steering]
            if self._wheel_angles is not None:
                move = self.base.odometry(wheels - self._wheel_angles, steering)
                self._pose = planar_advance(self._pose, move, 1.0)
            self._wheel_angles = wheels
            twist = self.base.odometry(rates[self.wheels], steering)
            samples.append(BaseSample(time=time, pose=self._pose, twist=twist))
        if self.has_arm:
            arm = self.joints
            exerted = None if torques is None else (torques * self.ratios)[arm]
            samples.append(
                ArmSample(time=time, positions=positions[arm], velocities=rates[arm], torques=exerted)
            )
        return samples
