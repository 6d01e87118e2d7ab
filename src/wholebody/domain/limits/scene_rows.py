"""The kernels that find the robot's near pairs with a scene's solids, and make damper rows of them."""

import math
from typing import NamedTuple

from wholebody.domain.core.arrays import Matrix, Stack, Vector, VectorOut
from wholebody.domain.core.kernel import kernel
from wholebody.domain.limits.damper import closing_speed
from wholebody.domain.world.columns import VELOCITY
from wholebody.domain.world.distances import point_gap, segment_gap, shadow_gap
from wholebody.domain.world.shadows import FLOOR
from wholebody.domain.world.solids import DONE, ROOT, Solids, after, next_near

#: In place of a shape's number.
CHASSIS = -1
#: The columns of `Work.shapes`. A shape whose margin to a target is negative may touch it.
RADIUS, CARRIER, TARGET_MARGIN = 0, 1, 2
#: The columns of `Work.found`.
LOWER, SLACK, SOLID, SHAPE = 0, 1, 2, 3
# Well below this closing speed, it does not matter which part of the robot causes it.
_CREEP = 0.02  # m/s
_SAME = 1e-6
# The blend of two laws in `_keep` counts the base's stopping time up to this many times.
_BLENDED = 1.25


class Law(NamedTuple):
    """A damper's d_s (m), ξ (1/s) and T (s): see `Damper`."""

    margin: float
    rate: float
    delay: float


class Work(NamedTuple):
    """What stays the same from tick to tick. `step` is the time (s) over which u may change before the next rows.

    `rows` and `found` are filled in. The last of `rows` is scratch, as are `speeds`, `ways` and `disc`: a kernel that
    made arrays would count references to all of these at every call.
    """

    solids: Solids
    targets: Matrix
    shapes: Matrix
    outline: Vector
    deck: float
    coupling: Matrix
    accelerations: Vector
    step: float
    arm: Law
    base: Law
    rows: Matrix
    found: Matrix
    speeds: Matrix
    ways: Matrix
    disc: Vector


@kernel
def scene_rows(
    work: Work, axes: Stack, q: Vector, tool: Matrix, chain: Matrix, previous: Vector, time: float
) -> tuple[int, float]:
    """Fill in the rows with the least slack among those that could bind. Returns how many, and the chassis' least gap.

    That gap is infinite if no solid is near enough to matter.
    """
    # A gap that closes at c needs no more room than c × foresight. For a point at p with velocity v, that leaves the
    # solids in the ball that has p and p + v × foresight on a diameter.
    stopping = 0.0
    for i in range(len(previous)):
        if work.accelerations[i] > 0:
            stopping += (_BLENDED if i < 3 else 1.0) * (abs(previous[i]) / work.accelerations[i] + work.step)
    foresight = max(1 / min(work.arm.rate, work.base.rate), max(work.arm.delay, work.base.delay) + stopping)
    count, least = _chassis_rows(work, q, previous, time, foresight)
    speeds, ways = work.speeds, work.ways
    _chain_speeds(work, tool, chain, previous)
    for shape in range(len(axes)):
        for end in range(2):
            _way_of(speeds[int(work.shapes[shape, CARRIER]) + 1], axes[shape, end], foresight, ways[end])
        count = _link_rows(work, axes[shape], ways, shape, tool, chain, previous, time, count)
    return count, least


