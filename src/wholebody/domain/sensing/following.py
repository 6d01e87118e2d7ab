"""Compares what each drive was told with what it did.

A sound drive's velocity lies between its recent commands and the response of the slowest drive that counts as
sound (a dead time, then a first-order lag). That band [lo, hi] is widened for scale error and dead band. Motion Δ
outside it, over a sample's interval Δt, adds up in a two-sided cumulative sum (Page's CUSUM):

    S₊ ← max(0, S₊ + Δ − hi Δt)        S₋ ← max(0, S₋ + lo Δt − Δ)

Noise and quantisation cancel in the sums, and sound motion drains them. Inputs are those of u, in m or rad.
"""

import math

import numpy as np
from attrs import evolve, frozen

from wholebody.domain.core.arrays import Matrix, MatrixOut, Vector, VectorOut
from wholebody.domain.core.kernel import kernel
from wholebody.domain.core.settings import setting
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.commissioned import Commissioned
from wholebody.domain.sensing.deviation import Deviation
from wholebody.domain.sensing.response_gauge import ResponseGauge

_ASSUMED_RESPONSE = 0.35  # s
# A commissioned drive may become this much slower, and its dead band this much wider.
_SLOWER, _WIDER = 1.3, 2.0
# Any other is timed over this many seconds of motion. It may be this many times slower than the result.
_LEARNING_TIME, _LEARNT_MARGIN = 0.3, 1.5
# How that time splits into delay and lag is unknown. All of it as delay, and then half as much lag, covers any split.
_LEARNT_SPAN = 1.5
# One joint or axis has a time of its own if it moved for this many of those seconds.
_OWN_LEARNING_TIME = 0.2
# The share of `response_time` that is dead time. The rest is lag.
_DELAY_SHARE = 0.37
# A drive may be this much faster or slower than told.
_SCALE_ERROR = 0.2
# This share of the base's speed along one axis may leak into the other, as mecanum wheels have it.
_CROSS_TALK = 0.1
# A steered wheel that is still turning to its angle yaws the base by about this much, per metre driven.
_STEERING_YAW = 0.5  # rad/m
_BASE_DEAD_BAND = 0.01  # m/s or rad/s
_JOINT_DEAD_BAND = 0.003  # rad/s or m/s
# A sample that is stamped on arrival may be this much older than its stamp.
_STAMP_JITTER = 0.025  # s
_OLDEST_SAMPLE = 0.5  # s: the longest timeout of a drive
_YAW_LEVER = 0.6  # m: turns the base's tolerance into one of yaw
# A drive counts as held once its sum, still growing, is this share of its tolerance.
_HELD_SHARE = 0.15
_TREND_TIME = 0.05  # s
# A base that has strayed by this share of its tolerance is to blame for a joint that strays meanwhile.
_BLAME_SHARE = 0.25

_SUM, _TOLD, _DONE, _TREND = range(4)
_INPUTS = {"base": slice(3), "arm": slice(3, None)}


@frozen(kw_only=True)
class FollowingSettings:
    """When a drive counts as not doing what it is told."""

    response_time: float | None = setting(
        None, "s", "Delay plus lag of the slowest sound drive. Unset: as commissioned, or else 0.35.",
        above=0, most=2,
    )  # fmt: skip
    base_tolerance: float = setting(0.03, "m", "The base may stray this far from its commands.", above=0)
    joint_tolerance: float = setting(0.02, "rad or m", "The same for a joint.", above=0)
    max_slip: float = setting(
        0.3, "", "Odometry and motion capture may differ by this share of the travel.", above=0, most=0.9
    )

    def tolerances(self, robot: Robot) -> Vector:
        """One for each entry of u, in m or rad."""
        base = self.base_tolerance
        return np.array([base, base, base / _YAW_LEVER, *[self.joint_tolerance] * len(robot.joints)])


