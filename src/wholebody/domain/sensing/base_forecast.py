"""Predicts the base's twist for the moment when an arm command takes effect, from its commissioned response."""

import math

import numpy as np

from wholebody.domain.core.arrays import Matrix, MatrixOut, Vector, VectorOut
from wholebody.domain.core.geometry import planar_between
from wholebody.domain.core.kernel import kernel
from wholebody.domain.sensing.commissioned import Commissioned
from wholebody.domain.sensing.samples import BaseSample

_TRUST_TIME = 0.15  # s: what the model fails to explain is learnt with this time constant
_BAND, _KEEP, _NOW, _AHEAD = range(4)


class BaseForecast:
    """A Smith predictor: v(t + h) = s (r(t + h − T) + e), per axis of the base frame.

    r is the command after the dead band and the lag, T the base's delay, h the arm's response time and s odometry's
    scale. e is the low-passed difference between odometry and r(t − T). It comes from odometry's pose, which is far
    less noisy than its twist. A base that is quicker than the arm is predicted only as far as it has been commanded.
    """

    def __init__(self, found: Commissioned, dt: float) -> None:
        delays, lags = np.array(found.base_delay), np.array(found.base_lag)
        arm = float(np.mean(np.add(found.arm_delay, found.arm_lag)))
        keep = [math.exp(-dt / lag) if lag else 0.0 for lag in lags]
        # Both look-ups count ticks back from the one that has just passed. The arm's is for the coming tick.
        self._model = np.array(
            [found.base_dead_band, keep, delays / dt, np.maximum((delays - arm) / dt - 1, 0)]
        )
        #: The mean of r over each past tick, newest first.
        self._history = np.zeros((math.ceil(delays.max() / dt) + 2, 3))
        self._dt, self._scale = dt, np.array(found.odometry_scale or (1.0, 1.0, 1.0))
        self._lagged, self._error = np.zeros(3), np.zeros(3)
        self._travel: Vector = np.zeros(3)
        self._last: BaseSample | None = None

    def update(self, time: float, base: BaseSample, previous: Vector) -> Vector:
        """The twist to expect. Call it once a tick, with the u that was commanded in the last one."""
        now, ahead = _advance(previous, self._model, self._lagged, self._history)
        self._travel += now * self._dt
        if base is not (last := self._last):
            since = now * (time - base.time)
            if last is not None and (span := base.time - last.time) > 0:
                missed = planar_between(last.pose, base.pose) - (self._travel - since)
                self._error += (missed - self._error * span) / max(_TRUST_TIME, span)
            self._last, self._travel = base, since
        twist: Vector = self._scale * (ahead + self._error)
        return twist


@kernel
def _advance(command: Vector, model: Matrix, lagged: VectorOut, history: MatrixOut) -> Matrix:
    """Take one tick's command. Returns the model's twist over that tick, and the one that the arm will meet."""
    twists = np.empty((2, 3))
    for i in range(3):
        for row in range(len(history) - 1, 0, -1):
            history[row, i] = history[row - 1, i]
        wanted = command[i] if abs(command[i]) >= model[_BAND, i] else 0.0
        after = wanted + (lagged[i] - wanted) * model[_KEEP, i]
        history[0, i] = (lagged[i] + after) / 2 if model[_KEEP, i] else wanted
        lagged[i] = after
        for which in range(2):
            back = model[_NOW + which, i]
            row = int(back)
            twists[which, i] = history[row, i] + (back - row) * (history[row + 1, i] - history[row, i])
    return twists
