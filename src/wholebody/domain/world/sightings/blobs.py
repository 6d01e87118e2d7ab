"""Cuts a scan into things that may be moving, and fits a disc to each.

A thing's outline shifts whenever the view of it does, so that alone proves nothing. The evidence of motion is free
space: a return lies where the same laser saw through a moment ago, or the laser now sees through where one lay.
"""

import math

import numpy as np

from wholebody.domain.core.arrays import Matrix, MatrixOut, Vector, VectorOut
from wholebody.domain.core.kernel import kernel
from wholebody.domain.world.sightings.view import (
    NEW,
    RANGE,
    STANDING,
    UNKNOWN,
    USEFUL_RANGE,
    View,
    passes,
    ray_towards,
    wrapped,
)

#: A blob's columns: its disc's centre (m, world) and radius (m); its first and last ray; how many of its ends are
#: hidden; how many of its rays show motion; and its range (m).
X, Y, RADIUS, FIRST, LAST, HIDDEN, EVIDENCE, DISTANCE = range(8)
#: Fewer rays than this may be noise, or the mixed returns at an edge.
LEAST_RAYS = 3

# What is partly hidden is taken to be at least as wide as a person.
_PERSON = 0.25  # m, radius
_WIDEST = 1.5  # m
# Neighbouring returns further apart than this, and than a few times the rays' spacing, are of two things.
_BREAK, _BREAK_RAYS = 0.12, 3.0  # m, and rays
# By how much two views that are a moment apart may disagree: at rest, and for each metre and radian between them.
_JITTER, _WOBBLE, _SLIP = 0.02, 0.004, 0.05  # m, rad, and a share
_FASTEST = 3.0  # m/s


@kernel
def mark_motion(
    view: View, returns: Matrix, kinds: Vector, past: View, past_returns: Matrix, evidence: VectorOut
) -> bool:
    """Set `evidence` to 1 for each ray whose return has entered free space since `past`, or has drawn back.

    True if it set any.
    """
    turn = abs((view.first - past.first + math.pi) % math.tau - math.pi)
    slide = _JITTER + max(view.slide, past.slide) + _SLIP * math.hypot(view.x - past.x, view.y - past.y)
    swing = _WOBBLE + max(view.swing, past.swing) + _SLIP * turn
    furthest, shown = _FASTEST * (view.time - past.time), False
    for ray in range(len(kinds)):
        if evidence[ray] or not UNKNOWN <= kinds[ray] <= NEW:
            continue
        x, y = returns[ray, 0] - past.x, returns[ray, 1] - past.y
        distance, then = math.sqrt(x * x + y * y) + 1e-9, ray_towards(past, x, y)
        index = wrapped(past, round(then))
        if index < 0:
            continue
        doubt, beyond = slide + swing * distance, past_returns[index, RANGE] - distance
        if beyond > view.depth + slide:
            evidence[ray] = passes(past, past_returns, then, distance + view.depth + slide, doubt)
        elif view.depth + slide < -beyond < furthest:
            x, y = past_returns[index, 0] - view.x, past_returns[index, 1] - view.y
            distance = math.sqrt(x * x + y * y)
            evidence[ray] = passes(
                view, returns, ray_towards(view, x, y), distance + view.depth + slide, doubt
            )
        shown = shown or evidence[ray] > 0
    return shown


@kernel
def blobs_of(view: View, returns: Matrix, kinds: Vector, evidence: Vector) -> Matrix:
    """The runs of neighbouring returns that are small enough to move, but for those known to stand.

    Of a wider run, such as a wall with someone beside it, the stretches that are not known to stand are taken.
    """
    count, start = len(kinds), 0
    if view.all_round:
        while start < count and _joined(view, returns, kinds, start - 1, start):
            start += 1
    blobs, found, first = np.empty((count, 8)), 0, start
    for last in range(start, start + count):
        if last + 1 < start + count and _joined(view, returns, kinds, last, last + 1):
            continue
        if _span(returns, wrapped(view, first), wrapped(view, last)) <= _WIDEST:
            found += _fit(view, returns, kinds, evidence, first, last, blobs, found)
        else:
            for ray in range(first, last + 2):
                if ray > last or kinds[wrapped(view, ray)] == STANDING:
                    found += _fit(view, returns, kinds, evidence, first, ray - 1, blobs, found)
                    first = ray + 1
        first = last + 1
    return blobs[:found]


