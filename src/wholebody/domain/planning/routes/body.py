"""The robot as the planner's kernels read it, and its forward kinematics."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from wholebody.domain.core.arrays import Matrix, MatrixOut, Stack, StackOut, Vector, VectorOut
from wholebody.domain.core.geometry import inverse_of, pose_of, rotation_onto
from wholebody.domain.core.kernel import kernel
from wholebody.domain.core.placement import ORIGIN
from wholebody.domain.robot.capsules import Capsules
from wholebody.domain.robot.chain import INPUT, MULTIPLIER, SLIDES, chain_tables, place_chain
from wholebody.domain.robot.footprint import Outline
from wholebody.domain.robot.robot import Robot
from wholebody.domain.robot.shape_pairs import CHASSIS, FLOOR_AT_START

#: The columns of `Body.clusters`, after the centre: the radius that holds its shapes, the radius that holds their
#: axes, its frame, and its range of shapes.
BOUND, SPREAD, FRAME, FIRST, LAST = range(3, 8)
_MOST_MEMBERS = 6


class Body(NamedTuple):
    """Frame 0 is the base's, and frame j + 1 that of the chain's joint j, turned so that the joint's axis is z.

    `origins` and `joints` are the `chain_tables` of those frames. `segments` are the shapes' axes in their frames.
    Shapes that lie together on one frame are a cluster, and `members` has each shape's number in `Capsules`.

    A row of `pairs` is two bodies that can meet, as in `Capsules`, and their margin. A row of `groups` is two clusters,
    or one and CHASSIS or the floor, and their range of `pairs`.

    `frames`, `centres`, `axes` and their `middles` are in the world, as last placed, so a body serves one thread. A
    centre's last entry says whether its shapes are placed.
    """

    origins: Stack
    joints: Matrix
    segments: Stack
    shapes: Matrix
    hull: Vector
    outline: Vector
    clusters: Matrix
    members: Vector
    pairs: MatrixOut
    groups: Matrix
    frames: StackOut
    centres: MatrixOut
    axes: StackOut
    middles: MatrixOut


def body_of(robot: Robot, capsules: Capsules, *, self_margin: float | None) -> Body:
    """`self_margin` (m) is None where the robot need not keep off itself."""
    arm = robot.description.arm
    places, joints = chain_tables(arm, robot.coupling, robot.offsets)
    turns = [np.eye(4), *(pose_of(ORIGIN, rotation_onto(axis)) for axis in joints[:, :3])]
    origins = [
        inverse_of(before) @ place @ turn
        for before, place, turn in zip(turns, places, [*turns[1:], np.eye(4)], strict=True)
    ]
    joints[:, :3] = 0.0, 0.0, 1.0
    frames = capsules.carriers + 1
    segments = (capsules.segments @ np.array(turns)[frames])[:, :, :3]
    clusters, members = _clusters(segments, capsules.radii, frames)
    order = np.concatenate(members)
    listed = capsules.pairs if self_margin is not None else capsules.pairs[:0]
    pairs, groups = _groups(listed.tolist(), members, margin=self_margin or 0.0)
    pairs[:, :2] = np.where(pairs[:, :2] < 0, pairs[:, :2], order.argsort()[pairs[:, :2].astype(int).clip(0)])
    parts = (
        np.array(origins), joints, segments[order],
        capsules.shapes[order], capsules.hull, Outline(robot.description.base.footprint).shape,
        clusters, order, pairs, groups, np.tile(np.eye(4), (len(origins) + 1, 1, 1)),
        np.zeros((len(clusters), 4)), np.zeros_like(segments), np.zeros((len(segments), 3)),
    )  # fmt: skip
    return Body(*(np.array(part, dtype=float, order="C") for part in parts))


def _clusters(segments: Stack, radii: Vector, frames: Vector) -> tuple[Matrix, list[list[int]]]:
    """Each frame's shapes, halved across their longest side until they are few. The last frame's come first."""
    waiting = [np.flatnonzero(frames == frame) for frame in np.unique(frames)]
    rows: list[list[float]] = []
    members: list[list[int]] = []
    while waiting:
        shapes = waiting.pop()
        ends = segments[shapes]
        if len(shapes) > _MOST_MEMBERS:
            middles = ends.mean(axis=1)
            order = middles[:, np.ptp(middles, axis=0).argmax()].argsort(kind="stable")
            waiting += np.array_split(shapes[order], 2)
            continue
        centre = (ends.min(axis=(0, 1)) + ends.max(axis=(0, 1))) / 2
        spreads, first = np.linalg.norm(ends - centre, axis=2).max(axis=1), sum(map(len, members))
        bound = (spreads + radii[shapes]).max()
        rows.append([*centre, bound, spreads.max(), frames[shapes[0]], first, first + len(shapes)])
        members.append(shapes.tolist())
    return np.array(rows), members


def _groups(pairs: list[list[int]], members: list[list[int]], *, margin: float) -> tuple[Matrix, Matrix]:
    cluster_of = {shape: cluster for cluster, shapes in enumerate(members) for shape in shapes}

    def key(pair: list[int]) -> tuple[int, int]:
        shape, other = pair
        return cluster_of[shape], cluster_of.get(other, CHASSIS if other == CHASSIS else FLOOR_AT_START)

    pairs, groups, first = sorted(pairs, key=key), [], 0
    for clusters, grouped in groupby(pairs, key):
        groups.append((*clusters, first, first := first + len(list(grouped))))
    return np.reshape([(*pair, margin) for pair in pairs], (-1, 3)), np.reshape(groups, (-1, 4))


@kernel
def place(body: Body, q: Vector) -> None:
    """The frames and the clusters' centres. A cluster's shapes are placed only once they are needed."""
    frames, clusters, centres = body.frames, body.clusters, body.centres
    place_chain(body.origins, body.joints, q, frames)
    for k in range(len(clusters)):
        frame, x, y, z = int(clusters[k, FRAME]), clusters[k, 0], clusters[k, 1], clusters[k, 2]
        centres[k, 3] = 0.0
        for i in range(3):
            centres[k, i] = (
                frames[frame, i, 0] * x
                + frames[frame, i, 1] * y
                + frames[frame, i, 2] * z
                + frames[frame, i, 3]
            )


@kernel
def place_shapes(body: Body, cluster: int) -> None:
    frames, segments, axes, frame = body.frames, body.segments, body.axes, int(body.clusters[cluster, FRAME])
    body.centres[cluster, 3] = 1.0
    for i in range(3):
        a, b, c, at = frames[frame, i, 0], frames[frame, i, 1], frames[frame, i, 2], frames[frame, i, 3]
        for k in range(int(body.clusters[cluster, FIRST]), int(body.clusters[cluster, LAST])):
            start = a * segments[k, 0, 0] + b * segments[k, 0, 1] + c * segments[k, 0, 2] + at
            end = a * segments[k, 1, 0] + b * segments[k, 1, 1] + c * segments[k, 1, 2] + at
            axes[k, 0, i], axes[k, 1, i], body.middles[k, i] = start, end, (start + end) / 2


@kernel
def add_gradient(
    frames: Stack, joints: Matrix, first: int, last: int, x: float, y: float, z: float, nx: float, ny: float,
    nz: float, gradient: VectorOut,
) -> None:  # fmt: skip
    """Add the gradient, over u, of n · p, for a point p on the frame `last`, seen from `first`. The world is −1."""
    if first < 0:
        gradient[0] += frames[0, 0, 0] * nx + frames[0, 1, 0] * ny
        gradient[1] += frames[0, 0, 1] * nx + frames[0, 1, 1] * ny
        gradient[2] += (x - frames[0, 0, 3]) * ny - (y - frames[0, 1, 3]) * nx
    for frame in range(max(first, 0) + 1, last + 1):
        a, b, c = nx, ny, nz
        if not joints[frame - 1, SLIDES]:
            dx, dy, dz = x - frames[frame, 0, 3], y - frames[frame, 1, 3], z - frames[frame, 2, 3]
            a, b, c = dy * nz - dz * ny, dz * nx - dx * nz, dx * ny - dy * nx
        slope = a * frames[frame, 0, 2] + b * frames[frame, 1, 2] + c * frames[frame, 2, 2]
        gradient[int(joints[frame - 1, INPUT])] += joints[frame - 1, MULTIPLIER] * slope
