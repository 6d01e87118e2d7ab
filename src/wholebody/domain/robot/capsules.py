"""The robot's collision shapes, and their gaps to each other, the chassis and the floor."""

import math
from collections.abc import Sequence
from itertools import combinations, groupby

import numpy as np

from wholebody.domain.core.arrays import Matrix, Stack, StackOut, Vector
from wholebody.domain.core.geometry import matrix_of
from wholebody.domain.core.kernel import kernel
from wholebody.domain.robot.description import ON_BASE, ArmDescription, Part
from wholebody.domain.robot.kinematics import Kinematics
from wholebody.domain.robot.mechanism import Mechanism
from wholebody.domain.robot.self_gaps import NEAREST, put_every_gap, put_nearest_gaps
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
            groups.append((first, first + count, min(count, NEAREST)))
            self.names += [name] * min(count, NEAREST)
            first += count
        self._groups = np.array(groups, dtype=float).reshape(-1, 3)

    def gaps(self, kinematics: Kinematics) -> tuple[Vector, Matrix]:
        """The gaps d, and their Jacobian: ḋ = rows @ u. For two links, those of their nearest pairs of shapes."""
        robot, count = self._robot, len(self.names)
        gaps, rows = np.empty(count), np.empty((count, robot.size))
        put_nearest_gaps(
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
            put_every_gap(self.axes(robot.kinematics(q)), self.shapes, self.hull, table, q, row)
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
