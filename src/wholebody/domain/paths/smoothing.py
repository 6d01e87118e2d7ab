"""Takes the noise out of a densely recorded path, and leaves sparse or clean waypoints as they are."""

import math
from itertools import pairwise

import numpy as np
from attrs import evolve
from numpy.lib.stride_tricks import sliding_window_view

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.paths.waypoints import Waypoints

# A stretch is dense if its rows are this close on average, and ends at a gap.
_DENSE, _GAP = 0.11, 0.3  # s
_FEWEST_ROWS = 6
# Rows without times are dense if they are this many and this close, and are smoothed as if at this period.
_UNTIMED_ROWS, _UNTIMED_STEP, _UNTIMED_PERIOD = 50, 0.005, 0.01  # rows, m, s
# Noise matters if following it, at a robot's usual period or more, would take this acceleration.
_SHAKING, _ROBOT_PERIOD = 0.05, 0.008  # m/s², s
# Noise is measured over spacings up to this, since a tracker's own filter hides it from neighbouring rows.
_WIDEST_SPACING = 0.045  # s
# A wider spacing's estimate counts if it is this much greater, which chance does not explain.
_HIDDEN = 1.2
_LEAST_NOISE = 2e-5  # m
# Unless it is set, the tolerance is this many standard deviations of the noise, within these bounds.
_DEVIATIONS, _TOLERANCES = 6.0, (0.001, 0.02)  # m
# A turn counts like the motion of a point this far from its axis.
_LEVER = 0.2  # m
_KNOT_SPACING, _LONGEST_TIME_CONSTANT = 0.02, 0.3  # s
_BISECTIONS, _REWEIGHTINGS = 8, 30
# Stamps are bunched if two are closer than this share of the period. They are then trusted to this much.
_BUNCHED, _MOST_STAMP_ERROR = 0.3, 0.03  # s
_NORMAL_MEDIAN = 0.6745  # of |x|, for a standard normal x


def smoothed(waypoints: Waypoints, *, tolerance: float | None) -> Waypoints:
    """The same rows, each moved by at most `tolerance` (m), and turned by at most `tolerance` / 0.2 m.

    None sets the tolerance from the noise, and 0 changes nothing. Where stamps are uneven, a row may also move
    along the path by as far as the tool goes in their error.
    """
    times, positions = waypoints.times - waypoints.times[0], waypoints.positions
    if tolerance == 0 or len(times) < _FEWEST_ROWS:
        return waypoints
    if not waypoints.timed:
        steps = np.linalg.norm(np.diff(positions, axis=0), axis=1)
        if len(times) < _UNTIMED_ROWS or np.median(steps) > _UNTIMED_STEP:
            return waypoints
        # A long step counts as a gap.
        times = np.r_[0, np.cumsum(np.where(steps > 10 * _UNTIMED_STEP, 2 * _GAP, _UNTIMED_PERIOD))]
    positions, moved = _by_stretch(times, positions, tolerance)
    notes = [f"positions smoothed by at most {1000 * moved:.2g} mm"] if moved else []
    quaternions = waypoints.quaternions
    if quaternions is not None:
        # A small turn by θ changes a unit quaternion by θ / 2.
        arcs, turned = _by_stretch(times, 2 * _LEVER * quaternions, tolerance)
        if turned:
            quaternions = arcs / np.linalg.norm(arcs, axis=1, keepdims=True)
            notes.append(f"orientations smoothed by at most {turned / _LEVER:.2g} rad")
    return evolve(waypoints, positions=positions, quaternions=quaternions, notes=(*waypoints.notes, *notes))


def _by_stretch(times: Vector, values: Matrix, tolerance: float | None) -> tuple[Matrix, float]:
    """`values` with each dense and noisy stretch smoothed, and the greatest deviation."""
    result, worst = values.copy(), 0.0
    for start, end in pairwise([0, *(np.flatnonzero(np.diff(times) > _GAP) + 1).tolist(), len(times)]):
        span, rows = times[start:end] - times[start], values[start:end]
        if len(span) < _FEWEST_ROWS or (period := span[-1] / (len(span) - 1)) > _DENSE:
            continue
        noise, shaking = _noise(span, rows, period)
        shortest = float(np.diff(span).min())
        if (shaking < _SHAKING and shortest > _BUNCHED * period) or not np.ptp(rows, axis=0).any():
            continue
        allowed = tolerance or float(np.clip(_DEVIATIONS * noise / math.sqrt(3), *_TOLERANCES))
        fit = _Fit(span, rows, stamp_error=min(2 * (period - shortest), _MOST_STAMP_ERROR))
        result[start:end], deviation = fit.within(max(noise, _LEAST_NOISE), allowed)
        worst = max(worst, deviation)
    return result, worst


