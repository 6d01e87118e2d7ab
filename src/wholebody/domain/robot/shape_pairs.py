"""Works out which of a robot's collision shapes can meet, and so must be checked."""

from collections.abc import Callable
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.robot.description import ON_BASE, RobotDescription

#: A pair's second member is a shape's index, or one of these. The floor is checked at both ends of a capsule.
CHASSIS, FLOOR_AT_START, FLOOR_AT_END = -1, -2, -3
#: A pair closer than this gap in this share of random postures is close by design, and is not checked.
BUILT_IN_GAP, BUILT_IN_SHARE = 0.03, 0.9  # m, share
# So is a pair across a wrist or shoulder that is that close half the time, and seldom further apart than this.
_WRIST_JOINTS, _WRIST_GAP = 3, 0.1  # joints between the two, m
# Across this many joints the samples cover every posture.
_WELL_SAMPLED, _NEAR_MISS = 2, 0.01  # joints, m
# Across more, a pair is out of reach if its least gap exceeds this share of the gap's range.
_UNSAMPLED_SHARE = 0.3
_OUT_OF_REACH = 0.05  # m

Pairs = NDArray[np.int64]


def pairs_that_can_meet(description: RobotDescription, sample: Callable[[Pairs], Matrix]) -> Pairs:
    """Rows of (shape, other), with the shapes of `description.parts` numbered in order.

    `sample` gives the pairs' gaps, one row for each of many random postures. Links on neighbouring joints are left
    to the joint's range.
    """
    parts = description.parts
    first = np.cumsum([0, *(len(part.capsules) for part in parts)]).tolist()
    shapes = [range(first[index], first[index + 1]) for index in range(len(parts))]
    ignored = {frozenset(pair) for pair in description.never_meet}
    rows: list[tuple[int, int, int, float]] = []
    for a, b in combinations(sorted(range(len(parts)), key=lambda index: parts[index].joint), 2):
        between = parts[b].joint - parts[a].joint
        if between > 1 and frozenset((parts[a].name, parts[b].name)) not in ignored:
            slack = ((parts[a].excess or 0.0) + (parts[b].excess or 0.0)) / 2
            rows += [(shape, other, between, slack) for shape in shapes[b] for other in shapes[a]]
    for index, part in enumerate(parts):
        if part.joint != ON_BASE:
            for others in ((CHASSIS,), (FLOOR_AT_START, FLOOR_AT_END)):
                rows += [
                    (shape, other, part.joint + 1, 0.0)
                    for shape, capsule in zip(shapes[index], part.capsules, strict=True)
                    for other in others
                    if other != FLOOR_AT_END or capsule.start != capsule.end
                ]
    table = np.array(rows).reshape(-1, 4)
    pairs = table[:, :2].astype(np.int64)
    return pairs[_can_meet(sample(pairs), joints_between=table[:, 2], slack=table[:, 3])]


def _can_meet(gaps: Matrix, *, joints_between: Vector, slack: Vector) -> NDArray[np.bool_]:
    """`slack` is the overlap that the shapes' excess explains."""
    least, usual, wide, most = np.quantile(gaps, [0, 0.5, BUILT_IN_SHARE, 1], axis=0)
    by_design = (wide < BUILT_IN_GAP) | (
        (joints_between <= _WRIST_JOINTS) & (usual < BUILT_IN_GAP) & (wide < _WRIST_GAP)
    )
    apart = np.where(
        joints_between <= _WELL_SAMPLED,
        least > _NEAR_MISS - slack,
        least > np.maximum(_OUT_OF_REACH, _UNSAMPLED_SHARE * (most - least)),
    )
    return np.asarray(~by_design & ~apart & (most - least > 1e-9))
