"""Fits a few capsules around a surface of triangles, and measures how far they stand out from it.

A surface is an array of triangles × 3 corners × 3 coordinates, in metres. A segment that lies at least d deep in the
solid gives a capsule of radius d + ε, which stands out by at most ε. So the fit is a set cover: the fewest segments
whose capsules hold every point, for the least ε.
"""

import math

import numpy as np

from wholebody.domain.core.arrays import Matrix, Stack, Vector
from wholebody.domain.robot.description import Capsule

#: The first of these (ε in m, number of capsules) that covers a link is taken. Each capsule costs time in every tick.
BUDGETS = ((0.008, 1), (0.015, 3), (0.02, 4), (0.025, 6), (0.03, 12), (0.04, 20), (0.05, 20), (0.07, 20))
_CELLS = 20_000  # of the grid over the solid
_MOST_CELLS_A_SIDE = 100
_COVER_POINTS, _POLISH_POINTS = 900, 1500
_NEEDIEST = 0.95  # quantile
_SEGMENTS = 1200  # candidates
_ALONG_SEGMENT = np.linspace(0, 1, 9)[:, None]
_POLISH_STEPS, _TRIALS = np.geomspace(2.0, 0.3, 6), 40  # cells, and moves tried at each
_ROUNDING = 1e-4  # m


def _spread_directions(count: int) -> Matrix:
    """Unit vectors on a Fibonacci spiral."""
    z = 1 - (2 * np.arange(count) + 1) / count
    turn = math.pi * (3 - math.sqrt(5)) * np.arange(count)
    return np.column_stack([np.sqrt(1 - z * z) * np.cos(turn), np.sqrt(1 - z * z) * np.sin(turn), z])


_DIRECTIONS = _spread_directions(160)


class _Solid:
    """The space that dense surface `points` wall in along every axis, on a grid. Small holes in a mesh do no harm."""

    def __init__(self, points: Matrix, cell: float) -> None:
        from scipy import ndimage  # Imported on use: it takes a third of a second.

        self._cell, self._corner = cell, points.min(axis=0) - 2.5 * cell
        cells = np.rint((points - self._corner) / cell).astype(np.int64)
        shell = np.zeros(cells.max(axis=0) + 4, dtype=bool)
        shell[tuple(cells.T)] = True
        filled = np.ones_like(shell)
        for axis in range(3):
            ahead = np.flip(np.logical_or.accumulate(np.flip(shell, axis), axis), axis)
            filled &= np.logical_or.accumulate(shell, axis) & ahead
        inward, outward = ndimage.distance_transform_edt(filled), ndimage.distance_transform_edt(~filled)
        self._depths = cell * np.where(filled, inward - 1, -outward)
        self._interpolate = ndimage.map_coordinates
        #: The centres of the cells in it, and their depths.
        self.inside: Matrix = np.argwhere(filled) * cell + self._corner
        self.inside_depths: Vector = self._depths[filled]

    def depth(self, points: Stack) -> Matrix:
        """How far below the surface each point is, to within a cell; negative outside."""
        places = np.moveaxis((points - self._corner) / self._cell, -1, 0)
        return np.asarray(self._interpolate(self._depths, places, order=1, cval=-1.0))

    def least_depth(self, segments: Stack) -> Vector:
        depths: Vector = self.depth(segments[:, :1] + _ALONG_SEGMENT * np.diff(segments, axis=1)).min(axis=1)
        return depths


