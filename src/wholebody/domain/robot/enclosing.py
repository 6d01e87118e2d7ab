"""Fits a few capsules around a surface of triangles, and measures how far they stand out from it.

A surface is an array of triangles × 3 corners × 3 coordinates, in metres.
"""

import math
from typing import Any

import numpy as np
from attrs import frozen

from wholebody.domain.core.arrays import Matrix, Stack, Vector
from wholebody.domain.robot.description import Capsule

#: Capsules are added until they stand out by no more than this, or there are `MOST_CAPSULES`.
WANTED_EXCESS = 0.015  # m
MOST_CAPSULES = 12
# A further capsule must lower the excess by this share, since each costs time in every tick.
_WORTHWHILE = 0.04
_PIECES = 24  # triangles are split until this many span the surface
_FIT_POINTS, _SURFACE_POINTS = 800, 8000
_CENTRING_STEPS = 12
# A wider capsule can be shorter, which suits a flat end.
_WIDENINGS = np.array([1.0, 1.05, 1.15, 1.3])
_ROUNDING = 1e-4  # m


def _spread_directions(count: int) -> Matrix:
    """Unit vectors on a Fibonacci spiral."""
    z = 1 - (2 * np.arange(count) + 1) / count
    turn = math.pi * (3 - math.sqrt(5)) * np.arange(count)
    return np.column_stack([np.sqrt(1 - z * z) * np.cos(turn), np.sqrt(1 - z * z) * np.sin(turn), z])


_DIRECTIONS = _spread_directions(96)


@frozen(eq=False)
class _Fit:
    """`cost` says how far the capsule stands out from the convex hull of `points`."""

    points: Matrix
    ends: Matrix
    radius: float
    cost: float


def enclose(surface: Stack) -> tuple[tuple[Capsule, ...], float]:
    """Capsules that hold every triangle, and the greatest distance from their outside to the surface.

    The points under the capsule that stands out most are cut in two by a plane, again and again. Each small
    triangle then goes to the capsule that must grow least to hold its corners, and so all of it.
    """
    from scipy.spatial import cKDTree  # Imported on use: it takes a third of a second.

    pieces = subdivided(surface, float(np.linalg.norm(np.ptp(surface.reshape(-1, 3), axis=0))) / _PIECES)
    corners = pieces.reshape(-1, 3)
    tree = cKDTree(thinned(np.vstack([corners, pieces.mean(axis=1)]), _SURFACE_POINTS))
    fits, best, least = [_fit(thinned(corners, _FIT_POINTS))], list[_Fit](), math.inf
    while True:
        excesses = _excesses(fits, tree)
        if excesses.max() < least * (1 - _WORTHWHILE) ** (len(fits) - len(best)):
            best, least = list(fits), float(excesses.max())
        worst = int(excesses.argmax())
        if least <= WANTED_EXCESS or len(fits) == MOST_CAPSULES or not (halves := _halves(fits[worst])):
            break
        fits[worst : worst + 1] = halves
    needed = np.array([distances(corners, fit.ends).reshape(-1, 3).max(axis=1) for fit in best])
    owners = (needed - np.array([[fit.radius] for fit in best])).argmin(axis=0)
    grown = [
        _Fit(fit.points, fit.ends, float(needed[index, owners == index].max(initial=fit.radius)), fit.cost)
        for index, fit in enumerate(best)
    ]
    capsules = tuple(capsule_of(fit.ends, fit.radius + 2 * _ROUNDING) for fit in grown)
    return capsules, round(float(_excesses(grown, tree).max()) + 2 * _ROUNDING, 4)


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


def thinned(points: Matrix, count: int) -> Matrix:
    """Roughly `count` evenly spaced points of a surface, with its outermost ones."""
    low, sides = points.min(axis=0), np.ptp(points, axis=0) + _ROUNDING
    cell = math.sqrt(2 * float(sides @ np.roll(sides, 1)) / count)
    cells = ((points - low) / cell).astype(np.int64)
    _, kept = np.unique(cells @ (1 << 40, 1 << 20, 1), return_index=True)
    outermost = [int((points @ direction).argmax()) for direction in _DIRECTIONS[::3]]
    return points[np.union1d(kept, outermost)]


