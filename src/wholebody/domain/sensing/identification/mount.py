"""Planar hand-eye calibration: where a sensor sits on the base, from how each of the two moved.

Poses are rows of (x, y, yaw). When the base moves by A, a sensor mounted at X moves by X⁻¹ A X. Straight moves show X's
yaw, and turns its position. A comes from odometry, with a scale for each axis, at the sensor's stamps less a latency.
"""

import numpy as np
from attrs import frozen

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.sensing.identification.estimate import estimate

_YAW_LEVER = 0.5  # m: weighs a residual in yaw against one in position
_BLOCK = 2.0  # s: moves that begin further apart count as independent
# Of x, y, yaw, the three scales and the latency.
_SIZES = np.array([0.01, 0.01, 0.01, 0.01, 0.01, 0.01, 0.01])


@frozen(kw_only=True, eq=False)
class Track:
    """Poses, with unwrapped yaw, at `times` (s)."""

    times: Vector
    poses: Matrix

    def at(self, times: Vector) -> Matrix:
        return np.column_stack([np.interp(times, self.times, values) for values in self.poses.T])

    def steps(self) -> Matrix:
        """Each move from one pose to the next, in the frame halfway between them."""
        moves = np.diff(self.poses, axis=0)
        return _turned(moves, -(self.poses[:-1, 2] + moves[:, 2] / 2))

    def scaled(self, scale: Vector) -> "Track":
        """The track from the origin, had each step been `scale` times as long."""
        steps = self.steps() * scale
        moves = _turned(steps, np.cumsum(steps[:, 2]) - steps[:, 2] / 2)
        return Track(times=self.times, poses=np.vstack([np.zeros(3), np.cumsum(moves, axis=0)]))


@frozen(kw_only=True, eq=False)
class MountFit:
    """The mount (m, rad), odometry's scale and the sensor's latency (s), each with its standard error.

    `misfit` (m) is the RMS of what they leave unexplained in one move.
    """

    mount: Vector
    mount_error: Vector
    scale: Vector
    scale_error: Vector
    latency: float
    latency_error: float
    misfit: float


def between(frames: Matrix, poses: Matrix) -> Matrix:
    """Each of `poses` in its row of `frames`."""
    return _turned(poses - frames, -frames[:, 2])


def composed(frames: Matrix, local: Vector) -> Matrix:
    """The pose `local` of each of `frames`, in their parent."""
    return frames + _turned(np.broadcast_to(local, frames.shape), frames[:, 2])


def identify_mount(
    base: Track,
    starts: Vector,
    ends: Vector,
    moves: Matrix,
    *,
    guess: Vector,
    movable: tuple[bool, ...],
    timed: bool,
) -> MountFit:
    """Fit the sensor's `moves`, each in its own frame from a time in `starts` to one in `ends`.

    The scale of an axis that is not `movable` stays 1. The latency stays 0 unless the moves are `timed`: measured in
    motion, and not from rest to rest.
    """
    free, start = np.array([True, True, True, *movable, timed]), np.array([*guess, 1.0, 1.0, 1.0, 0.0])

    def filled(values: Vector, others: Vector) -> Vector:
        whole = others.copy()
        whole[free] = values
        return whole

    def residuals(values: Vector) -> Vector:
        whole = filled(values, start)
        track = base.scaled(whole[3:6])
        before, after = (composed(track.at(times - whole[6]), whole[:3]) for times in (starts, ends))
        return ((between(before, after) - moves) * (1, 1, _YAW_LEVER)).ravel()

    blocks = np.repeat((starts - starts[0]) / _BLOCK, 3).astype(np.intp)
    found = estimate(residuals, start[free], sizes=_SIZES[free], blocks=blocks)
    values, errors = filled(found.values, start), filled(found.errors, np.zeros(len(start)))
    return MountFit(
        mount=values[:3], mount_error=errors[:3], scale=values[3:6], scale_error=errors[3:6], latency=float(values[6]),
        latency_error=float(errors[6]), misfit=float(np.sqrt(np.square(found.residuals).mean())),
    )  # fmt: skip


def _turned(poses: Matrix, angles: Vector) -> Matrix:
    cos, sin, (x, y, yaw) = np.cos(angles), np.sin(angles), poses.T
    return np.column_stack([cos * x - sin * y, sin * x + cos * y, yaw])
