"""Identifies one axis of a velocity drive: τ v̇ + v = k D(u(t − T)), with D a dead band that passes faster commands."""

import math

import numpy as np
from attrs import frozen

from wholebody.domain.core.arrays import Vector
from wholebody.domain.sensing.identification.estimate import estimate

_GRID = 0.004  # s
_WINDOW = 0.04  # s: speeds are compared as means over at least this long
_BLOCK = 1.0  # s: residuals further apart count as independent
# The dead band's edge is this wide, so that the fit has a slope to follow.
_EDGE = 0.0005  # m/s or rad/s
_LONGEST_RESPONSE = 1.0  # s
_WIDEST_BAND = 0.1  # m/s or rad/s


@frozen(kw_only=True)
class Response:
    """`delay` is T and `lag` τ, in s. `gain` is k, and `dead_band` is in m/s or rad/s."""

    delay: float
    lag: float
    dead_band: float
    gain: float = 1.0

    def travel(self, ticks: Vector, commands: Vector, times: Vector) -> Vector:
        """The position at `times`, from rest. Each of `commands` holds from its entry of `ticks` to the next."""
        from scipy.signal import lfilter  # Imported on use: it would slow every command's start.

        passed = commands * np.clip((np.abs(commands) - self.dead_band) / _EDGE + 0.5, 0, 1)
        grid = np.arange(ticks[0], ticks[-1] + _GRID, _GRID)
        told = np.interp(grid, ticks, np.r_[0, np.cumsum(passed[:-1] * np.diff(ticks))])
        keep = math.exp(-_GRID / self.lag) if self.lag else 0.0
        speeds = lfilter([1 - keep], [1, -keep], np.r_[0, np.diff(told)] / _GRID)
        # Integrating the model gives x = ∫u − τ v.
        positions: Vector = self.gain * np.interp(times - self.delay, grid, told - self.lag * speeds)
        return positions


@frozen(kw_only=True)
class DriveFit:
    """The standard errors are of delay plus lag (s) and of the dead band. `misfit` is the RMS speed that the model
    leaves unexplained, over the RMS command.
    """

    response: Response
    time_error: float
    dead_band_error: float
    misfit: float


def identify_drive(ticks: Vector, commands: Vector, times: Vector, positions: Vector) -> DriveFit:
    """Fit the drive's `positions`, measured at `times`. It must be at rest at the first of `ticks`."""
    stride = max(1, round(_WINDOW / float(np.median(np.diff(times)))))
    times, moves = times[::stride], np.diff(positions[::stride])

    def model(values: Vector) -> Response:
        time, lag_share, band, gain = values.tolist()
        return Response(delay=time * (1 - lag_share), lag=time * lag_share, dead_band=band, gain=gain)

    def residuals(values: Vector) -> Vector:
        return np.diff(model(values).travel(ticks, commands, times)) - moves

    # The cost has local minima in the dead band, so search for it once the response is roughly known.
    guess = np.array([0.1, 0.5, 0.0, 1.0])
    for index, candidates in ((0, np.geomspace(0.002, 0.9, 25)), (2, np.geomspace(_EDGE / 2, 0.09, 30))):
        tried = [np.where(np.arange(4) == index, candidate, guess) for candidate in candidates]
        guess = min(tried, key=lambda values: float(np.square(residuals(values)).sum()))
    found = estimate(
        residuals, guess, sizes=(0.1, 1, 0.01, 1), blocks=((times[1:] - times[0]) / _BLOCK).astype(np.intp),
        lower=(0, 0, 0, -np.inf), upper=(_LONGEST_RESPONSE, 1, _WIDEST_BAND, np.inf),
    )  # fmt: skip
    return DriveFit(
        response=model(found.values),
        time_error=float(found.errors[0]),
        dead_band_error=max(float(found.errors[2]), _EDGE / 2),
        misfit=math.sqrt(np.square(found.residuals / np.diff(times)).mean() / np.square(commands).mean()),
    )
