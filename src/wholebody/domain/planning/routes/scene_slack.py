"""The part of a survey that holds the footprint and the arm's shapes against the solids. See `free_radius`."""

import math

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.kernel import kernel
from wholebody.domain.planning.routes.body import BOUND, FIRST, FRAME, LAST, Body, add_gradient, place_shapes
from wholebody.domain.planning.routes.survey import (
    ARM_MARGIN,
    BASE_MARGIN,
    DECK,
    LET_OFF,
    SCENE_RADIUS,
    SLACK,
    Survey,
    needed_slack,
    note,
    radius_within,
)
from wholebody.domain.robot.shape_pairs import CHASSIS
from wholebody.domain.world.distances import point_gap, segment_gap, shadow_gap
from wholebody.domain.world.solids import DONE, ROOT, Solids, after, next_near

# No solid further off than this is looked at.
_SIGHT = 0.5  # m


@kernel
def survey_footprint(
    body: Body, solids: Solids, survey: Survey, q: Vector, change: Vector, radius: float, wanted: float
) -> float:
    outline, tree, found = body.outline, solids.tree, survey.found
    margin, half_deck = survey.rules[BASE_MARGIN] - survey.rules[LET_OFF], survey.rules[DECK] / 2
    sweep = math.sqrt(outline[0] ** 2 + outline[1] ** 2) + math.sqrt(outline[2] ** 2 + outline[3] ** 2)
    motion = math.sqrt(change[0] ** 2 + change[1] ** 2) + abs(change[2]) * sweep
    radius = min(radius, radius_within(2 * _SIGHT, motion, 0.0))
    leaf = ROOT
    while True:
        flat = sweep + outline[4] + margin + needed_slack(radius, motion, 0.0, wanted)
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
            found[SCENE_RADIUS] = min(found[SCENE_RADIUS], radius_within(gap - margin, motion, 0.0))
            radius = min(radius, found[SCENE_RADIUS])
        if gap - margin < wanted:
            short = wanted - gap + margin
            note(found, gap - margin, short, row, CHASSIS)
            survey.push[0] += short * forward
            survey.push[1] += short * left
            survey.push[2] += short * turning


@kernel
def survey_clusters(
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
        radius, leaf = min(radius, radius_within(_SIGHT, motion, turn)), ROOT
        needed = needed_slack(radius, motion, turn, wanted)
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
            found[SCENE_RADIUS] = min(found[SCENE_RADIUS], radius_within(least, motion, turn))
            radius = min(radius, found[SCENE_RADIUS])
            needed = needed_slack(radius, motion, turn, wanted)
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
            note(survey.found, gap - skin, short, row, k)
            add_gradient(
                body.frames, body.joints, -1, frame, x, y, z, short * nx, short * ny, short * nz, survey.push
            )
    return least
