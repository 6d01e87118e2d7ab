"""The base's pose in the world, from odometry and, where there is one, motion capture or a localiser."""

import math
from collections import deque

import numpy as np
from attrs import frozen

from wholebody.domain.core.arrays import MatrixOut, Triple, Vector, VectorOut
from wholebody.domain.core.geometry import planar_advance, wrap_angle
from wholebody.domain.core.kernel import kernel
from wholebody.domain.core.settings import setting
from wholebody.domain.sensing.localised import LocalisedPose
from wholebody.domain.sensing.odometry_check import AT_REST, Disagreement, OdometryCheck
from wholebody.domain.sensing.odometry_twist import OdometryTwist
from wholebody.domain.sensing.samples import BaseSample, PoseSample

_HISTORY = 512  # ticks of odometry kept, to fuse delayed motion-capture samples at their own times
# Added to the travel between samples: process noise at rest, so that the estimate follows a shoved base.
_LEAST_TRAVEL = 2e-4  # m


@frozen(kw_only=True)
class EstimateSettings:
    """The fusion of odometry and motion capture."""

    position_noise: float = setting(0.0003, "m", "Noise of motion capture's position.", above=0)
    yaw_noise: float = setting(0.0007, "rad", "Noise of motion capture's yaw.", above=0)
    drift: float = setting(0.002, "m/√m", "Odometry's random error, per root of a metre or radian.", above=0)
    slip: float = setting(0.03, "", "Expected steady error of odometry's scale, which is learned.", least=0)
    slip_drift: float = setting(0.005, "1/√m", "How fast that scale changes.", least=0)
    gate_distance: float = setting(0.1, "m", "A sample this far from the estimate is ignored.", above=0)
    gate_angle: float = setting(0.2, "rad", "The same for yaw: a flipped marker.", above=0)
    correction_speed: float = setting(0.05, "m/s", "Fastest correction, in rad/s too: no jumps.", above=0)


class BaseEstimator:
    """An extended Kalman filter on (x, y, yaw) and odometry's three scale errors, updated at motion capture's times.

    Odometry propagates the estimate from the last sample to now, so a late or missing one costs little.
    Corrections reach the output at no more than `correction_speed`, so the pose never jumps.
    A localiser's samples go to `LocalisedPose` instead.
    """

    def __init__(
        self, settings: EstimateSettings, start: Vector, *, max_slip: float, scale: Triple | None = None
    ) -> None:
        """No scale error beyond `max_slip` is learnt: more than that is a fault, not slip.

        `scale` is odometry's, if it was measured.
        """
        self._settings, self._max_slip = settings, max_slip
        self._check = OdometryCheck(max_slip=max_slip)
        self._history: deque[tuple[float, Vector]] = deque(maxlen=_HISTORY)
        self._belief = np.concatenate([start, np.subtract(scale or (1.0, 1.0, 1.0), 1)])
        self._noise = np.square([settings.position_noise, settings.position_noise, settings.yaw_noise])
        self._covariance = np.diag(np.concatenate([self._noise, np.full(3, settings.slip**2)]))
        self._anchor = self._pose = start
        self._seen: PoseSample | None = None
        self._twist = OdometryTwist()
        self._localised: LocalisedPose | None = None
        #: The time of the last motion-capture sample that passed the innovation gate.
        self.confirmed_at = -math.inf
        #: By how much the last sample's yaw was off, in rad, if it did not pass.
        self.rejected_turn = 0.0
        #: Set once odometry and motion capture tell of different motions.
        self.disagreement: Disagreement | None = None

    @property
    def odometry_period(self) -> float:
        return self._twist.period

    def update(
        self, time: float, base: BaseSample, mocap: PoseSample | None, *, told: Vector = AT_REST
    ) -> tuple[Vector, Vector]:
        """The pose (x, y, unwrapped yaw) at `time`, and the base-frame twist. `told` is the commanded one."""
        twist = self._twist.of(base)
        odometry = planar_advance(base.pose, twist, time - base.time) if time > base.time else base.pose
        if not self._history and self._localised is None and mocap is not None and mocap.fixed_at is not None:
            self._localised = LocalisedPose(time, odometry, mocap, scale=1 + self._belief[3:])
        if (localised := self._localised) is not None:
            pose = localised.update(time, odometry, mocap)
            self.confirmed_at, self.disagreement = time, self.disagreement or localised.doubt()
            return pose, twist + twist * self._belief[3:]
        if not self._history:
            self._history.append((time, odometry))
            self._anchor, self._seen = odometry, mocap
            if mocap is not None:
                self._belief[:3] = self._pose = mocap.pose
                self.confirmed_at = mocap.time
        last_time, last_odometry = self._history[-1]
        self._history.append((time, odometry))
        if mocap is not None and mocap is not self._seen:
            self._fuse(mocap, told)
        step = self._settings.correction_speed * (time - last_time)
        last, self._pose, scaled = self._pose, np.empty(3), np.empty(3)
        _follow(last, last_odometry, self._belief, self._anchor, odometry, step, twist, self._pose, scaled)
        return self._pose, scaled

    def _fuse(self, mocap: PoseSample, told: Vector) -> None:
        seen, self._seen = self._seen, mocap
        settings = self._settings
        then = self._odometry_at(mocap.time)
        if seen and seen.pose.tolist() == mocap.pose.tolist() and then.tolist() != self._anchor.tolist():
            # A repeated frame says nothing about a base that has moved since. One that only trembles has not.
            if np.abs(then - self._anchor).max() < _LEAST_TRAVEL:
                self.confirmed_at = mocap.time
            return
        if _kalman_step(
            self._belief, self._covariance, self._anchor, then, mocap.pose, self._noise, settings.drift,
            settings.slip_drift, settings.gate_distance, settings.gate_angle, self._max_slip,
        ):  # fmt: skip
            self._anchor, self.confirmed_at, self.rejected_turn = then, mocap.time, 0.0
            self.disagreement = self.disagreement or self._check.compare(
                mocap.time, then, mocap.pose, told=told
            )
        else:
            self.rejected_turn = wrap_angle(mocap.pose[2] - self._pose[2])

    def _odometry_at(self, time: float) -> Vector:
        later_time, later = self._history[-1]
        for earlier_time, earlier in reversed(self._history):
            if earlier_time <= time:
                if not (span := later_time - earlier_time):
                    return earlier
                between = np.empty(3)
                _interpolate(earlier, later, (time - earlier_time) / span, between)
                return between
            later_time, later = earlier_time, earlier
        return later