@kernel
def _joined(view: View, returns: Matrix, kinds: Vector, ray: int, other: int) -> bool:
    ray, other = wrapped(view, ray), wrapped(view, other)
    if not (UNKNOWN <= kinds[ray] <= STANDING and UNKNOWN <= kinds[other] <= STANDING):
        return False
    return bool(_span(returns, ray, other) < _BREAK + _BREAK_RAYS * abs(view.step) * returns[ray, RANGE])


@kernel
def _span(returns: Matrix, ray: int, other: int) -> float:
    return math.sqrt((returns[ray, 0] - returns[other, 0]) ** 2 + (returns[ray, 1] - returns[other, 1]) ** 2)


@kernel
def _hidden(view: View, returns: Matrix, end: int, side: int) -> bool:
    """Whether the thing may go on unseen past that end: behind something nearer, or out of the field of view."""
    beside = wrapped(view, end + side)
    return beside < 0 or not returns[beside, RANGE] > returns[wrapped(view, end), RANGE] - view.depth


@kernel
def _fit(
    view: View,
    returns: Matrix,
    kinds: Vector,
    evidence: Vector,
    first: int,
    last: int,
    blobs: MatrixOut,
    row: int,
) -> int:
    """Write the blob of those rays into that row and return 1, or return 0 if it is of no interest.

    The disc spans the rays' bearings, from the free end if the other is hidden. Its range is the mean of those that
    the returns give it. It then grows to hold them all, since not everything is round.
    """
    rays = last + 1 - first
    if rays < LEAST_RAYS or _span(returns, wrapped(view, first), wrapped(view, last)) > _WIDEST:
        return 0
    shown = known = mean = 0.0
    for ray in range(first, last + 1):
        shown += evidence[wrapped(view, ray)]
        known += (kinds[wrapped(view, ray)] > NEW) / rays
        mean += returns[wrapped(view, ray), RANGE] / rays
    if (known > 0.5 and shown < LEAST_RAYS) or mean > USEFUL_RANGE - _PERSON:
        return 0
    before, behind = _hidden(view, returns, first, -1), _hidden(view, returns, last, 1)
    half = min(rays * abs(view.step) / 2, 1.0)
    # The returns are, on average, π/4 of the radius nearer than the centre.
    radius = mean * math.sin(half) / (1 - math.pi / 4 * math.sin(half))
    middle = (first + last) / 2
    if before != behind and radius < _PERSON:
        radius = _PERSON
        inset = math.asin(min(radius / (mean + math.pi / 4 * radius), 1.0)) / abs(view.step) - 0.5
        middle = last - inset if before else first + inset
    cos, sin = math.cos(view.first + middle * view.step), math.sin(view.first + middle * view.step)
    distance = 0.0
    for ray in range(first, last + 1):
        x, y = returns[wrapped(view, ray), 0] - view.x, returns[wrapped(view, ray), 1] - view.y
        distance += (cos * x + sin * y + math.sqrt(max(radius**2 - (cos * y - sin * x) ** 2, 0.0))) / rays
    x, y = view.x + distance * cos, view.y + distance * sin
    for ray in range(first, last + 1):
        out = math.sqrt((returns[wrapped(view, ray), 0] - x) ** 2 + (returns[wrapped(view, ray), 1] - y) ** 2)
        radius = max(radius, out - view.depth / 2)
    blobs[row, X], blobs[row, Y], blobs[row, RADIUS], blobs[row, DISTANCE] = x, y, radius, distance
    blobs[row, FIRST], blobs[row, LAST], blobs[row, HIDDEN] = first, last, int(before) + int(behind)
    blobs[row, EVIDENCE] = shown
    return 1
