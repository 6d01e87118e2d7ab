"""The robot's collision shapes, and their gaps to each other, the chassis and the floor."""

import math
from collections.abc import Sequence
from itertools import combinations, groupby

import numpy as np

from wholebody.domain.core.arrays import Matrix, MatrixOut, Stack, StackOut, Vector, VectorOut
from wholebody.domain.core.geometry import matrix_of
from wholebody.domain.core.kernel import kernel
from wholebody.domain.robot.description import ON_BASE, ArmDescription, Part
from wholebody.domain.robot.kinematics import Kinematics
from wholebody.domain.robot.mechanism import Mechanism
from wholebody.domain.robot.shape_pairs import (
    BUILT_IN_GAP,
    BUILT_IN_SHARE,
    CHASSIS,
    FLOOR_AT_END,
    FLOOR_AT_START,
    Pairs,
    pairs_that_can_meet,
)

_PROBES, _URDF_PROBES = 60, 500  # random postures
_SEARCH_STEPS = 16  # bisections
# Of all the pairs of shapes of two links, this many nearest get a row: enough to hold a link in a corner.
_NEAREST = 3
_SMALL = 0.15  # m
_STOUT = 0.055  # of an arm's length
_THINNEST = 0.03  # m
#: Sampling takes a while, and several parts of a controller ask for the same robot's pairs: the latest are kept.
_latest_pairs: dict[object, Pairs] = {}


def estimated_radius(arm: ArmDescription) -> float:
    """For every link of an arm whose file gives no shapes, in m. It errs on the stout side of common arms."""
    steps = [*(joint.origin for joint in arm.joints[1:]), arm.flange, arm.tool]
    return max(_STOUT * sum(math.hypot(*step.position) for step in steps), _THINNEST)


def link_segments(arm: ArmDescription, radii: Vector) -> Stack:
    """Each link's axis, from its joint to the next, as two homogeneous points in its joint's frame."""
    tip = (matrix_of(arm.flange) @ matrix_of(arm.tool))[:3, 3]
    # The last capsule's cap ends at the tool point, so that the tool can still reach things.
    tip *= max(0.0, 1 - radii[-1] / (float(np.linalg.norm(tip)) or 1.0))
    segments = np.ones((len(arm.joints), 2, 4))
    ends = [np.array(joint.origin.position) for joint in arm.joints[1:]] + [tip]
    for link, (joint, end) in enumerate(zip(arm.joints, ends, strict=True)):
        axis, start = np.array(joint.axis), np.zeros(3)
        across = end - axis * (end @ axis)
        height = float(axis @ joint.inertia.centre)
        if (
            joint.kind == "revolute"
            and np.linalg.norm(across) > 2 * max(radii[link], abs(height))
            and end is not tip
        ):
            # A long link is often offset along its joint's axis: take that offset from its centre of mass.
            start = axis * height
            end = across + start
        segments[link, :, :3] = start, end
    return segments


def _labels(parts: Sequence[Part]) -> dict[str, str]:
    """Each part's own name, or for a small one, such as a finger's, that of the largest part on its joint."""
    sizes = {
        part.name: float(np.ptp([end for c in part.capsules for end in (c.start, c.end)], axis=0).max())
        + 2 * max(capsule.radius for capsule in part.capsules)
        for part in parts
    }
    largest = {part.joint: part.name for part in sorted(parts, key=lambda part: sizes[part.name])}
    return {part.name: part.name if sizes[part.name] > _SMALL else largest[part.joint] for part in parts}