def enclose(surface: Stack) -> tuple[tuple[Capsule, ...], float]:
    """Capsules that hold every triangle, and the greatest distance from their outside to the surface.

    The search works on samples. At its end each small triangle goes to the capsule that must grow least to hold its
    corners, and so all of it. It is seeded: a surface always gets the same capsules.
    """
    axes = _box_axes(surface.reshape(-1, 3))
    surface = (surface.reshape(-1, 3) @ axes.T).reshape(surface.shape)
    sides = np.ptp(surface.reshape(-1, 3), axis=0)
    cell = max(math.cbrt(sides.prod() / _CELLS), float(sides.max()) / _MOST_CELLS_A_SIDE, 10 * _ROUNDING)
    pieces = subdivided(surface, 1.5 * cell)
    corners = pieces.reshape(-1, 3)
    dense = _thinned(np.vstack([corners, pieces.mean(axis=1)]), cell / 2)
    solid, random = _Solid(dense, cell), np.random.default_rng(0)
    core = solid.inside[solid.inside_depths > cell]

    def sample(count: int) -> Matrix:
        spacing = math.sqrt(2 * float(sides @ np.roll(sides, 1)) / count) + _ROUNDING
        outermost = dense[(_DIRECTIONS @ dense.T).argmax(axis=1)]
        return np.vstack([_thinned(dense, spacing), outermost, _thinned(core, 2 * spacing)])

    segments, points = _cover(solid, sample(_COVER_POINTS), random), sample(_POLISH_POINTS)
    for _ in range(2):
        # Samples miss the edges, so the points that need the most are added to them.
        needs = (_spans(segments, dense) - solid.least_depth(segments)[:, None]).min(axis=0)
        points = np.vstack([points, _thinned(dense[needs > np.quantile(needs, _NEEDIEST)], cell)])
        segments = _polished(solid, segments, points, cell, random)
    needed = np.array(
        [
            np.r_[distances(corners, ends).reshape(-1, 3).max(axis=1), distances(core, ends)]
            for ends in segments
        ]
    )
    owners = (needed - solid.least_depth(segments)[:, None]).argmin(axis=0)
    kept = np.unique(owners)
    segments, radii = segments[kept], np.array([needed[k, owners == k].max() for k in kept]) + _ROUNDING
    capsules = tuple(
        capsule_of(ends @ axes, radius) for ends, radius in zip(segments, radii.tolist(), strict=True)
    )
    return capsules, round(_excess(segments, radii, solid, dense), 4)


def capsule_of(ends: Matrix, radius: float) -> Capsule:
    (x0, y0, z0), (x1, y1, z1) = np.round(ends, 6).tolist()
    return Capsule(start=(x0, y0, z0), end=(x1, y1, z1), radius=round(radius, 6))


def distances(points: Matrix, ends: Matrix) -> Vector:
    """From each point to the segment between the two `ends`."""
    along, offsets = ends[1] - ends[0], points - ends[0]
    offsets = offsets - np.clip(offsets @ along / (along @ along + 1e-18), 0, 1)[:, None] * along
    lengths: Vector = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
    return lengths


def subdivided(surface: Stack, longest: float) -> Stack:
    """The same surface, with each triangle halved across its longest edge until none exceeds `longest`."""
    done = []
    while len(surface):
        edges = surface - np.roll(surface, -1, axis=1)
        squares = np.einsum("ijk,ijk->ij", edges, edges)
        long = squares.max(axis=1) > max(longest, _ROUNDING) ** 2
        done.append(surface[~long])
        order = (squares[long].argmax(axis=1)[:, None] + np.arange(3)) % 3
        a, b, c = np.take_along_axis(surface[long], order[:, :, None], axis=1).transpose(1, 0, 2)
        middle = (a + b) / 2
        surface = np.concatenate([np.stack([a, middle, c], axis=1), np.stack([middle, b, c], axis=1)])
    return np.concatenate(done)


def _thinned(points: Matrix, spacing: float) -> Matrix:
    """One point from each cell of that size."""
    cells = ((points - points.min(axis=0, initial=0.0)) / spacing).astype(np.int64)
    return points[np.unique(cells @ (1 << 40, 1 << 20, 1), return_index=True)[1]]


def _box_axes(points: Matrix) -> Matrix:
    """The frame's own axes or the principal ones, as rows: whichever give the smaller bounding box."""
    centred = points - points.mean(axis=0)
    options = (np.eye(3), np.asarray(np.linalg.eigh(centred.T @ centred)[1].T, dtype=float))
    return min(options, key=lambda axes: float((np.ptp(points @ axes.T, axis=0) + _ROUNDING).prod()))


