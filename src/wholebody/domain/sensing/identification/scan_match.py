"""How a laser moved between two places at which it stood: point-to-line ICP, with points paired by bearing."""

import math
from collections.abc import Generator, Sequence

import numpy as np
from attrs import frozen
from numpy.lib.stride_tricks import sliding_window_view

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.sensing.samples import ScanSample

_LINE_ANGLE = math.radians(2)  # to each side of a ray: its neighbours within this give the surface's normal
_FLATNESS = 0.2  # their greatest spread across that line, as a share of the spread along it
_FLICKER = 0.05  # m: a ray whose range varies by more between scans grazes an edge, or sees something move
# Residuals count less beyond this (Cauchy's loss), which shrinks with each iteration.
_TOLERANCES = np.geomspace(0.1, 0.01, 12)  # m
_LEAST_PAIRS = 40
# The share of the pairs that must constrain the weakest direction. A corridor or one wall has none.
_LEAST_CONSTRAINT = 0.03


@frozen(kw_only=True, eq=False)
class View:
    """One point and unit normal for each ray, in the laser's frame as seen from above. NaN where it is of no use."""

    first_angle: float
    angle_step: float
    points: Matrix
    normals: Matrix


def view_of(scans: Sequence[ScanSample], *, upside_down: bool, nearest: float) -> View:
    """Average the `scans` of a laser at rest. Returns under `nearest` (m) may be the robot's own, and are dropped."""
    last, sign = scans[-1], -1.0 if upside_down else 1.0
    ranges = np.array([scan.ranges for scan in scans if len(scan.ranges) == len(last.ranges)])
    good = np.isfinite(ranges) & (ranges > nearest)
    counts, ranges = good.sum(axis=0), np.where(good, ranges, 0.0)
    means = ranges.sum(axis=0) / np.maximum(counts, 1)
    variances = np.square(ranges).sum(axis=0) / np.maximum(counts, 1) - means**2
    means[(2 * counts <= len(ranges)) | (variances > _FLICKER**2)] = np.nan
    first, step = sign * last.first_angle, sign * last.angle_step
    points = means * np.exp(1j * (first + step * np.arange(len(means))))
    half = max(2, round(_LINE_ANGLE / abs(step)))
    near = sliding_window_view(np.pad(points, half, constant_values=np.nan), 2 * half + 1)
    offsets = near - near.mean(axis=1, keepdims=True)
    # For points as complex numbers, Σ z² has twice the angle of their principal axis, and a length of λ₁ − λ₂.
    axes, spreads = np.square(offsets).sum(axis=1), np.square(np.abs(offsets)).sum(axis=1)
    flat = spreads - np.abs(axes) < _FLATNESS**2 * (spreads + np.abs(axes))
    normals = np.where(flat, 1j * np.exp(0.5j * np.angle(axes)), np.nan)
    return View(
        first_angle=first,
        angle_step=step,
        points=np.column_stack([points.real, points.imag]),
        normals=np.column_stack([normals.real, normals.imag]),
    )


def matching(before: View, after: View, guess: Vector) -> Generator[None, None, Vector | None]:
    """The laser's pose at `after` in its frame at `before`, or None if the scans do not fix it.

    Yields after each iteration, so that a control loop can spread the work over its ticks.
    """
    points, pose, count = after.points[np.isfinite(after.normals[:, 0])], guess.copy(), len(before.points)
    middle = before.first_angle + before.angle_step * (count - 1) / 2
    for tolerance in _TOLERANCES:
        cos, sin = math.cos(pose[2]), math.sin(pose[2])
        turned = points @ np.array([[cos, sin], [-sin, cos]])
        placed = turned + pose[:2]
        bearings = (np.arctan2(placed[:, 1], placed[:, 0]) - middle + math.pi) % math.tau - math.pi
        # The outermost rays have no normal, so points beyond the field of view drop out.
        rays = np.clip(np.rint(bearings / before.angle_step + (count - 1) / 2), 0, count - 1).astype(np.intp)
        paired = np.isfinite(before.normals[rays, 0])
        normals, turned = before.normals[rays[paired]], turned[paired]
        gaps = ((placed[paired] - before.points[rays[paired]]) * normals).sum(axis=1)
        weights = 1 / (1 + np.square(gaps / tolerance))
        if weights.sum() < _LEAST_PAIRS:
            return None
        levers = turned[:, 0] * normals[:, 1] - turned[:, 1] * normals[:, 0]
        rows = np.column_stack([normals, levers])
        information = (rows.T * weights) @ rows
        if np.linalg.eigvalsh(information)[0] < _LEAST_CONSTRAINT * weights.sum():
            return None
        pose -= np.linalg.solve(information, (rows.T * weights) @ gaps)
        yield
    return pose


def matched(before: View, after: View, guess: Vector) -> Vector | None:
    """`matching`, all at once."""
    steps = matching(before, after, guess)
    try:
        while True:
            next(steps)
    except StopIteration as done:
        pose: Vector | None = done.value
        return pose
