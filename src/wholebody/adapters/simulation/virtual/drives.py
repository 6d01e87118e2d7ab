"""The virtual base and arm: what happens to a command on its way to the plant."""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

from wholebody.adapters.simulation.virtual.flaws import SimSettings
from wholebody.adapters.simulation.virtual.mishap import Mishap, MishapKind
from wholebody.adapters.simulation.virtual.plant import Actuation, Plant
from wholebody.adapters.simulation.virtual.sensors import SAME_INSTANT, VirtualSensor
from wholebody.domain.core.arrays import Vector, VectorOut
from wholebody.domain.core.errors import DeviceError, InputError
from wholebody.domain.core.integration import advance
from wholebody.domain.core.kernel import kernel
from wholebody.domain.core.vectors import scaled, sum_of
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import ArmSample, BaseSample, CommandMode

S = TypeVar("S", BaseSample, ArmSample)

_VELOCITY = CommandMode.VELOCITY
# A blocked drive strains against what holds it, so its encoders are never quite still.
_STRAIN, _STRAIN_SPEED = 1e-5, 1e-3  # m or rad, and per second (σ)
_ODOMETRY_TIMEOUT = 2.5  # periods


class VirtualDrive(VirtualSensor[S], ABC, Generic[S]):
    """Delays velocity commands. Disarmed, it brakes at `decelerations` and holds."""

    def __init__(
        self,
        plant: Plant,
        now: Callable[[], float],
        random: np.random.Generator,
        mishap: Mishap,
        *,
        delay: float,
        decelerations: Vector,
        jitter: float = 0.0,
        period: float = 0.0,
    ) -> None:
        super().__init__(now, period=period)
        if (mishap.axis or 0) >= len(decelerations):
            raise InputError(f"fault.axis must be below {len(decelerations)}, not {mishap.axis}.")
        self._random, self._mishap, self._jitter = random, mishap, jitter
        self._sound = mishap.kind is None
        self._plant, self._delay, self._decelerations = plant, delay, decelerations
        self.modes = plant.modes
        self._mode: CommandMode | None = None
        self._pending: deque[tuple[float, Actuation]] = deque()
        self._applied = Actuation(_VELOCITY, np.zeros(len(decelerations)))

    def arm(self, mode: CommandMode) -> None:
        if not self._connected or mode not in self.modes:
            raise DeviceError(f"it is not connected, or takes no {mode} commands")
        self._mode = mode

    def command(self, values: Vector) -> None:
        if self._mode is None:
            return
        now, values, delay = self._now(), np.array(values, dtype=float), 0.0
        if self._mode is _VELOCITY:
            delay = self._delay + (self._random.uniform(0, self._jitter) if self._jitter else 0.0)
        if not self._sound and self._mishap.has(MishapKind.REVERSED, now):
            values = self._reversed(values)
        self._pending.append((now + delay, Actuation(self._mode, values)))

    def stop(self) -> None:
        self._mode = None
        self._pending.clear()
        if self._applied.mode is not _VELOCITY:
            self._applied = Actuation(_VELOCITY, self._velocity())

    def close(self) -> None:
        self.stop()
        super().close()

    def actuation(self, duration: float) -> Actuation:
        """What the plant gets for the next `duration`."""
        pending, now = self._pending, self._now() + SAME_INSTANT
        while pending and pending[0][0] <= now:
            self._applied = pending.popleft()[1]
        if self._mode is None and (values := self._applied.values).any():
            ticks = float(np.max(np.abs(values) / (self._decelerations * duration)))
            self._applied = Actuation(_VELOCITY, values * max(0.0, 1 - 1 / ticks))
        return self._applied

    @property
    def _blocked(self) -> bool:
        return not self._sound and self._mishap.has(MishapKind.BLOCKED, self._now())

    def _strained(self, positions: Vector, speeds: Vector) -> tuple[Vector, Vector]:
        if not self._blocked:
            return positions, speeds
        noise = self._random.standard_normal((2, len(speeds)))
        return positions + _STRAIN * noise[0], speeds + _STRAIN_SPEED * noise[1]

    @abstractmethod
    def _reversed(self, values: Vector) -> Vector: ...

    @abstractmethod
    def _velocity(self) -> Vector: ...


def _answered(
    wanted: Vector, present: Vector, duration: float, *, band: float = 0.0, lag: float = 0.0
) -> Vector:
    """A drive's next speeds: `wanted` through a dead band, and then a first-order lag."""
    if not (band or lag):
        return wanted
    speeds = np.empty(len(present))
    _blend(wanted, present, band, math.exp(-duration / lag) if lag else 0.0, speeds)
    return speeds


@kernel
def _blend(wanted: Vector, present: Vector, band: float, keep: float, speeds: VectorOut) -> None:
    for i in range(len(speeds)):
        speed = wanted[i] * (abs(wanted[i]) >= band)
        speeds[i] = speed + (present[i] - speed) * keep if keep else speed


def _stepped(values: Vector, step: float) -> Vector:
    return np.round(values / step) * step if step else values


