"""Fault detection for one device, from the history of its samples."""

import math

import numpy as np

from wholebody.domain.core.arrays import Matrix, MatrixOut, Vector
from wholebody.domain.core.kernel import kernel
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import (
    ArmSample,
    BaseSample,
    OperatorSample,
    PoseSample,
    Sample,
    ScanSample,
)

# A reported speed above factor · speed limit + allowance is implausible.
_WILD_FACTOR = 2.0
_WILD_ALLOWANCE = 0.5  # m/s or rad/s
_JUMP_ALLOWANCE = 0.05  # m or rad
_LONGEST_RANGE = 1000.0  # m
# Constant values are a fault if the device reports this speed. One that reports rest is the following watch's.
_MOVING_SPEED = 0.01  # m/s or rad/s
# They are also a fault in a sensor known to be noisy: one whose count of noisy samples has reached this.
_NOISY_REVERSALS = 5
_NOISE_FLOOR = 1e-5
# Repeated values time out after this fraction of the timeout, since the last change may have been in transit when the
# device froze.
_FROZEN_SHARE = 0.8

_NOT_FINITE = "not finite: it sent NaN or infinity"


class SampleWatch:
    def __init__(self, robot: Robot, timeout: float) -> None:
        self._timeout = timeout
        wild = _WILD_FACTOR * robot.max_speed + _WILD_ALLOWANCE
        self._wild_base, self._wild_arm = wild[[0, 0, 2]], wild[3:]
        self._sample: Sample | None = None
        #: Two rows: a drive's last positions and speeds, or a sensor's last values and increments.
        self._memory: Matrix = np.zeros((2, 0))
        self._changed_at = 0.0
        self._reversals = 0
        self._moving = False

    def judge(self, sample: Sample | None, now: float) -> str | None:
        """The cause of a fault, if any."""
        if sample is None:
            return "no data"
        if not -self._timeout < now - sample.time <= self._timeout:
            return f"stale: no fresh data within its timeout of {self._timeout * 1000:.0f} ms"
        if sample is not self._sample:
            cause, self._sample = self._take(sample), sample
            if cause:
                return cause
        if sample.time == self._changed_at:
            return None
        patience = self._timeout * (_FROZEN_SHARE if sample.time > self._changed_at else 1.0)
        if now - self._changed_at > patience and (self._moving or self._reversals >= _NOISY_REVERSALS):
            return f"frozen: the same values for {(now - self._changed_at) * 1000:.0f} ms"
        return None

    def _take(self, sample: Sample) -> str | None:
        if isinstance(sample, BaseSample):
            return self._take_drive(sample.time, sample.pose, sample.twist, self._wild_base)
        if isinstance(sample, ArmSample):
            if not 0 <= sample.speed_scale <= 1:
                return f"wild value: a speed scale of {sample.speed_scale:.3g}"
            return self._take_drive(sample.time, sample.positions, sample.velocities, self._wild_arm)
        if isinstance(sample, OperatorSample):  # Constant stick values are normal.
            sticks = [*sample.base.tolist(), *sample.tool.tolist()]
            if not math.isfinite(sum(sticks)):
                return _NOT_FINITE
            return "wild value: a stick beyond full deflection" if max(map(abs, sticks)) > 1 else None
        if isinstance(sample, ScanSample):
            return self._take_scan(sample)
        values = sample.pose if isinstance(sample, PoseSample) else sample.wrench
        if not math.isfinite(sum(values.tolist())):
            return _NOT_FINITE
        if not isinstance(sample, PoseSample) or sample.fixed_at is None:  # A localiser repeats itself.
            self._take_channels(sample.time, values)
        return None

    def _take_drive(self, time: float, positions: Vector, speeds: Vector, limits: Vector) -> str | None:
        if not len(positions) == len(speeds) == len(limits):
            return "wild value: the wrong number of joints"
        if self._sample is None:
            self._memory, self._changed_at = np.array([positions, speeds], dtype=float), time
        elapsed = abs(time - self._sample.time) if self._sample else 0.0
        total, change, fastest, speed, jump = _compare_drive(positions, speeds, limits, elapsed, self._memory)
        if not math.isfinite(total):
            return _NOT_FINITE
        if speed:
            return f"wild value: a speed of {speed:.3g}"
        if jump:
            return f"wild value: a position jumped by {jump:.3g}"
        self._moving = fastest > _MOVING_SPEED
        if change:
            self._changed_at = time
        return None

    def _take_scan(self, scan: ScanSample) -> str | None:
        """Check a scan. Invalid (NaN) rays are a fault only if every ray is invalid."""
        errors, least, most = _survey(scan.ranges)
        if errors == len(scan.ranges):
            return _NOT_FINITE
        if least < 0 or most > _LONGEST_RANGE:
            return "wild value: an impossible range"
        if not most:
            self._reversals = 0  # A scan without returns is legitimately constant.
        self._take_channels(scan.time, scan.ranges)
        return None

    def _take_channels(self, time: float, values: Vector) -> None:
        """Track changes and noise. A sample is noisy if at least a third of the changing channels reverse direction.

        White noise reverses on two steps in three. Channels are pooled, since one alone can look smooth by chance.
        """
        if self._memory.shape[1] != len(values):
            self._memory, self._changed_at = (
                np.array([values, np.full(len(values), math.nan)], dtype=float),
                time,
            )
        changed, steps, turns = _compare_channels(values, self._memory)
        if changed:
            self._changed_at = time
        if steps:
            self._reversals = min(
                max(self._reversals + (1 if 3 * turns >= steps else -1), 0), 2 * _NOISY_REVERSALS
            )


@kernel
def _compare_drive(
    positions: Vector, speeds: Vector, limits: Vector, elapsed: float, memory: MatrixOut
) -> tuple[float, float, float, float, float]:
    """Compare with `memory`, and update it.

    Returns the sum of all values (to test finiteness), their total change, the greatest speed, an implausible speed and
    an implausible position jump. The last two are 0 if there is none.
    """
    total = change = fastest = wild_speed = wild_jump = 0.0
    for i in range(len(limits)):
        jump = positions[i] - memory[0, i]
        total += positions[i] + speeds[i]
        change += abs(jump) + abs(speeds[i] - memory[1, i])
        fastest = max(fastest, abs(speeds[i]))
        if abs(speeds[i]) > limits[i]:
            wild_speed = speeds[i]
        if abs(jump) > limits[i] * elapsed + _JUMP_ALLOWANCE:
            wild_jump = jump
        memory[0, i], memory[1, i] = positions[i], speeds[i]
    return total, change, fastest, wild_speed, wild_jump


@kernel
def _compare_channels(values: Vector, memory: MatrixOut) -> tuple[bool, int, int]:
    """Update `memory`. Returns whether any channel changed, how many beyond the noise floor, and how many reversed."""
    changed, steps, turns = False, 0, 0
    for i in range(len(values)):
        changed = changed or abs(values[i] - memory[0, i]) > 0
    if changed:
        for i in range(len(values)):
            step = values[i] - memory[0, i]
            if abs(step) > _NOISE_FLOOR and math.isfinite(step * memory[1, i]):
                steps += 1
                turns += step * memory[1, i] < 0
            memory[0, i], memory[1, i] = values[i], step
    return changed, steps, turns


@kernel
def _survey(ranges: Vector) -> tuple[int, float, float]:
    """The number of NaN rays, and the minimum and maximum of zero and the finite ranges."""
    errors, least, most = 0, 0.0, 0.0
    for distance in ranges:
        if math.isnan(distance):
            errors += 1
        elif math.isfinite(distance):
            least, most = min(least, distance), max(most, distance)
    return errors, least, most
