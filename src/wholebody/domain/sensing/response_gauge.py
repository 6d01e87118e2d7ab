"""Measures how long a drive takes to respond, while it works."""

import math

import numpy as np

from wholebody.domain.core.arrays import Vector

# Both signals are band-passed between these time constants, which removes jitter and offsets such as a dead band's.
_LOW_PASS_TIME, _HIGH_PASS_TIME = 0.06, 0.5  # s
_MEMORY_TIME = 3.0  # s of motion
# Smaller changes of the command say nothing about the response.
_LEAST_CHANGE = 0.008  # m/s or rad/s


class ResponseGauge:
    """Delay plus lag, T, from a commanded velocity u and the measured v, by recursive least squares on

        ∫(u − v) dt = T (u + v) / 2

    That is exact for a ramp, whatever the mix of delay and lag, and errs low for a fast oscillation. It learns only
    while the command changes, so noise in v teaches it nothing.
    """

    def __init__(self, dt: float, *, size: int = 3) -> None:
        self._dt, self._forget = dt, math.exp(-dt / _MEMORY_TIME)
        self._blend, self._keep = 1 - math.exp(-dt / _LOW_PASS_TIME), math.exp(-dt / _HIGH_PASS_TIME)
        #: Rows for u and v.
        self._smooth = self._change = np.zeros((2, size))
        self._behind = np.zeros(size)
        self._product = self._square = 0.0
        #: T in s; zero until something has moved.
        self.time = 0.0
        #: For how long it has seen the command change, in s.
        self.watched = 0.0

    def update(self, commanded: Vector, measured: Vector) -> None:
        step = self._blend * (np.array([commanded, measured]) - self._smooth)
        self._smooth, self._change = self._smooth + step, self._keep * self._change + step
        self._behind = self._keep * self._behind + (self._smooth[0] - self._smooth[1]) * self._dt
        if self._change[0] @ self._change[0] > _LEAST_CHANGE**2:
            mean = (self._change[0] + self._change[1]) / 2
            self._product = self._forget * self._product + float(self._behind @ mean)
            self._square = self._forget * self._square + float(mean @ mean)
            self.watched += self._dt
            self.time = max(self._product / (self._square or math.inf), 0.0)
