"""The solids as a chassis meets them: the plan view of what lies between the floor and its deck."""

import math
from itertools import product

import numpy as np

from wholebody.domain.core.arrays import Matrix
from wholebody.domain.world.columns import AXES, BOX, CENTRE, CYLINDER, HALF, KIND, SPHERE, VELOCITY

#: The wheels roll on what is no higher than this, such as a floor that the scene lists.
FLOOR = 0.001  # m
_UPRIGHT = 1 - 1e-9  # cosine
_RIM_CORNERS = 24
_SQUARE = np.array([[1.0, 1], [-1, 1], [-1, -1], [1, -1]])


def shadows_of(table: Matrix, *, deck: float) -> tuple[Matrix, Matrix]:
    """Each solid's shadow, which is the points within a radius of a convex polygon, and all the polygons' corners.

    A shadow is its first corner's row, the number of corners (none if it is out of the way, one for a disc), and the
    radius. Corners run anticlockwise, in the world at time zero. What rises or sinks casts its whole shadow.
    """
    kinds, centres, halves = table[:, KIND], table[:, CENTRE : CENTRE + 3], table[:, HALF : HALF + 3]
    axes = table[:, AXES : AXES + 9].reshape(-1, 3, 3)
    level = table[:, VELOCITY + 2] == 0
    low, high = np.where(level, FLOOR, -math.inf), np.where(level, deck, math.inf)
    outside = np.maximum(np.maximum(centres[:, 2] - high, low - centres[:, 2]), 0.0)
    upright = np.abs(axes[:, 2, 2]) > _UPRIGHT
    boxes = upright & (kinds == BOX) & (outside < halves[:, 2])
    discs = ((upright & (kinds == CYLINDER)) | (kinds == SPHERE)) & (outside < halves[:, 2])

    shadows = np.zeros((len(table), 3))
    shadows[boxes, 0], shadows[boxes, 1] = 4 * np.arange(boxes.sum()), 4
    shadows[discs, 0], shadows[discs, 1] = 4 * boxes.sum() + np.arange(discs.sum()), 1
    shadows[discs, 2] = np.sqrt(halves[discs, 0] ** 2 - (outside * (kinds == SPHERE))[discs] ** 2)
    local = _SQUARE * halves[boxes, None, :2]
    local[:, :, 1] *= np.sign(axes[boxes, 2, 2])[:, None]
    squares = centres[boxes, None, :2] + local @ axes[boxes, :2, :2].transpose(0, 2, 1)
    corners = [squares.reshape(-1, 2), centres[discs, :2]]
    first = sum(map(len, corners))
    for row in np.flatnonzero(~upright & (kinds != SPHERE)).tolist():
        vertices = centres[row] + (_vertices(kinds[row]) * halves[row]) @ axes[row].T
        corners.append(_hull(_between(vertices, low[row], high[row])))
        shadows[row, :2] = first, len(corners[-1])
        first += len(corners[-1])
    return shadows, np.ascontiguousarray(np.concatenate(corners))


def _vertices(kind: float) -> Matrix:
    """Of a polytope around the solid whose half lengths are 1."""
    if kind == BOX:
        return np.array(list(product((-1.0, 1.0), repeat=3)))
    angles, radius = np.arange(_RIM_CORNERS) * math.tau / _RIM_CORNERS, 1 / math.cos(math.pi / _RIM_CORNERS)
    return np.array([(radius * math.cos(a), radius * math.sin(a), z) for a in angles for z in (-1.0, 1.0)])


def _between(vertices: Matrix, low: float, high: float) -> Matrix:
    """Points (x, y) whose convex hull is the plan view of the polytope's part between two heights."""
    heights = vertices[:, 2]
    points = [vertices[(low <= heights) & (heights <= high)]]
    for level in filter(math.isfinite, (low, high)):
        below, above = vertices[heights < level][:, None], vertices[heights > level][None]
        share = (level - below[..., 2:]) / (above[..., 2:] - below[..., 2:])
        points.append((below + share * (above - below)).reshape(-1, 3))
    return np.concatenate(points)[:, :2]


def _hull(points: Matrix) -> Matrix:
    """Andrew's monotone chain."""
    ordered = np.unique(points.round(9), axis=0).tolist()
    corners: list[list[float]] = []
    for sweep in (ordered, ordered[::-1]):
        chain: list[list[float]] = []
        for x, y in sweep:
            while len(chain) > 1:
                (ax, ay), (bx, by) = chain[-2:]
                if (bx - ax) * (y - ay) - (by - ay) * (x - ax) > 1e-12:
                    break
                chain.pop()
            chain.append([x, y])
        corners += chain[:-1]
    return np.array(corners or ordered).reshape(-1, 2)
