"""The robot's slack at one configuration, and how far it can move from there before any of it is used up.

A pair's slack s is its gap less its margin, in m. Along q + r Δ, a shape moves against another frame by at most
r (m + s w), while it has moved less than s. Here m = Σ |Δⱼ| ρⱼ over the inputs between the two, with ρⱼ the shape's
greatest distance from a turning axis, or 1 for a slide, and w = Σ |Δⱼ| over the turning ones. So the pair keeps its
margin for all |r| ≤ s / (m + s w). The least of these is the free radius.
"""

import math

from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.kernel import kernel
from wholebody.domain.planning.routes.body import FRAME, SPREAD, Body, place
from wholebody.domain.planning.routes.scene_slack import survey_clusters, survey_footprint
from wholebody.domain.planning.routes.self_slack import survey_itself
from wholebody.domain.planning.routes.survey import (
    COUNT,
    EVERYTHING,
    SCENE,
    SCENE_RADIUS,
    SELF,
    SHORTFALL,
    SLACK,
    Survey,
)
from wholebody.domain.robot.chain import INPUT, MULTIPLIER, SLIDES
from wholebody.domain.world.solids import Solids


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
        radius = survey_footprint(body, solids, survey, q, change, radius, wanted)
        radius = survey_clusters(body, solids, survey, radius, wanted, scope == SCENE)
    if scope != SCENE:
        radius = survey_itself(body, survey, q, radius, wanted, scope == SELF)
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
