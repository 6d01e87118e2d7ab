"""The virtual base and arm: what happens to a command on its way to the plant."""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

from wholebody.adapters.simulation.virtual.flaws import SimSettings
from wholebody.adapters.simulation.virtual.plant import Actuation, Plant
from wholebody.adapters.simulation.virtual.sensors import SAME_INSTANT, VirtualSensor
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.core.geometry import planar_advance
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import ArmSample, BaseSample, CommandMode

S = TypeVar("S", BaseSample, ArmSample)

_VELOCITY = CommandMode.VELOCITY


class VirtualDrive(VirtualSensor[S], ABC, Generic[S]):
    """Delays velocity commands. Disarmed, it brakes at `decelerations` and holds."""

    def __init__(
        self, plant: Plant, now: Callable[[], float], *, delay: float, decelerations: Vector
    ) -> None:
        super().__init__(now)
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
        if self._mode is not None:
            delay = self._delay if self._mode is _VELOCITY else 0.0
            self._pending.append((self._now() + delay, Actuation(self._mode, np.array(values, dtype=float))))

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
        while self._pending and self._pending[0][0] <= self._now() + SAME_INSTANT:
            self._applied = self._pending.popleft()[1]
        if self._mode is None and (values := self._applied.values).any():
            ticks = float(np.max(np.abs(values) / (self._decelerations * duration)))
            self._applied = Actuation(_VELOCITY, values * max(0.0, 1 - 1 / ticks))
        return self._applied

    @abstractmethod
    def _velocity(self) -> Vector: ...


class VirtualArm(VirtualDrive[ArmSample]):
    def __init__(self, robot: Robot, plant: Plant, now: Callable[[], float], *, delay: float) -> None:
        super().__init__(plant, now, delay=delay, decelerations=robot.max_acceleration[3:])

    def _velocity(self) -> Vector:
        return self._plant.joint_velocities()

    def _measure(self, time: float) -> ArmSample:
        plant = self._plant
        return ArmSample(
            time=time, positions=plant.q()[3:], velocities=self._velocity(), torques=plant.joint_torques()
        )


class VirtualBase(VirtualDrive[BaseSample]):
    """Applies dead time, steering, a first-order lag and slip to a twist, in order. Odometry misses only the slip."""

    def __init__(
        self,
        robot: Robot,
        plant: Plant,
        now: Callable[[], float],
        flaws: SimSettings,
        random: np.random.Generator,
    ) -> None:
        super().__init__(plant, now, delay=flaws.base_delay, decelerations=robot.max_acceleration[:3])
        self._base, self._lag = robot.base, flaws.base_lag
        self._grip = (1 - random.uniform(0, flaws.base_slip, 3)) * robot.base.movable
        self._pose, self._twist = np.zeros(3), np.zeros(3)
        # A base with no lag is the `ideal` one: it follows commands exactly, whatever its steering angles.
        self._steering = np.zeros(len(robot.base.steered_wheels) if flaws.base_lag else 0)
        self._skid = 0.0

    def actuation(self, duration: float) -> Actuation:
        applied = super().actuation(duration)
        if applied.mode is not _VELOCITY:
            return applied
        twist = self._steered(applied.values, duration) if len(self._steering) else applied.values
        if self._lag:
            twist = twist + (self._twist - twist) * math.exp(-duration / self._lag)
        self._twist = twist
        return Actuation(_VELOCITY, twist * self._grip)

    def count(self, duration: float) -> None:
        """Integrate odometry over the step that the plant has just made."""
        if (twist := self._plant.wheel_twist()) is not None:
            self._twist = twist
        self._pose = planar_advance(self._pose, self._twist, duration)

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

    def _velocity(self) -> Vector:
        return self._twist

    def _measure(self, time: float) -> BaseSample:
        return BaseSample(time=time, pose=self._pose, twist=self._twist)