class FollowingMonitor:
    """Call `tell` with every command, and `hear_base` and `hear_arm` with every new measurement."""

    def __init__(
        self, robot: Robot, dt: float, settings: FollowingSettings, *, found: Commissioned | None = None
    ) -> None:
        size = robot.size
        self._delays, lags, dead_bands = _slowest_sound(size, dt, settings, found)
        self._blend = 1 - np.exp(-dt / lags)
        self._limits = np.array([settings.tolerances(robot), dead_bands])
        self._steering_yaw = _STEERING_YAW if len(robot.base.steered_wheels) else 0.0
        #: A ring of commands, one a row: the time, u, and u after the lag.
        self._history = np.zeros((math.ceil((self._delays.max() + _OLDEST_SAMPLE) / dt), 1 + 2 * size))
        self._history[:, 0] = -math.inf
        self._newest, self._dt = 0, dt
        gauges = {"base": ResponseGauge(dt), "arm": ResponseGauge(dt, size=size - 3)}
        self._gauges = {} if settings.response_time or found else gauges
        #: The delay plus lag of each drive that has been timed, in s.
        self.responses: dict[str, float] = {}
        #: For too much and then too little motion: the sum, told and done since it left zero, and its trend.
        self._evidence = np.zeros((8, size))
        self._base: tuple[float, Vector] | None = None
        self._arm: tuple[float, Vector] | None = None
        #: For each input, the direction (±1) in which it falls short of its command, or 0.
        self.held: Vector = np.zeros(size)

    def tell(self, time: float, u: Vector) -> None:
        """`u` is commanded from `time` on."""
        self._newest = _record(self._history, self._newest, time, u, self._blend)

    def hear_base(self, time: float, pose: Vector) -> Deviation | None:
        """`pose` is (x, y, unwrapped yaw), in any fixed frame."""
        last, self._base = self._base, (time, pose)
        return None if last is None else self._hear(0, last[1], pose, last[0], time)

    def hear_arm(self, time: float, positions: Vector) -> Deviation | None:
        last, self._arm = self._arm, (time, positions)
        return None if last is None else self._hear(3, last[1], positions, last[0], time)

    def hear_speeds(self, told: Vector, measured: Vector) -> None:
        """Call it once a tick, with two u. A drive that shows itself quicker than was assumed is then held to that."""
        for device, gauge in list(self._gauges.items()):
            part = _INPUTS[device]
            gauge.update(told[part], measured[part])
            if gauge.watched > _LEARNING_TIME:
                self.responses[device] = self._gauges.pop(device).time
                most = _LEARNT_MARGIN * gauge.time + _STAMP_JITTER
                delay = self._delays[part] = min(float(self._delays[part][0]), most)
                # Joints differ. A slower one may lag as it did, and one that stood still by `most`.
                own = _LEARNT_MARGIN * np.maximum(gauge.times(watched=_OWN_LEARNING_TIME), gauge.time)
                lags = np.where(np.isfinite(own), _LEARNT_SPAN * own + _STAMP_JITTER - delay + self._dt, most)
                self._blend[part] = np.maximum(self._blend[part], 1 - np.exp(-self._dt / lags))

    def excuse(self, index: int) -> None:
        """Forget how far input `index` has strayed so far."""
        self._evidence[:, index] = 0.0

    def _hear(
        self, first: int, before: Vector, after: Vector, since: float, until: float
    ) -> Deviation | None:
        worst, side = _weigh(
            self._history, self._newest, self._delays, since, until, first, before, after,
            self._limits, self._steering_yaw, self._evidence, self.held,
        )  # fmt: skip
        if worst < 0:
            return None
        if first:
            # The base carries the arm: a sudden reversal or stop can throw a joint past its tolerance sooner than
            # the base reaches its own.
            shares = self._evidence[[_SUM, 4 + _SUM], :3] / self._limits[0, :3]
            base_side, axis = divmod(int(shares.argmax()), 3)
            if shares[base_side, axis] > _BLAME_SHARE and self._evidence[4 * base_side + _TREND, axis] > 0:
                return evolve(self._deviation(axis, base_side), threw=self._deviation(worst, side))
        return self._deviation(worst, side)

    def _deviation(self, index: int, side: int) -> Deviation:
        told, done = self._evidence[[4 * side + _TOLD, 4 * side + _DONE], index].tolist()
        return Deviation(index=index, told=told, done=done)


