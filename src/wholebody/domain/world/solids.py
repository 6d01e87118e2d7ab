"""Boxes, cylinders and spheres as arrays, with a tree of bounding boxes that finds the near ones."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wholebody.domain.core.arrays import Matrix, Stack
from wholebody.domain.core.kernel import kernel
from wholebody.domain.world.columns import AXES, BOX, CENTRE, CYLINDER, HALF, KIND, SPHERE, VELOCITY, WIDTH
from wholebody.domain.world.shadows import shadows_of

#: Where a walk through the tree starts, and what it returns at the end.
ROOT, DONE = 1, 0
_FAR = 1e9  # m


class Solids(NamedTuple):
    """What the distance kernels read. `table` has a row for each solid: see `columns`.

    `tree` is a complete binary tree in heap order. A node is the least and the greatest corner of its bounding box,
    and in a leaf the solid's row. `shadows` and `corners` are the solids as the chassis meets them: see `shadows_of`.
    """

    table: Matrix
    tree: Matrix
    shadows: Matrix
    corners: Matrix


def solid_rows(
    kind: int, centres: ArrayLike, halves: ArrayLike, *, rotations: ArrayLike | None = None,
    velocities: ArrayLike = 0.0,
) -> Matrix:  # fmt: skip
    """Rows of a table, one for each centre (m, world). `halves` are half the lengths along the solid's own axes."""
    centres = np.reshape(centres, (-1, 3))
    rows = np.empty((len(centres), WIDTH))
    rows[:, KIND], rows[:, CENTRE : CENTRE + 3], rows[:, HALF : HALF + 3] = kind, centres, halves
    rows[:, AXES : AXES + 9] = np.reshape(np.eye(3) if rotations is None else rotations, (-1, 9))
    rows[:, VELOCITY : VELOCITY + 3] = velocities
    return rows


def solids_of(table: Matrix, *, deck: float) -> Solids:
    """`deck` is the height, in m, below which a solid is in the chassis' way."""
    table = np.array(table, dtype=float, order="C").reshape(-1, WIDTH)
    return Solids(table, _tree(table), *shadows_of(table, deck=deck))


def extents_of(table: Matrix) -> Matrix:
    """Half the lengths of each solid's bounding box, in world axes."""
    axes: Stack = np.abs(table[:, AXES : AXES + 9].reshape(-1, 3, 3))
    halves, kinds = table[:, HALF : HALF + 3], table[:, [KIND]]
    round_ = np.hypot(axes[:, :, 0], axes[:, :, 1]) * halves[:, [0]] + axes[:, :, 2] * halves[:, [2]]
    square = (axes @ halves[:, :, None])[:, :, 0]
    return np.select([kinds == BOX, kinds == CYLINDER, kinds == SPHERE], [square, round_, halves])


def _tree(table: Matrix) -> Matrix:
    """Each level halves its groups at the median of their longest side. A moving solid is near everywhere."""
    count, leaves = len(table), 1 << max(len(table) - 1, 1).bit_length()
    centres, extents = table[:, CENTRE : CENTRE + 3], extents_of(table)
    extents[table[:, VELOCITY : VELOCITY + 3].any(axis=1)] = _FAR
    boxes = np.tile([_FAR] * 3 + [-_FAR] * 3, (leaves, 1))
    boxes[:count] = np.hstack([centres - extents, centres + extents])
    places = np.pad(centres, ((0, leaves - count), (0, 0)), mode="edge" if count else "constant")
    order = np.arange(leaves)
    for level in range(leaves.bit_length() - 2):
        groups = order.reshape(1 << level, -1)
        longest = np.ptp(places[groups], axis=1).argmax(axis=1)
        ranks = places[groups, longest[:, None]].argsort(axis=1, kind="stable")
        order = np.take_along_axis(groups, ranks, axis=1).ravel()
    tree = np.zeros((2 * leaves, 7))
    tree[leaves:, :6], tree[leaves:, 6] = boxes[order], order
    while leaves := leaves // 2:
        children = tree[2 * leaves : 4 * leaves].reshape(-1, 2, 7)
        tree[leaves : 2 * leaves, :3] = children[:, :, :3].min(axis=1)
        tree[leaves : 2 * leaves, 3:6] = children[:, :, 3:6].max(axis=1)
    return tree


@kernel
def next_near(tree: Matrix, node: int, x: float, y: float, z: float, reach: float) -> int:
    """The first leaf, from `node` on, whose box is within `reach` of the point. Its solid is `tree[leaf, 6]`.

    Walk with `leaf = next_near(tree, ROOT, ...)`, then `next_near(tree, after(leaf), ...)`, until DONE.
    """
    while node != DONE:
        dx = max(tree[node, 0] - x, x - tree[node, 3], 0.0)
        dy = max(tree[node, 1] - y, y - tree[node, 4], 0.0)
        dz = max(tree[node, 2] - z, z - tree[node, 5], 0.0)
        if dx * dx + dy * dy + dz * dz > reach * reach:
            node = after(node)
        elif 2 * node < len(tree):
            node *= 2
        else:
            break
    return node


@kernel
def after(node: int) -> int:
    """The node that follows this one and all below it."""
    while node & 1:
        node >>= 1
    return node + 1 if node else DONE
