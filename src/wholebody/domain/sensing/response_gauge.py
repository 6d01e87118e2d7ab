"""Measures how long a drive takes to respond, while it works."""

import math

import numpy as np

from wholebody.domain.core.arrays import MatrixOut, Vector
from wholebody.domain.core.kernel import kernel

# Both signals are band-passed between these time constants, which removes jitter and offsets such as a dead band's.
_LOW_PASS_TIME, _HIGH_PASS_TIME = 0.06, 0.5  # s
_MEMORY_TIME = 3.0  # s of motion
# Smaller changes of the command say nothing about the response.
_LEAST_CHANGE = 0.008  # m/s or rad/s
# The rows of the memory: u and v low-passed, the same band-passed, and ∫(u − v) dt.
_SMOOTH, _CHANGE, _BEHIND = 0, 2, 4
# Then each input's own sums of the fit, and for how long its command has changed.
_PRODUCT, _SQUARE, _WATCHED = 5, 6, 7


class ResponseGauge:
    """Delay plus lag, T, from a commanded velocity u and the measured v, by recursive least squares on

        ∫(u − v) dt = T (u + v) / 2

    That is exact for a ramp, whatever the mix of delay and lag, and errs low for a fast oscillation. It learns only
    while the command changes, so noise in v teaches it nothing.
    """

    def __init__(self, dt: float, *, size: int = 3) -> None:
        self._dt, self._forget = dt, math.exp(-dt / _MEMORY_TIME)
        self._blend, self._keep = 1 - math.exp(-dt / _LOW_PASS_TIME), math.exp(-dt / _HIGH_PASS_TIME)
        self._memory = np.zeros((_WATCHED + 1, size))
        self._product = self._square = 0.0
        #: T in s; zero until something has moved.
        self.time = 0.0
        #: For how long it has seen the command change, in s.
        self.watched = 0.0

    def update(self, commanded: Vector, measured: Vector) -> None:
        change, product, square = _filter(
            commanded, measured, self._blend, self._keep, self._dt, self._memory
        )
        if change > _LEAST_CHANGE**2:
            self._product = self._forget * self._product + product
            self._square = self._forget * self._square + square
            self.watched += self._dt
            self.time = max(self._product / (self._square or math.inf), 0.0)

    def times(self, *, watched: float) -> Vector:
        """T of each input alone, since the start. Infinite unless its command has changed for `watched` seconds."""
        memory = self._memory
        known = (memory[_WATCHED] >= watched) & (memory[_SQUARE] > 0)
        times: Vector = np.full(len(known), math.inf)
        times[known] = np.maximum(memory[_PRODUCT, known] / memory[_SQUARE, known], 0.0)
        return times


@kernel
def _filter(
    commanded: Vector, measured: Vector, blend: float, keep: float, dt: float, memory: MatrixOut
) -> tuple[float, float, float]:
    """Update `memory`. With m = (u + v) / 2, band-passed, it returns u · u, m · ∫(u − v) dt and m · m."""
    change = product = square = 0.0
    for i in range(memory.shape[1]):
        for row in range(2):
            step = blend * ((measured[i] if row else commanded[i]) - memory[_SMOOTH + row, i])
            memory[_SMOOTH + row, i] += step
            memory[_CHANGE + row, i] = keep * memory[_CHANGE + row, i] + step
        memory[_BEHIND, i] = keep * memory[_BEHIND, i] + (memory[_SMOOTH, i] - memory[_SMOOTH + 1, i]) * dt
        mean = (memory[_CHANGE, i] + memory[_CHANGE + 1, i]) / 2
        change += memory[_CHANGE, i] ** 2
        product, square = product + memory[_BEHIND, i] * mean, square + mean * mean
        if abs(memory[_CHANGE, i]) > _LEAST_CHANGE:
            memory[_PRODUCT, i] += memory[_BEHIND, i] * mean
            memory[_SQUARE, i] += mean * mean
            memory[_WATCHED, i] += dt
    return change, product, square