def _noise(times: Vector, values: Matrix, period: float) -> tuple[float, float]:
    """The RMS length of the noise, and the acceleration that following it would take.

    A fourth divided difference cancels any cubic, so it leaves the noise. Its median ignores corners.
    """
    noise = shaking = 0.0
    stride = 1
    while stride == 1 or (stride * period <= _WIDEST_SPACING and len(times) > 20 * stride):
        stamps = sliding_window_view(times[::stride], 5) / period
        weights = 1 / (stamps[:, :, None] - stamps[:, None, :] + np.eye(5)).prod(axis=2)
        weights /= np.linalg.norm(weights, axis=1, keepdims=True)
        rests = np.einsum("kj,kij->ki", weights, sliding_window_view(values[::stride] - values[0], 5, axis=0))
        size = float(np.linalg.norm(np.median(np.abs(rests), axis=0))) / _NORMAL_MEDIAN
        noise = size if size > _HIDDEN * noise else noise
        shaking = max(shaking, size / math.sqrt(3) / max(stride * period, _ROBOT_PERIOD) ** 2)
        stride *= 2
    return noise, shaking


class _Fit:
    """A penalised cubic spline (Eilers and Marx): min Σ wₖ |p(tₖ) − pₖ|² Δt + T⁶ ∫ |p‴|² dt.

    The time constant T is the longest that leaves a residual no larger than the noise explains. Rows that are
    then beyond the tolerance get more weight wₖ, so a corner costs smoothness only near it.
    """

    def __init__(self, times: Vector, values: Matrix, *, stamp_error: float) -> None:
        from scipy import sparse  # Slow to import, and only recordings need it.
        from scipy.interpolate import BSpline

        self._origin, self._values, self._stamp_error = values[0], values - values[0], stamp_error
        pieces = max(1, min(len(times) - 3, math.ceil(times[-1] / _KNOT_SPACING)))
        self._spacing = float(times[-1]) / pieces
        knots = np.arange(-3, pieces + 4.0)
        self._basis = BSpline.design_matrix(np.minimum(times / self._spacing, pieces), knots, 3)
        self._slopes = BSpline.design_matrix(np.minimum(times / self._spacing, pieces), knots[1:-1], 2)
        jerks = sparse.diags([-1.0, 3.0, -3.0, 1.0], range(4), shape=(pieces, pieces + 3))
        self._penalty = _bands(jerks.T @ jerks) * len(times) / pieces

    def within(self, noise: float, tolerance: float) -> tuple[Matrix, float]:
        """The fitted rows, and their greatest deviation."""
        weights = np.ones(len(self._values))
        low, high = math.log(self._spacing / 2), math.log(_LONGEST_TIME_CONSTANT)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            deviations = np.linalg.norm(self._solve(math.exp(middle), weights)[0] - self._values, axis=1)
            calm = math.sqrt(np.mean(np.minimum(deviations, 4 * noise) ** 2)) <= noise
            low, high = (middle, high) if calm else (low, middle)
        for _ in range(_REWEIGHTINGS):
            fitted, misses = self._solve(math.exp(low), weights)
            deviations = np.linalg.norm(misses, axis=1)
            if deviations.max() <= tolerance:
                break
            weights[deviations > tolerance] *= 2
        excess = 1 - tolerance / np.maximum(deviations, tolerance)
        return self._origin + fitted + excess[:, None] * misses, min(float(deviations.max()), tolerance)

    def _solve(self, time_constant: float, weights: Vector) -> tuple[Matrix, Matrix]:
        """The fitted rows, and what each misses beyond the stamps' error."""
        from scipy.linalg import solveh_banded

        weighted = self._basis.T.multiply(weights).tocsr()
        system = _bands(weighted @ self._basis) + (time_constant / self._spacing) ** 6 * self._penalty
        coefficients = solveh_banded(system, weighted @ self._values, lower=True)
        fitted: Matrix = self._basis @ coefficients
        misses = self._values - fitted
        velocities = self._slopes @ np.diff(coefficients, axis=0) / self._spacing
        lateness = (misses * velocities).sum(axis=1) / np.maximum((velocities**2).sum(axis=1), 1e-12)
        return fitted, misses - lateness.clip(-self._stamp_error, self._stamp_error)[:, None] * velocities


def _bands(matrix: Matrix) -> Matrix:
    """A symmetric matrix's diagonal and the three below it, as `solveh_banded` takes them."""
    return np.array([np.pad(matrix.diagonal(-below), (0, below)) for below in range(4)])
