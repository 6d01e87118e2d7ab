"""Judges each device's samples: missing, stale, not finite, impossible or frozen."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from wholebody.application.tick import Fault, Observation
from wholebody.domain.arrays import Vector
from wholebody.domain.robot.robot import Robot
from wholebody.domain.samples import ArmSample, BaseSample, OperatorSample, PoseSample, Sample, ScanSample

# A drive that reports this many times its speed limit, plus the allowance, is not believed.
_WILD_FACTOR = 2.0
_WILD_ALLOWANCE = 0.5  # m/s or rad/s
_JUMP_ALLOWANCE = 0.05  # m or rad
_LONGEST_RANGE = 1000.0  # m
# Unchanging values are a fault when the device says that it moves, or was told to move this far.
_MOVING_SPEED = 0.01  # m/s or rad/s
_UNANSWERED_TRAVEL = 0.03  # m or rad
# They are also a fault in a sensor that was noisy: most of its channels reversed this often.
_NOISY_REVERSALS = 5
_NOISE_FLOOR = 1e-5
_RAY_STRIDE = 4


def samples_of(observation: Observation) -> Iterator[tuple[str, Sample | None]]:
    """Each port's sample, under the name that `Rig.devices` gives its device."""
    yield "base", observation.base
    yield "arm", observation.arm
    yield "wrench", observation.wrench
    yield "mocap", observation.mocap
    yield "operator", observation.operator
    for index, scan in enumerate(observation.scans):
        yield f"laser{index}", scan


class Health:
    """`timeouts` has an entry, in seconds, for each device that must be healthy."""

    def __init__(self, robot: Robot, dt: float, timeouts: Mapping[str, float]) -> None:
        self._dt = dt
        self._watches = {name: _Watch(robot, timeout) for name, timeout in timeouts.items()}

    def inspect(self, observation: Observation, commanded: Vector) -> Fault | None:
        """`commanded` is the velocity that the drives were last given."""
        speeds = np.abs(commanded).tolist()
        scale = observation.arm.speed_scale if observation.arm else 1.0
        travel = {"base": max(speeds[:3]) * self._dt, "arm": max(speeds[3:]) * scale * self._dt}
        for name, sample in samples_of(observation):
            if (watch := self._watches.get(name)) is not None:
                # Judged as of the next tick, so that a fault is known within its timeout.
                cause = watch.judge(sample, observation.time + self._dt, travel.get(name, 0.0))
                if cause is not None:
                    return Fault(name, cause)
        return None


class _Watch:
    """One device's history."""

    def __init__(self, robot: Robot, timeout: float) -> None:
        self._timeout = timeout
        self._wild_speeds = (_WILD_FACTOR * robot.max_speed + _WILD_ALLOWANCE).tolist()
        self._sample: Sample | None = None
        self._values: list[float] = []
        self._changed_at = self._unanswered = 0.0
        self._channels: list[float] = []
        self._steps: list[float] = []
        self._reversals = 0
        self._moving = False

    def judge(self, sample: Sample | None, now: float, travel: float) -> str | None:
        if sample is None:
            return "no data"
        if not -self._timeout < now - sample.time <= self._timeout:
            return f"stale: no fresh data within its timeout of {self._timeout * 1000:.0f} ms"
        self._unanswered += travel
        if sample is not self._sample and (cause := self._take(sample)):
            return cause
        expected = (
            self._moving or self._unanswered > _UNANSWERED_TRAVEL or self._reversals >= _NOISY_REVERSALS
        )
        if expected and now - self._changed_at > self._timeout:
            return f"frozen: the same values for {(now - self._changed_at) * 1000:.0f} ms"
        return None

    def _take(self, sample: Sample) -> str | None:
        values, before, self._sample = _values(sample), self._sample, sample
        if not math.isfinite(sum(values)):
            return "not finite: it sent NaN or infinity"
        if isinstance(sample, OperatorSample):
            # A steady hand is no fault.
            return "wild value: a stick beyond full deflection" if max(map(abs, values)) > 1 else None
        if isinstance(sample, ScanSample):
            if min(values) < 0 or values[-1] > _LONGEST_RANGE:
                return "wild value: an impossible range"
            if not values[0]:
                self._reversals = 0  # An empty room looks the same every time.
        if isinstance(sample, BaseSample | ArmSample) and (
            cause := self._implausible(sample, values, sample.time - before.time if before else None)
        ):
            return cause
        if values != self._values:
            if isinstance(sample, ScanSample):
                self._note_noise(sample.ranges[::_RAY_STRIDE].tolist())
            elif not isinstance(sample, BaseSample | ArmSample):
                self._note_noise(values)
            self._changed_at, self._unanswered = sample.time, 0.0
        self._values = values
        return None

    def _note_noise(self, channels: list[float]) -> None:
        """Noise reverses two steps in three. One channel alone would now and then look smooth by chance."""
        steps = [new - old for new, old in zip(channels, self._channels, strict=False)]
        turns = [
            step * last < 0
            for step, last in zip(steps, self._steps, strict=False)
            if abs(step) > _NOISE_FLOOR and math.isfinite(step * last)
        ]
        self._channels, self._steps = channels, steps
        if turns:
            change = 1 if 3 * sum(turns) >= len(turns) else -1
            self._reversals = min(max(self._reversals + change, 0), 2 * _NOISY_REVERSALS)

    def _implausible(
        self, sample: BaseSample | ArmSample, values: list[float], elapsed: float | None
    ) -> str | None:
        if isinstance(sample, BaseSample):
            limits = [self._wild_speeds[0], self._wild_speeds[0], self._wild_speeds[2]]
        else:
            limits = self._wild_speeds[3:]
            if len(sample.positions) != len(limits) or not 0 <= sample.speed_scale <= 1:
                return "wild value: the wrong number of joints, or an impossible speed scale"
        size = len(limits)
        speeds = values[size : 2 * size]
        self._moving = max(map(abs, speeds)) > _MOVING_SPEED
        for index, limit in enumerate(limits):
            if abs(speeds[index]) > limit:
                return f"wild value: a speed of {speeds[index]:.3g}"
            if elapsed is not None and abs(jump := values[index] - self._values[index]) > (
                limit * abs(elapsed) + _JUMP_ALLOWANCE
            ):
                return f"wild value: a position jumped by {jump:.3g}"
        return None


def _values(sample: Sample) -> list[float]:
    """Positions first, then speeds. A scan is summed up; rays in error are a fault only if all are."""
    if isinstance(sample, BaseSample):
        return [*sample.pose.tolist(), *sample.twist.tolist()]
    if isinstance(sample, ArmSample):
        return [*sample.positions.tolist(), *sample.velocities.tolist(), sample.speed_scale]
    if isinstance(sample, PoseSample):
        return [*sample.pose.tolist()]
    if isinstance(sample, OperatorSample):
        return [*sample.base.tolist(), *sample.tool.tolist()]
    if isinstance(sample, ScanSample):
        returns = sample.ranges[np.isfinite(sample.ranges)]
        if returns.size:
            return [float(returns.sum()), float(returns.min()), float(returns.max())]
        return [math.nan if np.isnan(sample.ranges).all() else 0.0]
    return [*sample.wrench.tolist()]
