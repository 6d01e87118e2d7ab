"""The base's pose from odometry and a localiser, whose fixes are sparse, late, and off by centimetres.

The pose p moves with odometry. Beside it is kept the error e that the fixes show, in x, y and yaw. A fix z is compared
with the pose at the time τ when it was measured, and weighed as in a Kalman filter whose variance P grows with travel:

    e ← e + K (z − p(τ) − e)        K = P / (P + σ²)

The error is then paid into p at a rate that is eased in, and never above a share of the base's own speed. Odometry
errs only while the base moves, so a base at rest keeps its pose, and the tool stands still whatever the localiser says.
"""

import math
from collections import deque

import numpy as np

from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.geometry import planar_between, planar_compose, wrap_angle
from wholebody.domain.core.saturation import capped
from wholebody.domain.sensing.odometry_check import Disagreement
from wholebody.domain.sensing.samples import PoseSample

# Travel is in metres plus radians, and so are these: a turn moves the tool by about a metre a radian.
_NOISE = 0.03  # of a fix
_DRIFT = 0.03  # of odometry, per root of travel
_GATE = 0.5  # a fix that is further off is ignored
# AMCL gives a fix once the base is 0.25 m or 0.2 rad from the last, so none while it only moves to and fro.
_FARTHEST_FROM_FIX = 1.0
_LONGEST_BLIND_TRAVEL = 25.0  # by which odometry has drifted by 0.15
_CORRECTION_SHARE = 0.08  # of the base's speed: more than odometry's usual slip
_SETTLING_TIME, _EASING_TIME = 1.0, 0.3  # s
_MEMORY = 4.0  # s of odometry, for late fixes


class LocalisedPose:
    """Starts at the `first` fix. `scale` is the base's true motion over odometry's, per axis."""

    def __init__(self, time: float, odometry: Vector, first: PoseSample, *, scale: Vector) -> None:
        self._scale, self._time, self._odometry = scale, time, odometry
        self._pose, self._fix = first.pose, first
        #: Times, and poses by odometry alone.
        self._trail = deque([(time, first.pose)])
        self._error, self._rate = np.zeros(3), np.zeros(3)
        self._variance, self._blind_travel, self._rejected = _NOISE**2, 0.0, 0.0
        self._odometry_at_fix = odometry

    def update(self, time: float, odometry: Vector, sample: PoseSample | None) -> Vector:
        """The pose (x, y, unwrapped yaw) at `time`, which is also that of `odometry`."""
        move, elapsed = planar_between(self._odometry, odometry) * self._scale, time - self._time
        self._time, self._odometry, before = time, odometry, self._pose
        self._pose = planar_compose(before, move)
        # An error of heading turns into one of position as the base drives.
        self._error += planar_compose(before + self._error, move) - self._pose - self._error
        self._trail.append((time, planar_compose(self._trail[-1][1], move)))
        while self._trail[0][0] < time - _MEMORY:
            self._trail.popleft()
        travel = _travel(move)
        self._blind_travel += travel
        self._variance += _DRIFT**2 * travel
        # A localiser that is stuck may stamp one pose again and again.
        if sample is not None and sample.pose.tolist() != self._fix.pose.tolist():
            self._fuse(sample)
        if elapsed > 0:
            wanted = capped(self._error / _SETTLING_TIME, _CORRECTION_SHARE * travel / elapsed)
            self._rate += (wanted - self._rate) * min(1.0, elapsed / _EASING_TIME)
            self._pose = self._pose + self._rate * elapsed
            self._error -= self._rate * elapsed
        return self._pose

    def doubt(self) -> Disagreement | None:
        """Why the pose can no longer be trusted, if so."""
        if (error := _size(self._error)) > _GATE:
            cause = f"the localiser and odometry are {error:.2f} m or rad apart"
        elif self._blind_travel <= _FARTHEST_FROM_FIX:
            return None
        elif self._rejected:
            cause = f"the localiser has jumped by {self._rejected:.2f} m or rad"
        else:
            return self._silence()
        return Disagreement("mocap", f"{cause}. It is lost, or the wheels slip.")

    def _silence(self) -> Disagreement | None:
        away = _travel(planar_between(self._odometry_at_fix, self._odometry))
        for gone, most in ((away, _FARTHEST_FROM_FIX), (self._blind_travel, _LONGEST_BLIND_TRAVEL)):
            if gone > most:
                return Disagreement("mocap", f"the localiser gave no new pose in {most:g} m or rad of travel")
        return None

    def _fuse(self, fix: PoseSample) -> None:
        self._fix, measured_at = fix, fix.time if fix.fixed_at is None else fix.fixed_at
        then = next((pose for time, pose in self._trail if time >= measured_at), self._trail[-1][1])
        seen = planar_compose(fix.pose, planar_between(then, self._trail[-1][1]))
        surprise = seen - self._pose - self._error
        surprise[2] = wrap_angle(surprise[2])
        if (size := _size(surprise)) > _GATE:
            self._rejected = size
            return
        gain = self._variance / (self._variance + _NOISE**2)
        self._error += gain * surprise
        self._variance *= 1 - gain
        self._blind_travel, self._rejected, self._odometry_at_fix = 0.0, 0.0, self._odometry


def _travel(move: Vector) -> float:
    return math.hypot(move[0], move[1]) + abs(float(move[2]))


def _size(offset: Vector) -> float:
    return math.hypot(*offset.tolist())
