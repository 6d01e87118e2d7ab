"""The gaps from the robot's capsules to each other, the chassis and the floor, in m. The arrays are `Capsules`'."""

import math

import numpy as np

from wholebody.domain.core.arrays import Matrix, MatrixOut, Stack, Vector, VectorOut
from wholebody.domain.core.kernel import kernel
from wholebody.domain.robot.shape_pairs import CHASSIS, FLOOR_AT_START

_SEARCH_STEPS = 16  # bisections
# Of all the pairs of shapes of two links, this many nearest get a row: enough to hold a link in a corner.
NEAREST = 3


@kernel
def _closest_shares(first: Matrix, second: Matrix) -> tuple[float, float]:
    """The parameters, from 0 to 1, of the closest points of two segments."""
    a = b = c = e = f = 0.0
    for i in range(3):
        along, other, apart = (
            first[1, i] - first[0, i],
            second[1, i] - second[0, i],
            first[0, i] - second[0, i],
        )
        a, b, c = a + along * along, b + along * other, c + along * apart
        e, f = e + other * other, f + other * apart
    a, e = a + 1e-18, e + 1e-18
    s = min(max((b * f - c * e) / (a * e - b * b), 0.0), 1.0) if a * e - b * b > 1e-12 * a * e else 0.0
    t = min(max((b * s + f) / e, 0.0), 1.0)
    return min(max((b * t - c) / a, 0.0), 1.0), t


@kernel
def from_hull(x: float, y: float, z: float, hull: Vector, q: Vector) -> tuple[float, float, float, float]:
    """A world point's signed distance from the chassis, then the distance's gradient in world axes."""
    cos, sin = math.cos(q[2]), math.sin(q[2])
    forward = cos * (x - q[0]) + sin * (y - q[1]) - hull[0]
    left = cos * (y - q[1]) - sin * (x - q[0]) - hull[1]
    out_x, out_y = forward - min(max(forward, -hull[2]), hull[2]), left - min(max(left, -hull[3]), hull[3])
    core = math.sqrt(out_x * out_x + out_y * out_y)
    aside, above = core - hull[4], z - hull[5]
    if core == 0 or aside <= min(above, 0.0):
        return above, 0.0, 0.0, 1.0
    distance = math.sqrt(max(aside, 0.0) ** 2 + above * above) if above > 0 else aside
    flat = (max(aside, 0.0) / distance if above > 0 else 1.0) / core
    up = above / distance if above > 0 else 0.0
    return distance, flat * (cos * out_x - sin * out_y), flat * (sin * out_x + cos * out_y), up


@kernel
def _nearest_to_hull(axis: Matrix, hull: Vector, q: Vector) -> float:
    """The parameter, 0 to 1, of a segment's point nearest the chassis, by bisection: the distance is convex."""
    dx, dy, dz = axis[1, 0] - axis[0, 0], axis[1, 1] - axis[0, 1], axis[1, 2] - axis[0, 2]
    for end in (0.0, 1.0):
        _, x, y, z = from_hull(axis[int(end), 0], axis[int(end), 1], axis[int(end), 2], hull, q)
        if (x * dx + y * dy + z * dz) * (0.5 - end) >= 0:
            return end
    low, high = 0.0, 1.0
    for _ in range(_SEARCH_STEPS):
        share = (low + high) / 2
        _, x, y, z = from_hull(
            axis[0, 0] + share * dx, axis[0, 1] + share * dy, axis[0, 2] + share * dz, hull, q
        )
        if x * dx + y * dy + z * dz > 0:
            high = share
        else:
            low = share
    return (low + high) / 2


