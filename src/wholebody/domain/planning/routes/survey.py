"""The robot's slack at one configuration, and how far it can move from there before any of it is used up.

A pair's slack s is its gap less its margin, in m. Along q + r Δ, a shape moves against another frame by at most
r (m + s w), while it has moved less than s. Here m = Σ |Δⱼ| ρⱼ over the inputs between the two, with ρⱼ the shape's
greatest distance from a turning axis, or 1 for a slide, and w = Σ |Δⱼ| over the turning ones. So the pair keeps its
margin for all |r| ≤ s / (m + s w). The least of these is the free radius.
"""

import math
from typing import NamedTuple

import numpy as np

from wholebody.domain.core.arrays import Matrix, MatrixOut, Vector, VectorOut
from wholebody.domain.core.kernel import kernel
from wholebody.domain.planning.routes.body import (
    BOUND,
    FIRST,
    FRAME,
    LAST,
    SPREAD,
    Body,
    add_gradient,
    place,
    place_shapes,
)
from wholebody.domain.robot.capsules import from_hull, pair_gap
from wholebody.domain.robot.chain import INPUT, MULTIPLIER, SLIDES
from wholebody.domain.robot.shape_pairs import CHASSIS
from wholebody.domain.world.distances import point_gap, segment_gap, shadow_gap
from wholebody.domain.world.solids import DONE, ROOT, Solids, after, next_near

#: The entries of `Survey.rules`. The margins of the arm's shapes, of the footprint and, at most, of the robot to
#: itself; the deck's height; and how much of every margin is let off (m).
ARM_MARGIN, BASE_MARGIN, SELF_MARGIN, DECK, LET_OFF = range(5)
#: The entries of `Survey.found`. The least slack that was short of the wanted one, with its solid and shape (CHASSIS
#: for the footprint), or with ITSELF and its pair; the sum of the shortfalls' squares; the free radius that the
#: solids alone leave; and a count of all surveys so far.
SLACK, SOLID, SHAPE, SHORTFALL, SCENE_RADIUS, COUNT = range(6)
ITSELF = -1
#: A survey's scope: all pairs, those with a solid, or those of the robot itself that the change moves.
EVERYTHING, SCENE, SELF = range(3)
# No solid further off than the first is looked at. Beyond the second, two clusters count as their bounding spheres.
_SIGHT, _SELF_SIGHT = 0.5, 0.03  # m
# The robot knows where its own parts are, so this share of the wanted slack is enough between them.
_SELF_SHARE = 0.2
_MOST_PIECES = 4096


class Survey(NamedTuple):
    """`push` gets Σ shortfall × ∇slack, over u. `motions` and `turns` hold each cluster's m and w against each frame.

    The rest is room to work in, so that no kernel allocates.
    """

    rules: VectorOut
    found: VectorOut
    push: VectorOut
    motions: MatrixOut
    turns: MatrixOut
    contact: MatrixOut
    scratch: MatrixOut
    pieces: MatrixOut


def survey_of(body: Body, size: int, *, arm_margin: float, base_margin: float, deck: float) -> Survey:
    shape = (len(body.clusters), len(body.frames))
    rules = np.array([arm_margin, base_margin, body.pairs[:, 2].max(initial=0.0), deck, 0.0])
    return Survey(
        rules,
        np.zeros(COUNT + 1),
        np.zeros(size),
        np.zeros(shape),
        np.zeros(shape),
        np.zeros((2, 3)),
        np.zeros((3, size)),
        np.zeros((_MOST_PIECES, 2)),
    )


@kernel
def free_radius(
    body: Body, solids: Solids, survey: Survey, q: Vector, change: Vector, most: float, wanted: float, scope: int
) -> float:  # fmt: skip
    """The free radius along `change`, up to `most`. Pairs with less than the `wanted` slack are noted in `survey`.

    Unless the `scope` is EVERYTHING, the first of those ends the survey, and the result is −1.
    """
    found, radius = survey.found, most
    found[SLACK], found[SHORTFALL], found[SCENE_RADIUS] = wanted, 0.0, math.inf
    found[COUNT] += 1
    for i in range(len(q)):
        survey.push[i] = 0.0
    place(body, q)
    _bound_motions(body, survey, change)
    if scope != SELF:
        radius = _of_footprint(body, solids, survey, q, change, radius, wanted)
        radius = _of_clusters(body, solids, survey, radius, wanted, scope == SCENE)
    if scope != SCENE:
        radius = _of_itself(body, survey, q, radius, wanted, scope == SELF)
    return -1.0 if scope != EVERYTHING and found[SLACK] < wanted else radius