def _principal_axes(points: Matrix) -> Matrix:
    centred = points - points.mean(axis=0)
    return np.asarray(np.linalg.eigh(centred.T @ centred)[1].T[::-1], dtype=float)


def _fit(points: Matrix) -> _Fit:
    """The best capsule along the two long principal axes, or the frame's axis nearest the longest."""
    principal = _principal_axes(points)
    axes = np.vstack([principal[:2], np.eye(3)[np.abs(principal[0]).argmax()]])
    along = axes @ points.T
    across = points - along[:, :, None] * axes[:, None]
    # The smallest enclosing circle, after Bădoiu and Clarkson: ever shorter steps towards the farthest point.
    centres, each = (across.min(axis=1) + across.max(axis=1)) / 2, np.arange(len(axes))
    norms = np.einsum("apk,apk->ap", across, across)
    centres -= np.einsum("ak,ak->a", centres, axes)[:, None] * axes
    for step in range(_CENTRING_STEPS):
        farthest = (norms - 2 * np.einsum("apk,ak->ap", across, centres)).argmax(axis=1)
        centres += (across[each, farthest] - centres) / (10 + 3 * step)
    squares = np.square(across - centres[:, None]).sum(axis=2)
    radii = np.sqrt(squares.max(axis=1))[:, None] * _WIDENINGS
    caps = np.sqrt(np.maximum(radii[:, :, None] ** 2 - squares[:, None], 0))
    low, high = (along[:, None] + caps).min(axis=2), (along[:, None] - caps).max(axis=2)
    middle = (low + high) / 2
    shares = np.stack([np.minimum(low, middle), np.maximum(high, middle)], axis=2)
    ends = centres[:, None, None] + shares[..., None] * axes[:, None, None]
    beyond = (ends @ _DIRECTIONS.T).max(axis=2) + radii[..., None] - (points @ _DIRECTIONS.T).max(axis=0)
    costs = beyond.max(axis=2) + beyond.mean(axis=2)
    best = np.unravel_index(costs.argmin(), costs.shape)
    return _Fit(points, ends[best], float(radii[best]), float(costs[best]))


def _halves(fit: _Fit) -> list[_Fit]:
    """The best cut across the middle of a principal axis."""
    options = []
    for axis in _principal_axes(fit.points):
        along = fit.points @ axis
        first = along < (along.min() + along.max()) / 2
        if first.any() and not first.all():
            options.append([_fit(fit.points[first]), _fit(fit.points[~first])])
    return min(options, key=lambda halves: sum(half.cost**2 for half in halves), default=[])


def _excesses(fits: list[_Fit], tree: Any) -> Vector:
    """For each capsule, the greatest distance from its uncovered outside to the surface in `tree`."""
    skins = []
    for fit in fits:
        along = fit.ends[1] - fit.ends[0]
        unit = along / (np.linalg.norm(along) + 1e-12)
        sideways = _DIRECTIONS - np.outer(_DIRECTIONS @ unit, unit)
        sideways /= np.linalg.norm(sideways, axis=1, keepdims=True)
        shares = np.arange(len(_DIRECTIONS))[:, None] * 7 % 16 / 15
        caps = fit.ends[(_DIRECTIONS @ along > 0).astype(int)] + fit.radius * _DIRECTIONS
        skins.append(np.vstack([caps, fit.ends[0] + shares * along + fit.radius * sideways]))
    skin = np.concatenate(skins)
    bare = np.all([distances(skin, fit.ends) > fit.radius - _ROUNDING for fit in fits], axis=0)
    found = np.zeros(len(skin))
    found[bare] = tree.query(skin[bare])[0]
    excesses: Vector = found.reshape(len(fits), -1).max(axis=1)
    return excesses