class VirtualArm(VirtualDrive[ArmSample]):
    """Applies dead time, a dead band and a first-order lag to joint speeds, in order."""

    def __init__(
        self,
        robot: Robot,
        plant: Plant,
        now: Callable[[], float],
        flaws: SimSettings,
        random: np.random.Generator,
        mishap: Mishap,
        *,
        dt: float,
        offsets: Vector,
    ) -> None:
        delay = flaws.arm_delay_ticks * dt if flaws.arm_delay is None else flaws.arm_delay
        super().__init__(plant, now, random, mishap, delay=delay, decelerations=robot.max_acceleration[3:])
        self._flaws, self._offsets, self._joint = flaws, offsets, mishap.axis or 0
        self._speeds: Vector = np.zeros(len(robot.joints))
        self._exact = self._sound and not (flaws.arm_lag or flaws.arm_dead_band)

    def actuation(self, duration: float) -> Actuation:
        applied, flaws = super().actuation(duration), self._flaws
        if self._exact:
            return applied
        if applied.mode is not _VELOCITY:
            self._speeds = self._velocity() if flaws.arm_lag else self._speeds
            return Actuation(applied.mode, applied.values, self._joint) if self._blocked else applied
        speeds = _answered(
            applied.values, self._speeds, duration, band=flaws.arm_dead_band, lag=flaws.arm_lag
        )
        if self._blocked:
            speeds = speeds.copy()
            speeds[self._joint] = 0.0
        self._speeds = speeds
        return applied if speeds is applied.values else Actuation(_VELOCITY, speeds)

    def _reversed(self, values: Vector) -> Vector:
        values[self._joint] *= -1
        return values

    def _velocity(self) -> Vector:
        return self._plant.joint_velocities()

    def _measure(self, time: float) -> ArmSample:
        plant = self._plant
        positions, speeds = self._strained(sum_of(self._offsets, 1.0, plant.q()[3:]), self._velocity())
        positions = _stepped(positions, self._flaws.encoder_step)
        return ArmSample(time=time, positions=positions, velocities=speeds, torques=plant.joint_torques())


class VirtualBase(VirtualDrive[BaseSample]):
    """Applies dead time, a dead band, steering, a first-order lag and slip to a twist. Odometry misses the slip."""

    def __init__(
        self,
        robot: Robot,
        plant: Plant,
        now: Callable[[], float],
        flaws: SimSettings,
        random: np.random.Generator,
        mishap: Mishap,
    ) -> None:
        period = 1 / flaws.odometry_rate if flaws.odometry_rate else 0.0
        super().__init__(
            plant, now, random, mishap, delay=flaws.base_delay, jitter=flaws.base_jitter, period=period,
            decelerations=robot.max_acceleration[:3],
        )  # fmt: skip
        self.timeout = max(self.timeout, _ODOMETRY_TIMEOUT * period)
        self._base, self._flaws = robot.base, flaws
        self._faulty_axes = np.full(3, True) if mishap.axis is None else np.arange(3) == mishap.axis
        self._grip = (1 - random.uniform(0, flaws.base_slip, 3)) * robot.base.movable
        self._pose, self._twist = np.zeros(3), np.zeros(3)
        # A base with no lag is the `ideal` one: it follows commands exactly, whatever its steering angles.
        self._steering = np.zeros(len(robot.base.steered_wheels) if flaws.base_lag else 0)
        self._skid = 0.0

    def actuation(self, duration: float) -> Actuation:
        applied = super().actuation(duration)
        if applied.mode is not _VELOCITY:
            return Actuation(_VELOCITY, np.zeros(3)) if self._blocked else applied
        twist, band = applied.values, self._flaws.base_dead_band
        if len(self._steering):
            twist, band = self._steered(_answered(twist, self._twist, duration, band=band), duration), 0.0
        twist = _answered(twist, self._twist, duration, band=band, lag=self._flaws.base_lag)
        if self._blocked:
            twist = np.where(self._faulty_axes, 0.0, twist)
        self._twist = twist
        return Actuation(_VELOCITY, scaled(twist, self._grip))

    def count(self, duration: float) -> None:
        """Integrate odometry over the step that the plant has just made."""
        if (twist := self._plant.wheel_twist()) is not None:
            self._twist = twist
        before, self._pose = self._pose, np.empty(3)
        advance(before, self._twist, duration, self._pose)

    def signals(self) -> dict[str, float]:
        """`skid`: the fastest sideways speed, in m/s, that a steered wheel was asked for since the last call."""
        skid, self._skid = self._skid, 0.0
        return {"skid": skid} if len(self._steering) else {}

    def _steered(self, twist: Vector, duration: float) -> Vector:
        base = self._base
        angles = self._steering = base.steer(twist, self._steering, duration)
        x, y = base.steered_wheels.T
        across = (twist[1] + twist[2] * x) * np.cos(angles) - (twist[0] - twist[2] * y) * np.sin(angles)
        self._skid = max(self._skid, float(np.abs(across).max()))
        return base.odometry(base.wheel_speeds(twist, angles), angles)

    def _reversed(self, values: Vector) -> Vector:
        signs = np.where(self._faulty_axes, -1.0, 1.0)
        if self._mode is _VELOCITY:
            return values * signs
        # Two wheels' torques: their sum drives, and their difference turns.
        drive, turn = signs[0] * (values[0] + values[1]) / 2, signs[2] * (values[1] - values[0]) / 2
        return np.array([drive - turn, drive + turn])

    def _velocity(self) -> Vector:
        return self._twist

    def _measure(self, time: float) -> BaseSample:
        flaws = self._flaws
        pose, twist = self._strained(self._pose, self._twist)
        if flaws.odometry_noise:
            twist = twist + flaws.odometry_noise * self._random.standard_normal(3) * self._base.movable
        return BaseSample(time=time, pose=_stepped(pose, flaws.odometry_step), twist=twist)
