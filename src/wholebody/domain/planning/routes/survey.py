"""A survey of one configuration: its rules, its findings, and what one pair adds to them. See `free_radius`."""

import math
from typing import NamedTuple

import numpy as np

from wholebody.domain.core.arrays import MatrixOut, VectorOut
from wholebody.domain.core.kernel import kernel
from wholebody.domain.planning.routes.body import Body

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
def radius_within(slack: float, motion: float, turn: float) -> float:
    """s / (m + s w)."""
    return max(slack, 0.0) / (motion + max(slack, 0.0) * turn) if motion else math.inf


@kernel
def needed_slack(radius: float, motion: float, turn: float, wanted: float) -> float:
    """The slack beyond which a pair does not matter."""
    return max(radius * motion / (1 - radius * turn) if motion else 0.0, wanted)


@kernel
def note(found: VectorOut, slack: float, short: float, solid: int, shape: int) -> None:
    if slack < found[SLACK]:
        found[SLACK], found[SOLID], found[SHAPE] = slack, solid, shape
    found[SHORTFALL] += short * short
