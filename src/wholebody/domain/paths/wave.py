"""Lines, sinusoids and circles as one formula."""

import math

import numpy as np
from attrs import frozen

from wholebody.domain.arrays import Matrix, Triple
from wholebody.domain.settings import setting

_ZERO = (0.0, 0.0, 0.0)


@frozen(kw_only=True)
class Wave:
    """p(t) = offset + velocity t + sine sin(2π t / period) + cosine cos(2π t / period)."""

    offset: Triple = setting(_ZERO, "m", "The constant term.")
    velocity: Triple = setting(_ZERO, "m/s", "The steady drift.")
    sine: Triple = setting(_ZERO, "m", "Amplitude of the sine.")
    cosine: Triple = setting(_ZERO, "m", "Amplitude of the cosine.")
    period: float = setting(10.0, "s", "Period of both.", above=0)

    def motion(self, time: float) -> Matrix:
        """Rows: position, velocity and acceleration."""
        rate = math.tau / self.period
        sin, cos = math.sin(rate * time), math.cos(rate * time)
        weights = [
            [1, time, sin, cos],
            [0, 1, rate * cos, -rate * sin],
            [0, 0, -rate * rate * sin, -rate * rate * cos],
        ]
        motion: Matrix = np.dot(weights, (self.offset, self.velocity, self.sine, self.cosine))
        return motion
