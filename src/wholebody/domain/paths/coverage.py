"""Paths that cover an area of a surface, in its flat coordinates, and maps of what a tool did cover."""

import math
from typing import Literal

import numpy as np
from attrs import frozen

from wholebody.domain.core.arrays import Matrix, Vector

Pattern = Literal["raster", "spiral", "ellipse", "spot"]

_CHORD = 0.002  # m, between the points of a curve
_CELLS_PER_TOOL = 10
_MOST_CELLS = 400  # along a side of a map


@frozen(eq=False)
class Area:
    """A rectangle from its lower left `corner`, or with `oval` the ellipse inside it."""

    corner: Vector
    size: Vector
    oval: bool = False

    @property
    def centre(self) -> Vector:
        return self.corner + self.size / 2

    def outline(self) -> Matrix:
        """Its rim, as a closed line of points."""
        if self.oval:
            return pattern_path("ellipse", self, pitch=math.inf)
        corners: Matrix = self.corner + self.size * np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
        return corners


def pattern_path(pattern: Pattern, area: Area, pitch: float) -> Matrix:
    """The points, one a row, that the tool's centre passes. Neighbouring lanes are at most `pitch` apart."""
    if pattern == "raster":
        return area.corner + _raster(area.size, pitch)
    if pattern == "spot":
        return area.centre[None]
    radii = area.size / 2
    # A spiral ends in one whole turn along the rim, which is all that an ellipse has.
    turns = math.ceil(radii.max() / pitch - 1e-9) if pattern == "spiral" else 0
    laps = np.linspace(0, turns + 1, math.ceil((turns + 1) * math.tau * radii.max() / _CHORD) + 1)
    share = np.minimum(laps / turns, 1) if turns else np.ones_like(laps)
    points: Matrix = area.centre - radii * (share * [np.cos(math.tau * laps), np.sin(math.tau * laps)]).T
    return points


def _raster(size: Vector, pitch: float) -> Matrix:
    """Lanes along the longer side, from edge to edge, joined by half circles so that the speed can be kept."""
    length, width = size.max(), size.min()
    gaps = math.ceil(width / pitch - 1e-9)
    points = [np.zeros((1, 2))]
    for gap in range(gaps):
        radius = width / gaps / 2
        angles = np.linspace(0, math.pi, math.ceil(math.pi * radius / _CHORD) + 2)
        inset = radius * (1 - np.sin(angles))
        across = radius * (2 * gap + 1 - np.cos(angles))
        points.append(np.column_stack([inset if gap % 2 else length - inset, across]))
    points.append(np.array([[0.0 if gaps % 2 else length, width]]))
    return np.vstack(points)[:, :: 1 if size[0] >= size[1] else -1]


@frozen(eq=False)
class CoverageMap:
    """`dwell[row, column]` is the time in s for which the tool lay on the cell at `ys[row]`, `xs[column]`."""

    xs: Vector
    ys: Vector
    dwell: Matrix

    @classmethod
    def of(cls, points: Matrix, durations: Vector, *, tool_width: float, area: Area | None) -> "CoverageMap":
        """Accumulate the `durations` spent at `points`. The tool counts as a disc: what it covers at any spin."""
        known = points if area is None else np.vstack([points, area.corner, area.corner + area.size])
        low, high = known.min(axis=0) - tool_width / 2, known.max(axis=0) + tool_width / 2
        cell = max(tool_width / _CELLS_PER_TOOL, float((high - low).max()) / _MOST_CELLS)
        x_edges, y_edges = (np.arange(a, b + cell, cell) for a, b in zip(low, high, strict=True))
        visits = np.histogram2d(points[:, 1], points[:, 0], (y_edges, x_edges), weights=durations)[0]
        radius = tool_width / 2 / cell
        reach, (rows, columns) = int(radius), visits.shape
        padded, dwell = np.pad(visits, reach), np.zeros_like(visits)
        for row, column in np.ndindex(2 * reach + 1, 2 * reach + 1):
            if math.hypot(row - reach, column - reach) <= radius:
                dwell += padded[row : row + rows, column : column + columns]
        return cls(x_edges[:-1] + cell / 2, y_edges[:-1] + cell / 2, dwell)

    def within(self, area: Area) -> Vector:
        """The dwell of each cell of `area`."""
        x, y = np.meshgrid(self.xs - area.centre[0], self.ys - area.centre[1])
        # An area of no width still has a row of cells.
        half_width, half_height = np.maximum(area.size, self.xs[1] - self.xs[0]) / 2
        x, y = np.abs(x) / half_width, np.abs(y) / half_height
        dwell: Vector = self.dwell[(np.hypot(x, y) if area.oval else np.maximum(x, y)) <= 1]
        return dwell