def _spans(segments: Stack, points: Matrix) -> Matrix:
    """The distance from each segment to each point."""
    starts, along = segments[:, 0], segments[:, 1] - segments[:, 0]
    lengths = np.square(along).sum(axis=1, keepdims=True) + 1e-12
    ahead = along @ points.T - (along * starts).sum(axis=1, keepdims=True)
    shares = np.clip(ahead / lengths, 0, 1)
    squares = (
        np.square(points).sum(axis=1) - 2 * starts @ points.T + np.square(starts).sum(axis=1, keepdims=True)
    )
    return np.asarray(np.sqrt(np.maximum(squares - shares * (2 * ahead - shares * lengths), 0)))


def _cover(solid: _Solid, points: Matrix, random: np.random.Generator) -> Stack:
    """Greedy set cover. Half of the candidates join two inner points; the rest run along an axis, as far as is deep."""
    inside, depths, count = solid.inside, solid.inside_depths, _SEGMENTS // 2
    weights = depths + 0.2 * depths.max() + _ROUNDING
    picks = random.choice(len(inside), (3, count), p=weights / weights.sum())
    picks[0, :3] = depths.argmax()
    length = float(np.ptp(inside, axis=0).max())
    steps = np.linspace(0, length, 32)[:, None, None] * np.eye(3)[np.arange(count) % 3]
    runs = []
    for sign in (-1, 1):
        rays = inside[picks[0]] + sign * steps
        deep = np.logical_and.accumulate(solid.depth(rays) >= 0.85 * depths[picks[0]] - _ROUNDING).sum(axis=0)
        runs.append(rays[np.maximum(deep - 1, 0), np.arange(count)])
    # Balls on the surface itself reach into thin corners.
    segments = np.concatenate(
        [np.stack(runs, axis=1), inside[picks[1:].T], np.stack([points[::4]] * 2, axis=1)]
    )
    needed = _spans(segments, points) - solid.least_depth(segments)[:, None]
    excess, budgets = 0.0, iter(BUDGETS)
    while True:
        excess, most = next(budgets, (1.5 * excess, BUDGETS[-1][1]))
        covers, bare, chosen = (
            (needed <= excess).astype(np.float32),
            np.ones(len(points), np.float32),
            list[int](),
        )
        while len(chosen) < most and bare.any():
            chosen.append(int((covers @ bare).argmax()))
            bare *= 1 - covers[chosen[-1]]
        if not bare.any():
            return segments[chosen]


def _polished(
    solid: _Solid, segments: Stack, points: Matrix, cell: float, random: np.random.Generator
) -> Stack:
    """Lloyd's iteration: each point goes to the segment that needs the least ε for it, which then moves to lower ε."""
    for step in cell * _POLISH_STEPS:
        owners = (_spans(segments, points) - solid.least_depth(segments)[:, None]).argmin(axis=0)
        for index in np.unique(owners):
            moves = step * random.normal(size=(_TRIALS, 2, 3)) * random.integers(2, size=(_TRIALS, 2, 3))
            moves[::2, 1], moves[0] = moves[::2, 0], 0.0
            trials = segments[index] + moves
            excesses = _spans(trials, points[owners == index]).max(axis=1) - solid.least_depth(trials)
            segments[index] = trials[excesses.argmin()]
    return segments


def _excess(segments: Stack, radii: Vector, solid: _Solid, dense: Matrix) -> float:
    """The greatest distance to the surface's points, among samples of the capsules' skin outside the solid."""
    from scipy.spatial import cKDTree  # Imported on use, as above.

    skins = []
    for (start, end), radius in zip(segments, radii, strict=True):
        unit = (end - start) / (np.linalg.norm(end - start) + 1e-12)
        sideways = _DIRECTIONS - np.outer(_DIRECTIONS @ unit, unit)
        sideways /= np.linalg.norm(sideways, axis=1, keepdims=True)
        shares = np.arange(len(_DIRECTIONS))[:, None] * 7 % 16 / 15
        skins += [np.where((_DIRECTIONS @ unit > 0)[:, None], end, start) + radius * _DIRECTIONS]
        skins += [start + shares * (end - start) + radius * sideways]
    skin = np.concatenate(skins)
    return float(cKDTree(dense).query(skin[solid.depth(skin) <= 0])[0].max(initial=0.0))