@kernel
def _bound_motions(body: Body, survey: Survey, change: Vector) -> None:
    """Column f + 1 is against the frame f, and column 0 against the world."""
    frames, joints, centres, clusters = body.frames, body.joints, body.centres, body.clusters
    motions, turns, last = survey.motions, survey.turns, len(joints)
    for frame in range(last, -1, -1):
        step = abs(
            change[int(joints[frame - 1, INPUT])] * joints[frame - 1, MULTIPLIER] if frame else change[2]
        )
        slides = frame > 0 and joints[frame - 1, SLIDES] > 0
        shift = 0.0 if frame else math.sqrt(change[0] ** 2 + change[1] ** 2)
        for k in range(len(clusters)):
            if clusters[k, FRAME] < frame:
                break
            lever = 1.0
            if step and not slides:
                x, y = centres[k, 0] - frames[frame, 0, 3], centres[k, 1] - frames[frame, 1, 3]
                z = centres[k, 2] - frames[frame, 2, 3]
                along = x * frames[frame, 0, 2] + y * frames[frame, 1, 2] + z * frames[frame, 2, 2]
                lever = math.sqrt(max(x * x + y * y + z * z - along * along, 0.0)) + clusters[k, SPREAD]
            motions[k, frame] = motions[k, frame + 1] + step * lever + shift
            turns[k, frame] = turns[k, frame + 1] + (0.0 if slides else step)


@kernel
def _radius(slack: float, motion: float, turn: float) -> float:
    return max(slack, 0.0) / (motion + max(slack, 0.0) * turn) if motion else math.inf


@kernel
def _needed(radius: float, motion: float, turn: float, wanted: float) -> float:
    """The slack beyond which a pair does not matter."""
    return max(radius * motion / (1 - radius * turn) if motion else 0.0, wanted)


@kernel
def _note(found: VectorOut, slack: float, short: float, solid: int, shape: int) -> None:
    if slack < found[SLACK]:
        found[SLACK], found[SOLID], found[SHAPE] = slack, solid, shape
    found[SHORTFALL] += short * short


@kernel
def _of_footprint(
    body: Body, solids: Solids, survey: Survey, q: Vector, change: Vector, radius: float, wanted: float
) -> float:
    outline, tree, found = body.outline, solids.tree, survey.found
    margin, half_deck = survey.rules[BASE_MARGIN] - survey.rules[LET_OFF], survey.rules[DECK] / 2
    sweep = math.sqrt(outline[0] ** 2 + outline[1] ** 2) + math.sqrt(outline[2] ** 2 + outline[3] ** 2)
    motion = math.sqrt(change[0] ** 2 + change[1] ** 2) + abs(change[2]) * sweep
    radius = min(radius, _radius(2 * _SIGHT, motion, 0.0))
    leaf = ROOT
    while True:
        flat = sweep + outline[4] + margin + _needed(radius, motion, 0.0, wanted)
        leaf = next_near(tree, leaf, q[0], q[1], half_deck, math.sqrt(flat * flat + half_deck * half_deck))
        if leaf == DONE:
            return radius
        row, leaf = int(tree[leaf, 6]), after(leaf)
        gap, forward, left, turning = shadow_gap(
            solids.shadows,
            solids.corners,
            row,
            outline,
            q[0],
            q[1],
            body.frames[0, 0, 0],
            body.frames[0, 1, 0],
        )
        if gap < math.inf:
            found[SCENE_RADIUS] = min(found[SCENE_RADIUS], _radius(gap - margin, motion, 0.0))
            radius = min(radius, found[SCENE_RADIUS])
        if gap - margin < wanted:
            short = wanted - gap + margin
            _note(found, gap - margin, short, row, CHASSIS)
            survey.push[0] += short * forward
            survey.push[1] += short * left
            survey.push[2] += short * turning


@kernel
def _of_clusters(
    body: Body, solids: Solids, survey: Survey, radius: float, wanted: float, hasty: bool
) -> float:
    clusters, centres, table, tree, found = (
        body.clusters,
        body.centres,
        solids.table,
        solids.tree,
        survey.found,
    )
    margin = survey.rules[ARM_MARGIN] - survey.rules[LET_OFF]
    for k in range(len(clusters)):
        motion, turn, bound = survey.motions[k, 0], survey.turns[k, 0], clusters[k, BOUND]
        radius, leaf = min(radius, _radius(_SIGHT, motion, turn)), ROOT
        needed = _needed(radius, motion, turn, wanted)
        while True:
            if hasty and found[SLACK] < wanted:
                return radius
            leaf = next_near(tree, leaf, centres[k, 0], centres[k, 1], centres[k, 2], bound + margin + needed)
            if leaf == DONE:
                break
            row, leaf = int(tree[leaf, 6]), after(leaf)
            least = point_gap(table, row, centres[k, 0], centres[k, 1], centres[k, 2])[0] - bound - margin
            if least >= needed:
                continue
            # From further than its own size, the cluster's bounding sphere is close enough to the truth.
            if least < max(bound, wanted):
                least = _of_shapes(body, table, survey, k, row, margin, needed, wanted)
            found[SCENE_RADIUS] = min(found[SCENE_RADIUS], _radius(least, motion, turn))
            radius = min(radius, found[SCENE_RADIUS])
            needed = _needed(radius, motion, turn, wanted)
    return radius


