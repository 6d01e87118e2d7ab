"""The virtual sensors: the plant's truth, made late, noisy and biased."""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

from wholebody.adapters.simulation.virtual.flaws import SimSettings
from wholebody.adapters.simulation.virtual.mishap import NO_MISHAP, Mishap, MishapKind
from wholebody.adapters.simulation.virtual.plant import Plant
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.core.geometry import planar_compose, rotation_about, wrap_angle
from wholebody.domain.core.vectors import scaled, sum_of
from wholebody.domain.robot.description import Laser
from wholebody.domain.sensing.samples import PoseSample, Sample, ScanSample, WrenchSample

S = TypeVar("S", bound=Sample)

#: Times closer than this differ only by rounding.
SAME_INSTANT = 1e-9  # s


class VirtualSensor(ABC, Generic[S]):
    """Measures when it is read, at most once a `period`."""

    timeout = 0.1

    def __init__(self, now: Callable[[], float], *, period: float = 0.0) -> None:
        self._now, self._period = now, period
        self._connected = False
        self._sample: S | None = None
        self._due = 0.0

    def connect(self) -> None:
        self._connected = True

    def close(self) -> None:
        self._connected = False

    def read(self) -> S | None:
        if not self._connected:
            raise DeviceError("not connected")
        if self._is_due():
            self._sample = self._measure(self._now())
        return self._sample

    def _is_due(self) -> bool:
        now = self._now()
        if now + SAME_INSTANT < self._due:
            return False
        self._due = (
            now + 2 * SAME_INSTANT
            if not self._period
            else max(self._due + self._period, now + self._period / 2)
        )
        return True

    @abstractmethod
    def _measure(self, time: float) -> S: ...


class VirtualMocap(VirtualSensor[PoseSample]):
    """Captures on its own schedule, whenever the world steps, and delivers late."""

    timeout = 0.5

    def __init__(
        self,
        plant: Plant,
        now: Callable[[], float],
        flaws: SimSettings,
        random: np.random.Generator,
        mishap: Mishap = NO_MISHAP,
        *,
        marker: Vector,
    ) -> None:
        super().__init__(now, period=1 / flaws.mocap_rate)
        self._mishap, self._marker, self._latency = mishap, marker, flaws.mocap_latency
        self._plant, self._delay, self._random = plant, flaws.mocap_delay, random
        self._noise = np.array(
            [flaws.mocap_position_noise, flaws.mocap_position_noise, flaws.mocap_yaw_noise], dtype=float
        )
        self._on_the_way: deque[PoseSample] = deque()
        # The cameras were running before the run began.
        self._sample = self._measure(now() - self._delay)

    def capture(self) -> None:
        now = self._now()
        if now + SAME_INSTANT >= self._due and super()._is_due():
            self._on_the_way.append(self._measure(now, latency=self._latency))
        while self._on_the_way and self._on_the_way[0].time + self._delay <= now + SAME_INSTANT:
            self._sample = self._on_the_way.popleft()

    def _is_due(self) -> bool:
        return False

    def _measure(self, time: float, *, latency: float = 0.0) -> PoseSample:
        noise = scaled(self._random.standard_normal(3), self._noise)
        pose = sum_of(planar_compose(self._plant.q(), self._marker), 1.0, noise)
        if self._mishap.has(MishapKind.TURNED, time):
            pose[2] += math.pi / 2
        pose[2] = wrap_angle(pose[2])
        return PoseSample(time=time + latency, pose=pose)


class VirtualWrench(VirtualSensor[WrenchSample]):
    """Stamps a sample when it is read, however old its wrench is."""

    def __init__(
        self,
        plant: Plant,
        now: Callable[[], float],
        flaws: SimSettings,
        random: np.random.Generator,
        *,
        drift: Vector,
    ) -> None:
        super().__init__(now)
        self._latency, self._drift = flaws.wrench_latency, np.concatenate([drift, np.zeros(3)])
        self._on_the_way: deque[tuple[float, Vector]] = deque()
        self._plant, self._random = plant, random
        self._noise = np.array([*flaws.force_noise, *[flaws.moment_noise] * 3])
        self._mounting = rotation_about(flaws.sensor_turn) * (-1 if flaws.sensor_flipped else 1)
        self.bias = random.uniform(-1, 1, 6) * np.repeat([flaws.force_bias, flaws.moment_bias], 3)

    def capture(self) -> None:
        if self._latency and self._connected:
            now, queue = self._now(), self._on_the_way
            queue.append((now + self._latency, self._plant.wrench()))
            while len(queue) > 1 and queue[1][0] <= now + SAME_INSTANT:
                queue.popleft()

    def _measure(self, time: float) -> WrenchSample:
        felt = self._on_the_way[0][1] if self._on_the_way else self._plant.wrench()
        wrench = (felt.reshape(2, 3) @ self._mounting).ravel() + self._drift * time
        return WrenchSample(
            time=time, wrench=wrench + self.bias + self._noise * self._random.standard_normal(6)
        )


class VirtualLaser(VirtualSensor[ScanSample]):
    timeout = 0.2

    def __init__(
        self,
        laser: Laser,
        plant: Plant,
        now: Callable[[], float],
        flaws: SimSettings,
        random: np.random.Generator,
        mishap: Mishap = NO_MISHAP,
    ) -> None:
        super().__init__(now, period=1 / flaws.laser_rate)
        self._mishap = mishap
        self._laser, self._plant, self._flaws, self._random = laser, plant, flaws, random
        self._angles = np.linspace(-flaws.laser_field / 2, flaws.laser_field / 2, flaws.laser_rays)

    def _measure(self, time: float) -> ScanSample:
        flaws, angles = self._flaws, self._angles
        ranges = self._plant.ranges(
            self._laser, -angles if self._mishap.has(MishapKind.REVERSED, time) else angles
        )
        ranges = np.maximum(ranges + flaws.laser_noise * self._random.standard_normal(len(angles)), 0.0)
        ranges[ranges > flaws.laser_range] = np.inf
        if flaws.laser_dropout:
            ranges[self._random.random(len(angles)) < flaws.laser_dropout] = np.inf
        step = flaws.laser_field / (len(angles) - 1)
        return ScanSample(time=time, first_angle=float(angles[0]), angle_step=step, ranges=ranges)
