"""A smooth path through waypoints."""

import numpy as np

from wholebody.domain.core.arrays import Matrix, MatrixOut, Vector, VectorOut
from wholebody.domain.core.geometry import pose_of, rotation_of
from wholebody.domain.core.kernel import kernel
from wholebody.domain.paths.path import Path
from wholebody.domain.paths.waypoints import Waypoints

# Fritsch and Carlson: a cubic whose end slopes are within this many secants does not overshoot.
_MOST_SLOPE = 3.0


class Spline:
    """A cubic spline from rest to rest, with time counted from the first waypoint.

    Knot slopes are limited where the spline would overshoot, so a repeated waypoint is a pause and the sides of
    a box stay straight. Fitting takes far longer than a tick, so it is done before the start pose is known.
    """

    def __init__(self, waypoints: Waypoints) -> None:
        self._times, self._values = (
            (waypoints.times - waypoints.times[0]).astype(float),
            waypoints.positions.astype(float),
        )
        self._oriented = waypoints.quaternions is not None
        if waypoints.quaternions is not None:
            self._values = np.hstack([self._values, waypoints.quaternions])
        self._slopes = _slopes(self._times, self._values) if len(self._times) > 1 else 0 * self._values

    def values_at(self, times: Vector) -> Matrix:
        """A row for each time from the first waypoint: the position, then any quaternion, of unit length."""
        values = np.empty((len(times), self._values.shape[1]))
        _interpolate(self._times, self._values, self._slopes, np.asarray(times, dtype=float), values)
        if self._oriented:
            values[:, 3:] /= np.linalg.norm(values[:, 3:], axis=1, keepdims=True)
        return values

    def path(self, start: Matrix, *, relative: bool) -> Path:
        """Without quaternions, the orientation of `start` is held."""
        times, values, slopes = self._times, self._values, self._slopes
        origin = start[:3, 3] if relative else np.zeros(3)

        def pose_at(value: Vector) -> Matrix:
            return pose_of(origin + value[:3], rotation_of(value[3:]) if self._oriented else start[:3, :3])

        if len(times) == 1:
            return Path(0.0, lambda _: pose_at(values[0]))

        def pose(time: float) -> Matrix:
            value = np.empty((1, values.shape[1]))
            _interpolate(times, values, slopes, np.array([time], dtype=float), value)
            return pose_at(value[0])

        return Path(float(times[-1]), pose)


def _slopes(times: Vector, values: Matrix) -> Matrix:
    spans, slopes = np.diff(times), np.zeros(values.shape)
    secants = np.diff(values, axis=0) / spans[:, None]
    _clamped_slopes(spans, secants, np.zeros(len(times)), slopes)
    bound = _MOST_SLOPE * np.minimum(np.abs(secants[:-1]), np.abs(secants[1:]))
    # Three second differences of one sign mark a smooth curve, which may peak between knots: no limit there.
    bends, paused = np.sign(np.diff(secants, axis=0)), np.abs(secants).max(axis=1, keepdims=True) == 0
    curved = np.abs(bends[:-2] + bends[1:-1] + bends[2:]) == 3
    bound[1:-1][curved & ~paused[1:-2] & ~paused[2:-1]] = np.inf
    slopes[1:-1] = np.clip(slopes[1:-1], -bound, bound)
    return slopes


@kernel
def _interpolate(knots: Vector, values: Matrix, slopes: Matrix, times: Vector, result: MatrixOut) -> None:
    """The cubic Hermite curve at each time, for two knots or more."""
    for row in range(len(times)):
        k, end = 0, len(knots) - 1
        while end - k > 1:
            middle = (k + end) // 2
            k, end = (middle, end) if knots[middle] <= times[row] else (k, middle)
        span = knots[end] - knots[k]
        s = (times[row] - knots[k]) / span
        for i in range(values.shape[1]):
            bend = span * s * (1 - s) * ((1 - s) * slopes[k, i] - s * slopes[end, i])
            result[row, i] = values[k, i] + s * s * (3 - 2 * s) * (values[end, i] - values[k, i]) + bend


@kernel
def _clamped_slopes(spans: Vector, secants: Matrix, ratios: VectorOut, slopes: MatrixOut) -> None:
    """The knot slopes m that make the second derivative continuous, with none at either end, by Thomas' algorithm:

        hₖ mₖ₋₁ + 2 (hₖ₋₁ + hₖ) mₖ + hₖ₋₁ mₖ₊₁ = 3 (hₖ sₖ₋₁ + hₖ₋₁ sₖ), for the spans h and the secants s.

    SciPy has it too, but takes 0.4 s to import. `ratios` and `slopes` must come in as zeros.
    """
    for k in range(1, len(spans)):
        before, after = spans[k - 1], spans[k]
        pivot = 2 * (before + after) - after * ratios[k - 1]
        ratios[k] = before / pivot
        for i in range(slopes.shape[1]):
            pull = 3 * (after * secants[k - 1, i] + before * secants[k, i])
            slopes[k, i] = (pull - after * slopes[k - 1, i]) / pivot
    for k in range(len(spans) - 1, 0, -1):
        for i in range(slopes.shape[1]):
            slopes[k, i] -= ratios[k] * slopes[k + 1, i]