@kernel
def _chain_speeds(work: Work, tool: Matrix, chain: Matrix, previous: Vector) -> None:
    """Fill in `speeds`: for each body, its twist at the tool point, that point, and what a step may add to both."""
    speeds, size = work.speeds, len(previous)
    speeds[:] = 0.0
    speeds[:, 6], speeds[:, 7], speeds[:, 8] = tool[0, 3], tool[1, 3], tool[2, 3]
    for column in range(chain.shape[1]):
        rate, gain = (previous[column], work.accelerations[column]) if column < 3 else (0.0, 0.0)
        for leader in range(3, size if column >= 3 else 3):
            rate += work.coupling[column - 3, leader - 3] * previous[leader]
            gain += abs(work.coupling[column - 3, leader - 3]) * work.accelerations[leader]
        for body in range(max(column - 2, 0), len(speeds)):
            for i in range(6):
                speeds[body, i] += chain[i, column] * rate
                speeds[body, 9 + i // 3] += abs(chain[i, column]) * gain * work.step


@kernel
def _way_of(body: Vector, point: Vector, duration: float, way: VectorOut) -> None:
    """How a point of one of `_chain_speeds`' bodies moves in `duration`, and how much more after a step, at most."""
    x, y, z = point[0] - body[6], point[1] - body[7], point[2] - body[8]
    way[0] = duration * (body[0] + body[4] * z - body[5] * y)
    way[1] = duration * (body[1] + body[5] * x - body[3] * z)
    way[2] = duration * (body[2] + body[3] * y - body[4] * x)
    way[3] = duration * (body[9] + body[10] * math.sqrt(x * x + y * y + z * z))


@kernel
def _chassis_rows(
    work: Work, q: Vector, previous: Vector, time: float, foresight: float
) -> tuple[int, float]:
    """A row for each near shadow, and one for each other corner, which may be the nearest a moment later."""
    solids, outline, gradient = work.solids, work.outline, work.rows[-1]
    sweep, cos, sin = (
        math.hypot(outline[0], outline[1]) + math.hypot(outline[2], outline[3]),
        math.cos(q[2]),
        math.sin(q[2]),
    )
    speed, mid = math.hypot(previous[0], previous[1]), work.deck / 2
    further = 2 * work.accelerations[0] * work.step + sweep * (
        abs(previous[2]) + work.accelerations[2] * work.step
    )
    room, disc = work.base.margin + (speed + further) * foresight, work.disc
    reach = math.hypot(sweep + outline[4] + room - speed * foresight / 2, mid)
    at_x = q[0] + (cos * previous[0] - sin * previous[1]) * foresight / 2
    at_y = q[1] + (sin * previous[0] + cos * previous[1]) * foresight / 2
    count, least, leaf = 0, math.inf, next_near(solids.tree, ROOT, at_x, at_y, mid, reach)
    gradient[:], disc[4] = 0.0, outline[4]
    while leaf != DONE:
        row = int(solids.tree[leaf, 6])
        leaf = next_near(solids.tree, after(leaf), at_x, at_y, mid, reach)
        vx, vy = solids.table[row, VELOCITY], solids.table[row, VELOCITY + 1]
        x, y = q[0] - vx * time, q[1] - vy * time
        vx, vy = vx + work.targets[row, 1], vy + work.targets[row, 2]
        nearest = shadow_gap(solids.shadows, solids.corners, row, outline, x, y, cos, sin)
        least = min(least, nearest[0])
        if nearest[0] == math.inf or (nearest[0] > room and vx == 0 and vy == 0):
            continue
        for corner in range(5 if outline[2] + outline[3] > 0 and nearest[0] > 0 else 1):
            gap, gradient[0], gradient[1], gradient[2] = nearest
            if corner:
                disc[0] = outline[0] + (outline[2] if corner & 1 else -outline[2])
                disc[1] = outline[1] + (outline[3] if corner & 2 else -outline[3])
                gap, gradient[0], gradient[1], gradient[2] = shadow_gap(
                    solids.shadows, solids.corners, row, disc, x, y, cos, sin
                )
                if abs(gap - nearest[0]) + abs(gradient[2] - nearest[3]) < _SAME:
                    continue
            coming = gradient[0] * (cos * vx + sin * vy) + gradient[1] * (cos * vy - sin * vx)
            count = _keep(work, gap - work.base.margin, previous, coming, coming, row, CHASSIS, count)
    return count, least


@kernel
def _link_rows(
    work: Work, axis: Matrix, ways: Matrix, shape: int, tool: Matrix, chain: Matrix, previous: Vector, time: float,
    count: int,
) -> int:  # fmt: skip
    """A row for the point of a capsule's axis that is nearest each near solid, and one for each other end."""
    table, tree, radius = work.solids.table, work.solids.tree, work.shapes[shape, RADIUS]
    dx, dy, dz = axis[1, 0] - axis[0, 0], axis[1, 1] - axis[0, 1], axis[1, 2] - axis[0, 2]
    half, carrier = math.sqrt(dx * dx + dy * dy + dz * dz) / 2, int(work.shapes[shape, CARRIER])
    wx, wy, wz = (ways[0, 0] + ways[1, 0]) / 2, (ways[0, 1] + ways[1, 1]) / 2, (ways[0, 2] + ways[1, 2]) / 2
    way = math.sqrt(wx * wx + wy * wy + wz * wz)
    swing = math.sqrt((ways[0, 0] - wx) ** 2 + (ways[0, 1] - wy) ** 2 + (ways[0, 2] - wz) ** 2)
    enough = radius + work.arm.margin + way + swing + max(ways[0, 3], ways[1, 3])
    x, y, z = axis[0, 0] + (dx + wx) / 2, axis[0, 1] + (dy + wy) / 2, axis[0, 2] + (dz + wz) / 2
    reach = half + enough - way / 2
    leaf = next_near(tree, ROOT, x, y, z, reach)
    while leaf != DONE:
        row, floor = int(tree[leaf, 6]), tree[leaf, 5] <= FLOOR
        leaf = next_near(tree, after(leaf), x, y, z, reach)
        margin = work.shapes[shape, TARGET_MARGIN] if work.targets[row, 0] else work.arm.margin
        if margin < 0 or (floor and carrier < 0):
            continue
        vx, vy, vz = table[row, VELOCITY], table[row, VELOCITY + 1], table[row, VELOCITY + 2]
        ax, ay, az = axis[0, 0] - vx * time, axis[0, 1] - vy * time, axis[0, 2] - vz * time
        vx, vy = vx + work.targets[row, 1], vy + work.targets[row, 2]
        within = math.inf if vx or vy or vz else enough
        bound, nearest = segment_gap(table, row, ax, ay, az, dx, dy, dz, within)
        for point in range(0 if bound > within else 3 if half else 1):
            share = point - 1.0 if point else nearest
            if point and abs(share - nearest) < _SAME:
                continue
            gap, nx, ny, nz = point_gap(table, row, ax + share * dx, ay + share * dy, az + share * dz)
            if gap > within:
                continue
            px, py, pz = (
                axis[0, 0] + share * dx - tool[0, 3], axis[0, 1] + share * dy - tool[1, 3],
                axis[0, 2] + share * dz - tool[2, 3],
            )  # fmt: skip
            _gradient(
                work, chain, carrier, nx, ny, nz, py * nz - pz * ny, pz * nx - px * nz, px * ny - py * nx
            )
            level = nx * vx + ny * vy
            count = _keep(work, gap - radius - margin, previous, level + nz * vz, level, row, shape, count)
    return count


@kernel
def _gradient(
    work: Work, chain: Matrix, carrier: int, nx: float, ny: float, nz: float, mx: float, my: float, mz: float
) -> None:
    """Into the scratch row: ∂ḋ/∂u along the normal n, whose moment about the tool point is m."""
    gradient = work.rows[-1]
    gradient[:] = 0.0
    for column in range(carrier + 4):
        speed = nx * chain[0, column] + ny * chain[1, column] + nz * chain[2, column]
        speed += mx * chain[3, column] + my * chain[4, column] + mz * chain[5, column]
        if column < 3:
            gradient[column] = speed
        else:
            for leader in range(work.coupling.shape[1]):
                gradient[3 + leader] += speed * work.coupling[column - 3, leader]


@kernel
def _keep(
    work: Work, room: float, previous: Vector, coming: float, level: float, solid: int, shape: int, count: int
) -> int:
    """Keep the scratch row if it could bind. The solid closes the gap at `coming`, of which `level` is horizontal.

    An arm brakes hard, but can give way only so far. So a link's law goes over into the base's, with the share w of
    the closing speed that the base and the solid cause: 1 / a = w² / a_base + (1 − w²) / a.
    """
    gradient, found = work.rows[-1], work.found
    by_base, by_arm, worst, base_reach, reach = level, coming - level, 0.0, 0.0, 0.0
    for i in range(len(previous)):
        gain = abs(gradient[i]) * work.accelerations[i]
        worst += gradient[i] * previous[i] - gain * work.step
        reach = max(reach, gain)
        if i < 3:
            by_base, base_reach = by_base - gradient[i] * previous[i], reach
        else:
            by_arm -= gradient[i] * previous[i]
    if reach == 0:
        return count
    share = 1.0
    if shape != CHASSIS:
        share = max(by_base, 0.0) / (max(by_base, 0.0) + max(by_arm, 0.0) + _CREEP)
        reach = 1 / (share * share / max(base_reach, _SAME) + (1 - share * share) / reach)
    arm, base = work.arm, work.base
    rate, delay = arm.rate + share * (base.rate - arm.rate), arm.delay + share * (base.delay - arm.delay)
    lower = coming - closing_speed(room, reach, rate, delay)
    if worst >= lower:
        return count
    # Ranked at the present speeds. At the worst ones, a quick arm's far pairs would crowd out the base's near ones.
    slack = coming - by_base - by_arm - lower
    slot = count if count < len(found) else 0
    for other in range(len(found) if count == len(found) else 0):
        slot = other if found[other, SLACK] > found[slot, SLACK] else slot
    if slot == count or slack < found[slot, SLACK]:
        for i in range(len(gradient)):
            work.rows[slot, i] = gradient[i]
        found[slot, LOWER], found[slot, SLACK], found[slot, SOLID], found[slot, SHAPE] = (
            lower,
            slack,
            solid,
            shape,
        )
    return min(count + 1, len(found))