class Capsules:
    """Every collision shape as a capsule, and signed distances with their Jacobian. A sphere has no length.

    The shapes are the description's `parts`, or else one for each link from its `link_radii` or an estimate.
    Shape k is the segment `segments[k]` (two homogeneous points) with `radii[k]`, in the frame of the chain's joint
    `carriers[k]`, or of the base for ON_BASE. It belongs to `owners[k]`. `pairs` lists those that can meet: see
    `shape_pairs`. Gaps are in metres, and negative where two bodies overlap.
    """

    def __init__(self, robot: Mechanism) -> None:
        description = robot.description
        arm, footprint = description.arm, description.base.footprint
        self._robot = robot
        if description.parts:
            shapes = [(part, capsule) for part in description.parts for capsule in part.capsules]
            self.radii: Vector = np.array([capsule.radius for _, capsule in shapes], dtype=float)
            self.segments: Stack = np.array([[(*c.start, 1.0), (*c.end, 1.0)] for _, c in shapes])
            self.carriers = np.array([part.joint for part, _ in shapes])
            labels = _labels(description.parts)
            self.owners = [labels[part.name] for part, _ in shapes]
        else:
            radii = arm.link_radii or [estimated_radius(arm)] * len(robot.joints)
            self.radii = np.array(radii, dtype=float)[np.abs(robot.coupling).argmax(axis=1)]
            self.segments = link_segments(arm, self.radii)
            self.carriers, self.owners = np.arange(len(arm.joints)), [joint.name for joint in arm.joints]
        self._placed: tuple[Kinematics | None, Stack] = None, self.segments
        halves = np.linalg.norm(self.segments[:, 1] - self.segments[:, 0], axis=1) / 2
        #: As `pair_gap` takes them.
        self.shapes = np.column_stack([self.radii, self.radii + halves, self.carriers])
        corner = footprint.corner_radius
        core = (footprint.length / 2 - corner, footprint.width / 2 - corner)
        self.hull = np.array([*footprint.centre, *core, corner, footprint.height])
        self.pairs = self._pairs_of_parts() if description.parts else self._pairs_of_links(2 * halves)
        self._pairs: Matrix = self.pairs.astype(float)
        #: The two bodies of each gap.
        self.names: list[str] = []
        groups, first = [], 0
        for name, members in groupby(map(self.pair_name, self.pairs.tolist())):
            count = len(list(members))
            groups.append((first, first + count, min(count, _NEAREST)))
            self.names += [name] * min(count, _NEAREST)
            first += count
        self._groups = np.array(groups, dtype=float).reshape(-1, 3)

    def gaps(self, kinematics: Kinematics) -> tuple[Vector, Matrix]:
        """The gaps d, and their Jacobian: ḋ = rows @ u. For two links, those of their nearest pairs of shapes."""
        robot, count = self._robot, len(self.names)
        gaps, rows = np.empty(count), np.empty((count, robot.size))
        _measure(
            self.axes(kinematics), self.shapes, self.hull, self._pairs, self._groups, kinematics.q,
            kinematics.tool, kinematics.chain_jacobian, robot.coupling, gaps, rows,
        )  # fmt: skip
        return gaps, rows

    def axes(self, kinematics: Kinematics) -> Stack:
        """The ends of each capsule's axis in the world: shapes × 2 × 4. Shared, so treat it as read-only."""
        last, axes = self._placed
        if kinematics is not last:
            axes = np.empty(self.segments.shape)
            _carry(self.segments, self.shapes, kinematics.frames, axes)
            self._placed = kinematics, axes
        return axes

    def pair_name(self, pair: list[int]) -> str:
        shape, other = pair
        second = self.owners[other] if other >= 0 else "the chassis" if other == CHASSIS else "the floor"
        return f"self-collision: {self.owners[shape]} and {second}"

    def _sampled(self, pairs: Pairs, count: int) -> Matrix:
        robot, table, gaps = self._robot, pairs.astype(float), np.empty((count, len(pairs)))
        for q, row in zip(robot.random_postures(count), gaps, strict=True):
            _every_gap(self.axes(robot.kinematics(q)), self.shapes, self.hull, table, q, row)
        return gaps

    def _pairs_of_parts(self) -> Pairs:
        description, arm = self._robot.description, self._robot.description.arm
        key = (description.parts, description.never_meet, description.base.footprint, arm.joints, arm.mount)
        if (pairs := _latest_pairs.get(key)) is None:
            pairs = pairs_that_can_meet(description, lambda pairs: self._sampled(pairs, _URDF_PROBES))
            pairs = pairs[np.argsort(list(map(self.pair_name, pairs.tolist())), kind="stable")]
            _latest_pairs.clear()
            _latest_pairs[key] = pairs
        return pairs

    def _pairs_of_links(self, lengths: Vector) -> Pairs:
        """With one capsule a link, the pairs that are not close by design."""
        links = range(len(lengths))
        # Skip pairs with little more than their radii between them: the joints' design keeps those apart.
        listed = [
            (b, a)
            for a, b in combinations(links, 2)
            if lengths[a + 1 : b].sum() > self.radii[a] + self.radii[b] + 2 * BUILT_IN_GAP
        ]
        listed += [(link, other) for link in links for other in (CHASSIS, FLOOR_AT_START, FLOOR_AT_END)]
        pairs = np.array(listed)
        gaps = self._sampled(pairs, _PROBES)
        # A gap that no joint changes is not checked either.
        parts = ((gaps < BUILT_IN_GAP).mean(axis=0) < BUILT_IN_SHARE) & (np.ptp(gaps, axis=0) > 1e-9)
        return pairs[np.flatnonzero(parts)]


@kernel
def _carry(segments: Stack, shapes: Matrix, frames: Stack, axes: StackOut) -> None:
    for shape in range(len(segments)):
        frame = frames[int(shapes[shape, 2]) - ON_BASE]
        for end in range(2):
            x, y, z = segments[shape, end, 0], segments[shape, end, 1], segments[shape, end, 2]
            for i in range(4):
                axes[shape, end, i] = frame[i, 0] * x + frame[i, 1] * y + frame[i, 2] * z + frame[i, 3]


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
def _every_gap(axes: Stack, shapes: Matrix, hull: Vector, pairs: Matrix, q: Vector, gaps: VectorOut) -> None:
    found = np.empty((2, 3))
    for pair in range(len(pairs)):
        gaps[pair] = pair_gap(axes, shapes, hull, q, int(pairs[pair, 0]), int(pairs[pair, 1]), found)


@kernel
def _measure(
    axes: Stack, shapes: Matrix, hull: Vector, pairs: Matrix, groups: Matrix, q: Vector, tool: Matrix,
    chain: Matrix, coupling: Matrix, gaps: VectorOut, rows: MatrixOut,
) -> None:  # fmt: skip
    """`shapes` has each one's radius, bounding radius and carrier; `groups` a range of `pairs` and its rows."""
    found, nearest, least, row = np.empty((2, 3)), np.empty(_NEAREST), np.empty(_NEAREST), 0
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