@kernel
def _interpolate(earlier: Vector, later: Vector, share: float, between: VectorOut) -> None:
    for k in range(3):
        between[k] = earlier[k] + (later[k] - earlier[k]) * share


@kernel
def _carried(pose: Vector, belief: Vector, before: Vector, after: Vector) -> tuple[Triple, Triple]:
    """`pose` advanced by the odometry increment, corrected for scale; and the raw increment, in the base frame."""
    cos, sin, dx, dy = math.cos(before[2]), math.sin(before[2]), after[0] - before[0], after[1] - before[1]
    move = (cos * dx + sin * dy, cos * dy - sin * dx, after[2] - before[2])
    forward, left, turn = move[0] * (1 + belief[3]), move[1] * (1 + belief[4]), move[2] * (1 + belief[5])
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    return (pose[0] + cos * forward - sin * left, pose[1] + sin * forward + cos * left, pose[2] + turn), move


@kernel
def _follow(
    last: Vector, before: Vector, belief: Vector, anchor: Vector, now: Vector, step: float, twist: Vector,
    pose: VectorOut, scaled: VectorOut,
) -> None:  # fmt: skip
    """The last pose propagated to now, then moved towards the filter's estimate by at most `step` per axis.

    `scaled` gets `twist`, corrected for scale.
    """
    best, carried = _carried(belief, belief, anchor, now)[0], _carried(last, belief, before, now)[0]
    for k in range(3):
        pose[k] = min(max(best[k], carried[k] - step), carried[k] + step)
        scaled[k] = twist[k] + twist[k] * belief[3 + k]


@kernel
def _kalman_step(
    belief: VectorOut,
    covariance: MatrixOut,
    anchor: Vector,
    then: Vector,
    measured: Vector,
    noise: Vector,
    drift: float,
    slip_drift: float,
    gate_distance: float,
    gate_angle: float,
    max_slip: float,
) -> bool:
    """Predict from odometry `anchor` to `then`, and apply scalar updates for x, y and yaw in turn, in place.

    False, with nothing changed, if the innovation is outside the gate.
    """
    predicted, move = _carried(belief, belief, anchor, then)
    turn = (measured[2] - predicted[2] + math.pi) % (2 * math.pi) - math.pi
    innovation = (measured[0] - predicted[0], measured[1] - predicted[1], turn)
    if math.hypot(innovation[0], innovation[1]) > gate_distance or abs(turn) > gate_angle:
        return False
    cos, sin = math.cos(belief[2]), math.sin(belief[2])
    slopes = (
        (0, 2, belief[1] - predicted[1]), (1, 2, predicted[0] - belief[0]),
        (0, 3, cos * move[0]), (0, 4, -sin * move[1]), (1, 3, sin * move[0]), (1, 4, cos * move[1]), (2, 5, move[2]),
    )  # fmt: skip
    # P ← F P Fᵀ, where F is the identity plus `slopes`.
    for row, column, slope in slopes:
        for k in range(6):
            covariance[row, k] += slope * covariance[column, k]
    for row, column, slope in slopes:
        for k in range(6):
            covariance[k, row] += slope * covariance[k, column]
    travel = math.hypot(move[0], move[1]) + abs(move[2]) + _LEAST_TRAVEL
    for k in range(3):
        belief[k] = predicted[k]
        covariance[k, k] += drift**2 * travel
        covariance[3 + k, 3 + k] += slip_drift**2 * travel
    for axis in range(3):
        old = covariance[axis]
        shared = (old[0], old[1], old[2], old[3], old[4], old[5])
        variance = shared[axis] + noise[axis]
        surprise = innovation[axis] - (belief[axis] - predicted[axis])
        for i in range(6):
            belief[i] += shared[i] * surprise / variance
            for j in range(6):
                covariance[i, j] -= shared[i] * shared[j] / variance
    for k in range(3, 6):
        belief[k] = min(max(belief[k], -max_slip), max_slip)
    return True
