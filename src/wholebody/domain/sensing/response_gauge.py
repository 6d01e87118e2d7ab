"""Measures how long a drive takes to respond, while it works."""

import math

import numpy as np

from wholebody.domain.core.arrays import Vector

# Both signals are high-passed with this time constant, which removes offsets such as a dead band's.
_HIGH_PASS_TIME = 0.5  # s
_MEMORY_TIME = 3.0  # s of motion
# Slower changes of velocity than this are noise.
_LEAST_CHANGE = 0.004  # m/s or rad/s


class ResponseGauge:
    """Delay plus lag, T, from a commanded velocity u and the measured v, by recursive least squares on

        ∫(u − v) dt = T (u + v) / 2

    That is exact for a ramp, whatever the mix of delay and lag, and errs low for a fast oscillation.
    """

    def __init__(self, dt: float, *, size: int = 3) -> None:
        self._dt, self._keep, self._forget = dt, math.exp(-dt / _HIGH_PASS_TIME), math.exp(-dt / _MEMORY_TIME)
        self._behind = self._change = self._last = np.zeros(size)
        self._product = self._square = 0.0
        #: T in s; zero until something has moved.
        self.time = 0.0
        #: For how long it has seen the velocity change, in s.
        self.watched = 0.0

    def update(self, commanded: Vector, measured: Vector) -> None:
        mean = (commanded + measured) / 2
        self._behind = self._keep * self._behind + (commanded - measured) * self._dt
        self._change = change = self._keep * self._change + (mean - self._last)
        self._last = mean
        if (square := float(change @ change)) > _LEAST_CHANGE**2:
            self._product = self._forget * self._product + float(self._behind @ change)
            self._square = self._forget * self._square + square
            self.watched += self._dt
            self.time = max(self._product / self._square, 0.0)
