"""Lines, sinusoids and circles as one formula."""

import math
from functools import cached_property

import numpy as np
from attrs import frozen

from wholebody.domain.core.arrays import Matrix, MatrixOut, Triple
from wholebody.domain.core.kernel import kernel
from wholebody.domain.core.settings import setting

_ZERO = (0.0, 0.0, 0.0)


@frozen(kw_only=True)
class Wave:
    """p(t) = offset + velocity t + sine sin(2π t / period) + cosine cos(2π t / period)."""

    offset: Triple = setting(_ZERO, "m", "The constant term.")
    velocity: Triple = setting(_ZERO, "m/s", "The steady drift.")
    sine: Triple = setting(_ZERO, "m", "Amplitude of the sine.")
    cosine: Triple = setting(_ZERO, "m", "Amplitude of the cosine.")
    period: float = setting(10.0, "s", "Period of both.", above=0)

    def motion_until(self, time: float, end: float, run_out: float) -> Matrix:
        """Rows: position, velocity and acceleration. From `end` the clock slows smoothly, to rest in `run_out`."""
        motion = np.empty((3, 3))
        _evaluate(self._terms, math.tau / self.period, time, end, run_out, motion)
        return motion

    def position_until(self, time: float, end: float, run_out: float) -> Triple:
        x, y, z = self.motion_until(time, end, run_out).tolist()[0]
        return x, y, z

    @cached_property
    def _terms(self) -> Matrix:
        return np.array([self.offset, self.velocity, self.sine, self.cosine], dtype=float)


@kernel
def _evaluate(terms: Matrix, rate: float, time: float, end: float, run_out: float, motion: MatrixOut) -> None:
    pace, slowing = 1.0, 0.0
    if time > end:
        share = min((time - end) / run_out, 1.0) if run_out else 1.0
        pace = 1 - 3 * share**2 + 2 * share**3
        slowing = 6 * share * (share - 1) / run_out if run_out else 0.0
        time = end + run_out * (share - share**3 + share**4 / 2)
    sin, cos = math.sin(rate * time), math.cos(rate * time)
    for i in range(3):
        offset, drift, sine, cosine = terms[0, i], terms[1, i], terms[2, i], terms[3, i]
        swing, velocity = sine * sin + cosine * cos, drift + rate * (sine * cos - cosine * sin)
        motion[0, i] = offset + drift * time + swing
        motion[1, i] = velocity * pace
        motion[2, i] = velocity * slowing - (rate * pace) ** 2 * swing