@kernel
def pair_gap(
    axes: Stack, shapes: Matrix, hull: Vector, q: Vector, shape: int, other: int, found: MatrixOut
) -> float:
    """One pair's gap. `found` gets the nearest point on the first shape's axis, and the direction that parts them."""
    axis, there = axes[shape], 0.0
    if other >= 0:
        here, there = _closest_shares(axis, axes[other])
    elif other == CHASSIS:
        here = _nearest_to_hull(axis, hull, q)
    else:
        here = 0.0 if other == FLOOR_AT_START else 1.0
    for i in range(3):
        found[0, i] = axis[0, i] + here * (axis[1, i] - axis[0, i])
    if other >= 0:
        for i in range(3):
            found[1, i] = found[0, i] - axes[other, 0, i] - there * (axes[other, 1, i] - axes[other, 0, i])
        distance = math.sqrt(found[1, 0] ** 2 + found[1, 1] ** 2 + found[1, 2] ** 2)
        for i in range(3):
            found[1, i] /= distance + 1e-12
        distance -= shapes[other, 0]
    elif other == CHASSIS:
        distance, found[1, 0], found[1, 1], found[1, 2] = from_hull(
            found[0, 0], found[0, 1], found[0, 2], hull, q
        )
    else:
        distance, found[1, 0], found[1, 1], found[1, 2] = found[0, 2], 0.0, 0.0, 1.0
    return float(distance - shapes[shape, 0])


@kernel
def put_every_gap(
    axes: Stack, shapes: Matrix, hull: Vector, pairs: Matrix, q: Vector, gaps: VectorOut
) -> None:
    found = np.empty((2, 3))
    for pair in range(len(pairs)):
        gaps[pair] = pair_gap(axes, shapes, hull, q, int(pairs[pair, 0]), int(pairs[pair, 1]), found)


@kernel
def put_nearest_gaps(
    axes: Stack, shapes: Matrix, hull: Vector, pairs: Matrix, groups: Matrix, q: Vector, tool: Matrix,
    chain: Matrix, coupling: Matrix, gaps: VectorOut, rows: MatrixOut,
) -> None:  # fmt: skip
    """`shapes` has each one's radius, bounding radius and carrier; `groups` a range of `pairs` and its rows."""
    found, nearest, least, row = np.empty((2, 3)), np.empty(NEAREST), np.empty(NEAREST), 0
    rows[:] = 0.0
    for group in range(len(groups)):
        first, last, slots = int(groups[group, 0]), int(groups[group, 1]), int(groups[group, 2])
        for slot in range(slots):
            nearest[slot], least[slot] = first + slot, math.inf
        for pair in range(first, last if last - first > slots else first):
            shape, other = int(pairs[pair, 0]), int(pairs[pair, 1])
            if other >= 0:
                # Bounding spheres, or the height over the deck, rule most pairs out.
                apart = 0.0
                for i in range(3):
                    apart += (
                        axes[shape, 0, i] + axes[shape, 1, i] - axes[other, 0, i] - axes[other, 1, i]
                    ) ** 2
                if math.sqrt(apart) / 2 - shapes[shape, 1] - shapes[other, 1] >= least[slots - 1]:
                    continue
            lowest = min(axes[shape, 0, 2], axes[shape, 1, 2]) - shapes[shape, 0]
            if other == CHASSIS and lowest - hull[5] >= least[slots - 1]:
                continue
            gap, slot = pair_gap(axes, shapes, hull, q, shape, other, found), slots
            while slot > 0 and gap < least[slot - 1]:
                slot -= 1
                if slot + 1 < slots:
                    nearest[slot + 1], least[slot + 1] = nearest[slot], least[slot]
            if slot < slots:
                nearest[slot], least[slot] = pair, gap
        for slot in range(slots):
            shape, other = int(pairs[int(nearest[slot]), 0]), int(pairs[int(nearest[slot]), 1])
            gaps[row] = pair_gap(axes, shapes, hull, q, shape, other, found)
            # Only the joints between the two bodies move one against the other.
            for joint in range(int(shapes[other, 2]) + 1 if other >= 0 else 0, int(shapes[shape, 2]) + 1):
                speed, column = 0.0, 3 + joint
                for x in range(3):
                    y, z = (x + 1) % 3, (x + 2) % 3
                    swing = chain[3 + y, column] * (found[0, z] - tool[z, 3]) - chain[3 + z, column] * (
                        found[0, y] - tool[y, 3]
                    )
                    speed += found[1, x] * (chain[x, column] + swing)
                for leader in range(coupling.shape[1]):
                    rows[row, 3 + leader] += speed * coupling[joint, leader]
            row += 1