@kernel
def _of_shapes(
    body: Body,
    table: Matrix,
    survey: Survey,
    cluster: int,
    row: int,
    margin: float,
    needed: float,
    wanted: float,
) -> float:
    """The least slack of a cluster's shapes to one solid, or a lower bound on it that is above what is `needed`."""
    axes, frame, least = body.axes, int(body.clusters[cluster, FRAME]), math.inf
    if not body.centres[cluster, 3]:
        place_shapes(body, cluster)
    for k in range(int(body.clusters[cluster, FIRST]), int(body.clusters[cluster, LAST])):
        x, y, z, skin = axes[k, 0, 0], axes[k, 0, 1], axes[k, 0, 2], body.shapes[k, 0] + margin
        dx, dy, dz = axes[k, 1, 0] - x, axes[k, 1, 1] - y, axes[k, 1, 2] - z
        gap, share = segment_gap(table, row, x, y, z, dx, dy, dz, needed + skin)
        least = min(least, gap - skin)
        if gap - skin < wanted:
            x, y, z, short = x + share * dx, y + share * dy, z + share * dz, wanted - gap + skin
            _, nx, ny, nz = point_gap(table, row, x, y, z)
            _note(survey.found, gap - skin, short, row, k)
            add_gradient(
                body.frames, body.joints, -1, frame, x, y, z, short * nx, short * ny, short * nz, survey.push
            )
    return least


@kernel
def _of_itself(
    body: Body, survey: Survey, q: Vector, radius: float, wanted: float, only_moving: bool
) -> float:
    clusters, groups, centres = body.clusters, body.groups, body.centres
    for group in range(len(groups)):
        one, other = int(groups[group, 0]), int(groups[group, 1])
        inner = int(clusters[other, FRAME]) if other >= 0 else 0
        motion, turn = survey.motions[one, inner + 1], survey.turns[one, inner + 1]
        if only_moving and not motion:
            continue
        x, y, z = centres[one, 0], centres[one, 1], centres[one, 2]
        least = -clusters[one, BOUND] - survey.rules[SELF_MARGIN] + survey.rules[LET_OFF]
        if other >= 0:
            apart = (x - centres[other, 0]) ** 2 + (y - centres[other, 1]) ** 2 + (z - centres[other, 2]) ** 2
            least += math.sqrt(apart) - clusters[other, BOUND]
        elif other != CHASSIS:
            least += z
        elif least + z - body.hull[5] > _SELF_SIGHT:
            least += z - body.hull[5]
        else:
            least += from_hull(x, y, z, body.hull, q)[0]
        if least > _SELF_SHARE * wanted and least * (1 - radius * turn) >= radius * motion:
            continue
        if least < _SELF_SIGHT:
            radius = min(radius, _radius(2 * _SELF_SIGHT, motion, turn))
            least = _of_group(
                body, survey, q, group, _needed(radius, motion, turn, _SELF_SHARE * wanted), wanted
            )
        radius = min(radius, _radius(least, motion, turn))
    return radius


@kernel
def _of_group(body: Body, survey: Survey, q: Vector, group: int, needed: float, wanted: float) -> float:
    """The least slack of the group's pairs that have less than is `needed`."""
    pairs, middles, shapes, contact, least = body.pairs, body.middles, body.shapes, survey.contact, math.inf
    for side in range(2):
        cluster = int(body.groups[group, side])
        if cluster >= 0 and not body.centres[cluster, 3]:
            place_shapes(body, cluster)
    for pair in range(int(body.groups[group, 2]), int(body.groups[group, 3])):
        one, other, margin = int(pairs[pair, 0]), int(pairs[pair, 1]), pairs[pair, 2] - survey.rules[LET_OFF]
        if other >= 0:
            apart = (
                (middles[one, 0] - middles[other, 0]) ** 2 + (middles[one, 1] - middles[other, 1]) ** 2
                + (middles[one, 2] - middles[other, 2]) ** 2
            )  # fmt: skip
            if apart > (shapes[one, 1] + shapes[other, 1] + margin + needed) ** 2:
                continue
            slack = math.sqrt(apart) - shapes[one, 1] - shapes[other, 1] - margin
            # Two spheres need no more than that, unless they must be pushed apart.
            if (
                slack > _SELF_SHARE * wanted
                and shapes[one, 1] + shapes[other, 1] == shapes[one, 0] + shapes[other, 0]
            ):
                least, needed = min(least, slack), slack
                continue
        slack = pair_gap(body.axes, shapes, body.hull, q, one, other, contact) - margin
        least, needed = min(least, slack), min(needed, max(slack, _SELF_SHARE * wanted))
        if slack < _SELF_SHARE * wanted:
            short, inner = _SELF_SHARE * wanted - slack, int(shapes[other, 2]) + 1 if other >= 0 else 0
            _note(survey.found, max(slack, slack / _SELF_SHARE), short, ITSELF, pair)
            add_gradient(
                body.frames, body.joints, inner, int(shapes[one, 2]) + 1, contact[0, 0], contact[0, 1], contact[0, 2],
                short * contact[1, 0], short * contact[1, 1], short * contact[1, 2], survey.push,
            )  # fmt: skip
    return least
