"""A capsule around each link, and its gaps to the others, the chassis and the floor."""

import math
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from wholebody.domain.core.arrays import Matrix, MatrixOut, Stack, Vector, VectorOut
from wholebody.domain.core.geometry import matrix_of
from wholebody.domain.core.kernel import kernel
from wholebody.domain.robot.description import ArmDescription
from wholebody.domain.robot.kinematics import Kinematics
from wholebody.domain.robot.robot import Robot

# A pair's second member is a link's index, or one of these. The floor is checked at both ends of a link.
_CHASSIS, _FLOOR_AT_START, _FLOOR_AT_END = -1, -2, -3

# A pair closer than this gap in this share of random postures is close by design, and is not checked.
_BUILT_IN_GAP = 0.03  # m
_BUILT_IN_SHARE = 0.9
_PROBES = 60  # random postures
_SEARCH_STEPS = 16  # bisections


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


class Capsules:
    """Signed distances between the links' capsules, the chassis and the floor, with their Jacobian.

    Needs the robot's `link_radii`. Gaps are in metres, and negative where two bodies overlap.
    """

    def __init__(self, robot: Robot) -> None:
        arm, footprint = robot.description.arm, robot.description.base.footprint
        assert arm.link_radii is not None
        self._robot = robot
        self.radii: Vector = np.array(arm.link_radii, dtype=float)[np.abs(robot.coupling).argmax(axis=1)]
        self._segments = link_segments(arm, self.radii)
        corner = footprint.corner_radius
        self._hull = np.array(
            [
                *footprint.centre,
                footprint.length / 2 - corner,
                footprint.width / 2 - corner,
                corner,
                footprint.height,
            ]
        )
        lengths = np.linalg.norm(self._segments[:, 1] - self._segments[:, 0], axis=1)
        links = range(len(lengths))
        # Skip pairs with little more than their radii between them: the joints' design keeps those apart.
        pairs = [
            (b, a)
            for a, b in combinations(links, 2)
            if lengths[a + 1 : b].sum() > self.radii[a] + self.radii[b] + 2 * _BUILT_IN_GAP
        ]
        pairs += [(link, other) for link in links for other in (_CHASSIS, _FLOOR_AT_START, _FLOOR_AT_END)]
        self._pairs: Matrix = np.array(pairs, dtype=float)
        self._pairs = self._pairs[self._can_part()]
        names = {**dict(enumerate(joint.name for joint in arm.joints)), _CHASSIS: "the chassis"}
        self.names = [
            f"self-collision: {names[int(link)]} and {names.get(int(other), 'the floor')}"
            for link, other in self._pairs
        ]

    def gaps(self, kinematics: Kinematics) -> tuple[Vector, Matrix]:
        """Each pair's gap d, and its Jacobian: ḋ = rows @ u."""
        robot, count = self._robot, len(self._pairs)
        gaps, rows = np.empty(count), np.zeros((count, robot.size))
        _measure(
            self.axes(kinematics), self.radii, self._hull, self._pairs, kinematics.q, kinematics.tool,
            kinematics.chain_jacobian, robot.coupling, gaps, rows,
        )  # fmt: skip
        return gaps, rows

    def axes(self, kinematics: Kinematics) -> Stack:
        """The ends of each capsule's axis in the world: links × 2 × 4."""
        if kinematics.frames is None:
            kinematics.frames = self._robot.joint_frames(kinematics.q)
        axes: Stack = self._segments @ kinematics.frames.transpose(0, 2, 1)
        return axes

    def _can_part(self) -> NDArray[np.bool_]:
        """A mask of the pairs to check: those that are not close by design."""
        robot = self._robot
        gaps = np.array([self.gaps(robot.kinematics(q))[0] for q in robot.random_postures(_PROBES)])
        # A gap that no joint changes is not checked either.
        parts: NDArray[np.bool_] = ((gaps < _BUILT_IN_GAP).mean(axis=0) < _BUILT_IN_SHARE) & (
            np.ptp(gaps, axis=0) > 1e-9
        )
        return parts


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
def _from_hull(x: float, y: float, z: float, hull: Vector, q: Vector) -> tuple[float, float, float, float]:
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
        _, x, y, z = _from_hull(axis[int(end), 0], axis[int(end), 1], axis[int(end), 2], hull, q)
        if (x * dx + y * dy + z * dz) * (0.5 - end) >= 0:
            return end
    low, high = 0.0, 1.0
    for _ in range(_SEARCH_STEPS):
        share = (low + high) / 2
        _, x, y, z = _from_hull(
            axis[0, 0] + share * dx, axis[0, 1] + share * dy, axis[0, 2] + share * dz, hull, q
        )
        if x * dx + y * dy + z * dz > 0:
            high = share
        else:
            low = share
    return (low + high) / 2


@kernel
def _measure(
    axes: Stack,
    radii: Vector,
    hull: Vector,
    pairs: Matrix,
    q: Vector,
    tool: Matrix,
    chain: Matrix,
    coupling: Matrix,
    gaps: VectorOut,
    rows: MatrixOut,
) -> None:
    point, normal = np.empty(3), np.empty(3)
    for pair in range(len(pairs)):
        link, other = int(pairs[pair, 0]), int(pairs[pair, 1])
        axis, there = axes[link], 0.0
        if other >= 0:
            here, there = _closest_shares(axis, axes[other])
        elif other == _CHASSIS:
            here = _nearest_to_hull(axis, hull, q)
        else:
            here = 0.0 if other == _FLOOR_AT_START else 1.0
        for i in range(3):
            point[i] = axis[0, i] + here * (axis[1, i] - axis[0, i])
        if other >= 0:
            for i in range(3):
                normal[i] = point[i] - axes[other, 0, i] - there * (axes[other, 1, i] - axes[other, 0, i])
            distance = math.sqrt(normal[0] ** 2 + normal[1] ** 2 + normal[2] ** 2)
            for i in range(3):
                normal[i] /= distance + 1e-12
            distance -= radii[other]
        elif other == _CHASSIS:
            distance, normal[0], normal[1], normal[2] = _from_hull(point[0], point[1], point[2], hull, q)
        else:
            distance, normal[0], normal[1], normal[2] = point[2], 0.0, 0.0, 1.0
        gaps[pair] = distance - radii[link]
        # Only the joints between the two bodies move one against the other.
        for joint in range(max(other + 1, 0), link + 1):
            speed, column = 0.0, 3 + joint
            for x in range(3):
                y, z = (x + 1) % 3, (x + 2) % 3
                swing = chain[3 + y, column] * (point[z] - tool[z, 3]) - chain[3 + z, column] * (
                    point[y] - tool[y, 3]
                )
                speed += normal[x] * (chain[x, column] + swing)
            for leader in range(coupling.shape[1]):
                rows[pair, 3 + leader] += speed * coupling[joint, leader]
