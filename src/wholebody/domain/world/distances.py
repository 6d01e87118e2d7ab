"""Signed distances from a solid, in m, with the unit normal (world axes) along which a move widens them."""

import math

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.kernel import kernel
from wholebody.domain.world.columns import AXES, BOX, CENTRE, CYLINDER, HALF, KIND

_TOLERANCE = 1e-6  # m
_MOST_CUTS = 24


@kernel
def point_gap(table: Matrix, row: int, x: float, y: float, z: float) -> tuple[float, float, float, float]:
    """A world point's gap and normal. For a moving solid, first subtract its travel from the point."""
    x, y, z = x - table[row, CENTRE], y - table[row, CENTRE + 1], z - table[row, CENTRE + 2]
    a = table[row, AXES] * x + table[row, AXES + 3] * y + table[row, AXES + 6] * z
    b = table[row, AXES + 1] * x + table[row, AXES + 4] * y + table[row, AXES + 7] * z
    c = table[row, AXES + 2] * x + table[row, AXES + 5] * y + table[row, AXES + 8] * z
    if table[row, KIND] == BOX:
        gap, u, v, w = _outside(
            abs(a) - table[row, HALF], abs(b) - table[row, HALF + 1], abs(c) - table[row, HALF + 2]
        )
        u, v, w = math.copysign(u, a), math.copysign(v, b), math.copysign(w, c)
    elif table[row, KIND] == CYLINDER:
        radial = math.sqrt(a * a + b * b)
        gap, u, v, w = _outside(radial - table[row, HALF], -math.inf, abs(c) - table[row, HALF + 2])
        if radial > 0:
            u, v = u * a / radial, u * b / radial
        w = math.copysign(w, c)
    else:
        radial = math.sqrt(x * x + y * y + z * z)
        if radial == 0:
            return -table[row, HALF], 0.0, 0.0, 1.0
        return radial - table[row, HALF], x / radial, y / radial, z / radial
    return (
        gap,
        table[row, AXES] * u + table[row, AXES + 1] * v + table[row, AXES + 2] * w,
        table[row, AXES + 3] * u + table[row, AXES + 4] * v + table[row, AXES + 5] * w,
        table[row, AXES + 6] * u + table[row, AXES + 7] * v + table[row, AXES + 8] * w,
    )


@kernel
def _outside(a: float, b: float, c: float) -> tuple[float, float, float, float]:
    """The gap and normal of a point that is a, b and c beyond three faces at right angles."""
    most = max(a, b, c)
    if most <= 0:
        return (
            (most, 1.0, 0.0, 0.0)
            if a == most
            else (most, 0.0, 1.0, 0.0)
            if b == most
            else (most, 0.0, 0.0, 1.0)
        )
    a, b, c = max(a, 0.0), max(b, 0.0), max(c, 0.0)
    gap = math.sqrt(a * a + b * b + c * c)
    return gap, a / gap, b / gap, c / gap


@kernel
def segment_gap(
    table: Matrix, row: int, x: float, y: float, z: float, dx: float, dy: float, dz: float, enough: float
) -> tuple[float, float]:
    """A lower bound on the gap of the segment from (x, y, z) along (dx, dy, dz), and the nearest point's share of it.

    The gap is convex along the segment, so the tangents at both ends of a bracket meet below its least value. The
    bracket is cut there until the bound is within a micrometre, or above `enough`.
    """
    near, nx, ny, nz = point_gap(table, row, x, y, z)
    falling = nx * dx + ny * dy + nz * dz
    if falling >= 0:
        return near, 0.0
    if near + falling > enough:
        return near + falling, 1.0
    far, nx, ny, nz = point_gap(table, row, x + dx, y + dy, z + dz)
    rising = nx * dx + ny * dy + nz * dz
    if rising <= 0:
        return far, 1.0
    low, high, bound, share = 0.0, 1.0, 0.0, 0.0
    for _ in range(_MOST_CUTS):
        share = min(max((far - near + falling * low - rising * high) / (falling - rising), low), high)
        bound = near + falling * (share - low)
        if bound > enough:
            break
        gap, nx, ny, nz = point_gap(table, row, x + share * dx, y + share * dy, z + share * dz)
        slope = nx * dx + ny * dy + nz * dz
        if gap - bound < _TOLERANCE:
            break
        if slope < 0:
            low, near, falling = share, gap, slope
        else:
            high, far, rising = share, gap, slope
    return bound, share


@kernel
def shadow_gap(
    shadows: Matrix, corners: Matrix, row: int, outline: Vector, x: float, y: float, cos: float, sin: float
) -> tuple[float, float, float, float]:
    """The footprint's gap to a solid's shadow, and its gradient in the base's twist: ḋ = gradient · (vx, vy, wz).

    `outline` is `Outline.shape`. The base is at (x, y), with that cosine and sine of its heading.
    """
    first, count, radius = int(shadows[row, 0]), int(shadows[row, 1]), shadows[row, 2] + outline[4]
    if count == 0:
        return math.inf, 0.0, 0.0, 0.0
    x, y = x + cos * outline[0] - sin * outline[1], y + sin * outline[0] + cos * outline[1]
    length, width = outline[2], outline[3]
    # In the frame of the footprint's core rectangle: the nearest pair of features, and the best separating axis.
    least, at_x, at_y, out_x, out_y = math.inf, 0.0, 0.0, 1.0, 0.0
    apart, apart_x, apart_y = -math.inf, 1.0, 0.0
    low_x, high_x, low_y, high_y = math.inf, -math.inf, math.inf, -math.inf
    for k in range(count):
        start, end = first + k, first + (k + 1) % count
        ax = cos * (corners[start, 0] - x) + sin * (corners[start, 1] - y)
        ay = cos * (corners[start, 1] - y) - sin * (corners[start, 0] - x)
        low_x, high_x, low_y, high_y = min(low_x, ax), max(high_x, ax), min(low_y, ay), max(high_y, ay)
        px, py = min(max(ax, -length), length), min(max(ay, -width), width)
        squared = (px - ax) ** 2 + (py - ay) ** 2
        if squared < least:
            least, at_x, at_y, out_x, out_y = squared, px, py, px - ax, py - ay
        if count == 1:
            continue
        ex = cos * (corners[end, 0] - x) + sin * (corners[end, 1] - y) - ax
        ey = cos * (corners[end, 1] - y) - sin * (corners[end, 0] - x) - ay
        side = math.sqrt(ex * ex + ey * ey)
        ex, ey = ex / side, ey / side
        px, py = -math.copysign(length, ey), math.copysign(width, ex)
        beyond = ey * (px - ax) - ex * (py - ay)
        if beyond > apart:
            apart, apart_x, apart_y = beyond, ey, -ex
        if beyond > 0 and beyond * beyond < least and 0 <= ex * (px - ax) + ey * (py - ay) <= side:
            least, at_x, at_y, out_x, out_y = beyond * beyond, px, py, ey * beyond, -ex * beyond
    for beyond, nx, ny in (
        (low_x - length, -1.0, 0.0), (-high_x - length, 1.0, 0.0), (low_y - width, 0.0, -1.0),
        (-high_y - width, 0.0, 1.0),
    ):  # fmt: skip
        if beyond > apart:
            apart, apart_x, apart_y = beyond, nx, ny
    if apart <= 0:
        return apart - radius, apart_x, apart_y, 0.0
    gap = math.sqrt(least)
    nx, ny = out_x / gap, out_y / gap
    return gap - radius, nx, ny, (at_x + outline[0]) * ny - (at_y + outline[1]) * nx
