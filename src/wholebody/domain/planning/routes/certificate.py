"""Proves that a whole motion keeps every margin, by covering it with free radii."""

import math

from wholebody.domain.core.arrays import Matrix, Vector, VectorOut
from wholebody.domain.core.kernel import kernel
from wholebody.domain.planning.routes.body import Body
from wholebody.domain.planning.routes.free_radius import free_radius
from wholebody.domain.planning.routes.survey import SCENE, SCENE_RADIUS, SELF, Survey
from wholebody.domain.world.solids import Solids

#: Less slack than this counts as none, or a grazing motion would take ever smaller steps.
LEAST_SLACK = 1e-4  # m
#: The search keeps this much more than the margins, so that what is made of its result can still be certified.
RESERVE = 2 * LEAST_SLACK


@kernel
def crowding(body: Body, solids: Solids, survey: Survey, start: Vector, end: Vector, most: float) -> float:
    """∫ (the robot's motion) / (its slack to the solids) along a straight motion from a free `start`.

    It is infinite if the motion is not free, or once it exceeds `most`.
    """
    total = _cover(body, solids, survey, start, end, most, SCENE)
    return total if total == math.inf else total + _cover(body, solids, survey, start, end, most, SELF)


@kernel
def _cover(
    body: Body, solids: Solids, survey: Survey, start: Vector, end: Vector, most: float, scope: int
) -> float:
    """The middle of the longest stretch that is not yet covered is surveyed next, which finds a collision soonest."""
    q, change, pieces = survey.scratch[0], survey.scratch[1], survey.pieces
    for i in range(len(q)):
        change[i] = end[i] - start[i]
    radius = free_radius(body, solids, survey, end, change, 1.0, LEAST_SLACK, scope)
    if radius < 0:
        return math.inf
    total, taken, count = radius / survey.found[SCENE_RADIUS], 0, int(radius < 1)
    pieces[0, 0], pieces[0, 1] = 0.0, 1 - radius
    while taken < count:
        low, high = pieces[taken, 0], pieces[taken, 1]
        middle, half = (low + high) / 2, (high - low) / 2
        taken += 1
        for i in range(len(q)):
            q[i] = start[i] + middle * change[i]
        radius = free_radius(body, solids, survey, q, change, half, LEAST_SLACK, scope)
        total += 2 * radius / survey.found[SCENE_RADIUS]
        if radius < 0 or total > most or count + 2 > len(pieces):
            return math.inf
        if radius < half:
            pieces[count, 0], pieces[count, 1] = low, middle - radius
            pieces[count + 1, 0], pieces[count + 1, 1] = middle + radius, high
            count += 2
    return float(total)


@kernel
def mark_flaws(body: Body, solids: Solids, survey: Survey, path: Matrix, flaws: VectorOut) -> None:
    """Set `flaws[k]` to 1 where the straight step from row k of `path` to the next is not free."""
    steps, most = len(path) - 1, survey.scratch[2]
    for scope in (SCENE, SELF):
        k, window = 0, 1
        while k < steps:
            window = min(window, steps - k)
            for i in range(len(most)):
                most[i] = 0.0
                for ahead in range(k, k + window):
                    most[i] = max(most[i], abs(path[ahead + 1, i] - path[ahead, i]))
            radius = free_radius(body, solids, survey, path[k], most, float(window), LEAST_SLACK, scope)
            if radius < 0 or (
                radius < 1 and _cover(body, solids, survey, path[k], path[k + 1], math.inf, scope) == math.inf
            ):
                flaws[k] = 1.0
            window = max(int(radius), 1)
            k, window = k + window, 2 * window + 1


@kernel
def scene_radii(
    body: Body, solids: Solids, survey: Survey, path: Matrix, slopes: Matrix, most: float, radii: VectorOut
) -> None:
    """At each row of `path`, the free radius that the solids leave along its row of `slopes`, if under `most`."""
    for k in range(len(path)):
        free_radius(body, solids, survey, path[k], slopes[k], most, 0.0, SCENE)
        radii[k] = survey.found[SCENE_RADIUS]