def _slowest_sound(size: int, dt: float, settings: FollowingSettings, found: Commissioned | None) -> Matrix:
    """Rows of delay, lag and dead band, with a column for each input. Each drive has one delay."""
    response, counts = settings.response_time or _ASSUMED_RESPONSE, (3, size - 3)
    table = np.repeat(
        [
            [_DELAY_SHARE * response] * 2,
            [(1 - _DELAY_SHARE) * response] * 2,
            [_BASE_DEAD_BAND, _JOINT_DEAD_BAND],
        ],
        counts,
        axis=1,
    )
    if found is not None:
        table[2] = np.maximum(table[2], _WIDER * np.r_[found.base_dead_band, found.arm_dead_band])
        if settings.response_time is None:
            table[0] = (
                _SLOWER * np.repeat([max(found.base_delay), max(found.arm_delay)], counts) + _STAMP_JITTER
            )
            table[1] = _SLOWER * np.r_[found.base_lag, found.arm_lag] + dt
    return table


@kernel
def _record(history: MatrixOut, newest: int, time: float, u: Vector, blend: Vector) -> int:
    row, size = (newest + 1) % len(history), len(u)
    history[row, 0] = time
    for i in range(size):
        lagged = history[newest, 1 + size + i]
        history[row, 1 + i], history[row, 1 + size + i] = u[i], lagged + blend[i] * (u[i] - lagged)
    return row


@kernel
def _band(history: Matrix, newest: int, oldest: float, i: int) -> tuple[float, float]:
    """The least and greatest of input i's commands, plain and lagged, that were in force since time `oldest`."""
    size = history.shape[1] // 2
    low, high = math.inf, -math.inf
    for row in range(newest, newest - len(history), -1):
        plain, lagged = history[row, 1 + i], history[row, 1 + size + i]
        low, high = min(low, plain, lagged), max(high, plain, lagged)
        if history[row, 0] <= oldest:
            break
    return low, high


@kernel
def _widened(low: float, dead_band: float) -> float:
    """The least sound speed under a command of at least `low`. Past its dead band, a drive makes half of it or more."""
    least = low - _SCALE_ERROR * abs(low) - dead_band
    return max(least, low / 2) if low > dead_band else least


@kernel
def _moved(before: Vector, after: Vector, i: int, first: int) -> float:
    """How far input i went between two samples. The base's chord is taken in its frame at half the turn."""
    if i >= 2:
        return float(after[i - first] - before[i - first])
    cos, sin = math.cos((before[2] + after[2]) / 2), math.sin((before[2] + after[2]) / 2)
    dx, dy = after[0] - before[0], after[1] - before[1]
    return float(cos * dy - sin * dx if i else cos * dx + sin * dy)


@kernel
def _weigh(
    history: Matrix, newest: int, delays: Vector, since: float, until: float, first: int, before: Vector,
    after: Vector, limits: Matrix, steering_yaw: float, evidence: MatrixOut, held: VectorOut,
) -> tuple[int, int]:  # fmt: skip
    """Update the sums of the inputs from `first` on. Returns the worst past its tolerance, or -1, and its side."""
    worst, worst_side, worst_share = -1, 0, 1.0
    oldest, span = since - delays[first], max(until - since, 0.0)
    for i in range(first, first + len(after)):
        low, high = _band(history, newest, oldest, i)
        fastest, slack = max(-low, high), limits[1, i]
        if i < 2:
            slack += _CROSS_TALK * abs(history[newest, 2 - i])
        elif i == 2:
            slack += steering_yaw * math.hypot(history[newest, 1], history[newest, 2])
        low, high = _widened(low, slack), -_widened(-high, slack)
        done, tolerance = _moved(before, after, i, first), limits[0, i] + _STAMP_JITTER * fastest
        held[i] = 0.0
        for side in range(2):
            row, sign = 4 * side, 1.0 - 2.0 * side
            excess = sign * (done - (low if side else high) * span)
            # Capped, so that a drive that was held for long is soon trusted again.
            total = min(evidence[row + _SUM, i] + excess, 2 * tolerance)
            if total <= 0:
                for kind in range(4):
                    evidence[row + kind, i] = 0.0
                continue
            evidence[row + _SUM, i] = total
            evidence[row + _TOLD, i] += history[newest, 1 + i] * span
            evidence[row + _DONE, i] += done
            evidence[row + _TREND, i] = evidence[row + _TREND, i] * math.exp(-span / _TREND_TIME) + excess
            short = sign * history[newest, 1 + i] < 0 and evidence[row + _TREND, i] > 0
            if short and total > _HELD_SHARE * limits[0, i]:
                held[i] = -sign
            if total / tolerance > worst_share:
                worst, worst_side, worst_share = i, side, total / tolerance
    return worst, worst_side
