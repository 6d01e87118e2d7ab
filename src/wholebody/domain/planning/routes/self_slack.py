"""The part of a survey that holds the arm against itself, the chassis and the floor. See `free_radius`."""

import math

from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.kernel import kernel
from wholebody.domain.planning.routes.body import BOUND, FRAME, Body, add_gradient, place_shapes
from wholebody.domain.planning.routes.survey import (
    ITSELF,
    LET_OFF,
    SELF_MARGIN,
    Survey,
    needed_slack,
    note,
    radius_within,
)
from wholebody.domain.robot.self_gaps import from_hull, pair_gap
from wholebody.domain.robot.shape_pairs import CHASSIS

# Beyond this, two clusters count as their bounding spheres.
_SELF_SIGHT = 0.03  # m
# The robot knows where its own parts are, so this share of the wanted slack is enough between them.
_SELF_SHARE = 0.2


@kernel
def survey_itself(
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
            radius = min(radius, radius_within(2 * _SELF_SIGHT, motion, turn))
            least = _of_group(
                body, survey, q, group, needed_slack(radius, motion, turn, _SELF_SHARE * wanted), wanted
            )
        radius = min(radius, radius_within(least, motion, turn))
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
            note(survey.found, max(slack, slack / _SELF_SHARE), short, ITSELF, pair)
            add_gradient(
                body.frames, body.joints, inner, int(shapes[one, 2]) + 1, contact[0, 0], contact[0, 1], contact[0, 2],
                short * contact[1, 0], short * contact[1, 1], short * contact[1, 2], survey.push,
            )  # fmt: skip
    return least
