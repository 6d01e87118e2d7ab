"""The base's pose in the world, from odometry and, where there is one, motion capture."""

import math
from collections import deque

import numpy as np
from attrs import frozen

from wholebody.domain.arrays import MatrixOut, Vector, VectorOut
from wholebody.domain.geometry import planar_advance, planar_between, planar_compose, wrap_angle
from wholebody.domain.kernel import kernel
from wholebody.domain.samples import BaseSample, PoseSample
from wholebody.domain.settings import setting

_HISTORY = 512  # ticks of odometry kept, to meet late motion-capture samples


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
    """A Kalman filter on (x, y, yaw) and odometry's three scale errors, run at motion capture's own times.

    Odometry carries the estimate from the last sample to now, so a late or missing one costs little.
    """

    def __init__(self, settings: EstimateSettings, start: Vector) -> None:
        self._settings = settings
        self._history: deque[tuple[float, Vector]] = deque(maxlen=_HISTORY)
        self._belief = np.concatenate([start, np.zeros(3)])
        self._noise = np.square([settings.position_noise, settings.position_noise, settings.yaw_noise])
        self._covariance = np.diag(np.concatenate([self._noise, np.full(3, settings.slip**2)]))
        self._anchor = self._pose = start
        self._seen: PoseSample | None = None
        #: When motion capture last agreed with the estimate.
        self.confirmed_at = -math.inf

    def update(self, time: float, base: BaseSample, mocap: PoseSample | None) -> tuple[Vector, Vector]:
        """The pose (x, y, unwrapped yaw) at `time`, and the base-frame twist."""
        odometry = planar_advance(base.pose, base.twist, time - base.time) if time > base.time else base.pose
        if not self._history:
            self._history.append((time, odometry))
            self._anchor, self._seen = odometry, mocap
            if mocap is not None:
                self._belief[:3] = self._pose = mocap.pose
                self.confirmed_at = mocap.time
        last_time, last_odometry = self._history[-1]
        self._history.append((time, odometry))
        if mocap is not None and mocap is not self._seen:
            self._fuse(mocap)
        scale = 1 + self._belief[3:]
        best = planar_compose(self._belief, planar_between(self._anchor, odometry) * scale)
        carried = planar_compose(self._pose, planar_between(last_odometry, odometry) * scale)
        step = self._settings.correction_speed * (time - last_time)
        self._pose = carried + np.minimum(np.maximum(best - carried, -step), step)
        return self._pose, base.twist * scale

    def _fuse(self, mocap: PoseSample) -> None:
        seen, self._seen = self._seen, mocap
        settings = self._settings
        then = self._odometry_at(mocap.time)
        move = planar_between(self._anchor, then)
        if seen is not None and seen.pose.tolist() == mocap.pose.tolist() and move.any():
            return  # A repeated frame says nothing about a base that has moved since.
        predicted = planar_compose(self._belief, move * (1 + self._belief[3:]))
        innovation = mocap.pose - predicted
        innovation[2] = wrap_angle(innovation[2])
        if math.hypot(*innovation[:2]) > settings.gate_distance or abs(innovation[2]) > settings.gate_angle:
            return
        _kalman_step(
            self._belief,
            self._covariance,
            predicted,
            move,
            innovation,
            self._noise,
            settings.drift,
            settings.slip_drift,
        )
        self._anchor, self.confirmed_at = then, mocap.time

    def _odometry_at(self, time: float) -> Vector:
        later_time, later = self._history[-1]
        for earlier_time, earlier in reversed(self._history):
            if earlier_time <= time:
                span = later_time - earlier_time
                return earlier + (later - earlier) * ((time - earlier_time) / span) if span else earlier
            later_time, later = earlier_time, earlier
        return later


# A base at rest still counts as moving this far between samples, so that a shove is believed.
_LEAST_TRAVEL = 2e-4  # m


@kernel
def _kalman_step(
    belief: VectorOut,
    covariance: MatrixOut,
    predicted: Vector,
    move: Vector,
    innovation: Vector,
    noise: Vector,
    drift: float,
    slip_drift: float,
) -> None:
    """Predict across `move`, then take in x, y and yaw one at a time."""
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
        shared = covariance[axis].copy()
        variance = shared[axis] + noise[axis]
        surprise = innovation[axis] - (belief[axis] - predicted[axis])
        for i in range(6):
            belief[i] += shared[i] * surprise / variance
            for j in range(6):
                covariance[i, j] -= shared[i] * shared[j] / variance
