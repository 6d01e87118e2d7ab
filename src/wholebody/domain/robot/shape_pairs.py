"""Works out which of a robot's collision shapes can meet, and so must be checked."""

from collections.abc import Callable
from itertools import combinations, product

import numpy as np
from numpy.typing import NDArray

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.robot.description import ON_BASE, Part, RobotDescription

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
# Across few, an overlap that the shapes' excess explains is no collision: up to this much, and this for an estimate.
_MOST_SLACK, _GUESSED_EXCESS = 0.08, 0.02  # m
# That holds only for shapes that are this near in half of the postures: others meet because a link swings round.
_NEIGHBOURLY = 0.05  # m

Pairs = NDArray[np.int64]


def pairs_that_can_meet(description: RobotDescription, sample: Callable[[Pairs], Matrix]) -> Pairs:
    """Rows of (shape, other), with the shapes of `description.parts` numbered in order.

    `sample` gives the pairs' gaps, one row for each of many random postures. Links on neighbouring joints, and the
    stages of a telescope, are left to the joints' ranges.
    """
    parts = description.parts
    first = np.cumsum([0, *(len(part.capsules) for part in parts)]).tolist()
    shapes = [range(first[index], first[index + 1]) for index in range(len(parts))]
    ignored = {frozenset(pair) for pair in description.never_meet}
    # Each row: shape, other, joints between, slack, and a key that rows share if their nearness is judged together.
    rows: list[tuple[int, int, int, float, int]] = []
    for a, b in combinations(sorted(range(len(parts)), key=lambda index: parts[index].joint), 2):
        slides = [
            j.kind == "prismatic" for j in description.arm.joints[parts[a].joint + 1 : parts[b].joint + 1]
        ]
        if len(slides) > 1 and not all(slides) and frozenset((parts[a].name, parts[b].name)) not in ignored:
            slack = min(_excess_of(parts[a]) + _excess_of(parts[b]), _MOST_SLACK)
            # A link that rides along a column is near one of the column's shapes or another.
            first_row = len(rows)
            for shape, other in product(shapes[b], shapes[a]):
                rows.append((shape, other, len(slides), slack, first_row if any(slides) else len(rows)))
    for index, part in enumerate(parts):
        for shape, capsule in zip(shapes[index], part.capsules, strict=True) if part.joint != ON_BASE else ():
            others = (
                (CHASSIS,) * (part.joint > 0)
                + (FLOOR_AT_START,)
                + (FLOOR_AT_END,) * (capsule.start != capsule.end)
            )
            for other in others:
                rows.append((shape, other, part.joint + 1, _excess_of(part), len(rows)))
    table = np.array(rows).reshape(-1, 5)
    pairs = table[:, :2].astype(np.int64)
    gaps = sample(pairs)
    _, starts, together = np.unique(table[:, 4], return_index=True, return_inverse=True)
    near = np.median(np.minimum.reduceat(gaps, starts, axis=1), axis=0)[together] < _NEIGHBOURLY
    return pairs[_can_meet(gaps, joints_between=table[:, 2], slack=table[:, 3] * near)]


def _excess_of(part: Part) -> float:
    return min(_GUESSED_EXCESS if part.excess is None else part.excess, _MOST_SLACK)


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
