"""Picks a home posture for a robot whose file gives none."""

import math

import numpy as np

from wholebody.domain.core.arrays import Vector
from wholebody.domain.robot.kinematics import RANK_TOLERANCE
from wholebody.domain.robot.mechanism import Mechanism

_DRAWS = 300
_REFINEMENTS = 500
_FIRST_STEP, _LAST_STEP = 0.3, 0.02  # shares of a joint's half range
_CLEARANCE = 0.2  # arm lengths that the tool keeps above the deck and ahead of the arm's root
_INTRUSION_COST = 20.0  # per arm length
_SIDEWAYS_COST = 1.0  # per arm length


def find_home(robot: Mechanism) -> tuple[float, ...]:
    """A well-conditioned posture, far from the limits, above the deck, with the tool ahead of the arm.

    The search is seeded: a robot always gets the same posture.
    """
    lower, upper = robot.finite_ranges()
    middle, half_range = (lower + upper) / 2, (upper - lower) / 2
    half_range = np.where(robot.revolute, np.minimum(half_range, math.pi * 1.5), half_range)
    length = robot.length or 1.0
    deck = min(robot.description.base.footprint.height, robot.joint_frames(np.zeros(robot.size))[0, 2, 3])

    def merit(shares: Vector) -> float:
        q = np.concatenate([np.zeros(3), middle + shares * half_range])
        kinematics = robot.kinematics(q)
        singular_values = np.linalg.svd(kinematics.arm_jacobian, compute_uv=False)
        conditioning = np.log(np.maximum(singular_values, RANK_TOLERANCE))
        joints = robot.joint_frames(q)[:, :3, 3]
        ahead, aside, _ = (kinematics.tool[:3, 3] - joints[0]) / length
        intrusion = (
            max(0.0, _CLEARANCE - (kinematics.tool[2, 3] - deck) / length)
            + max(0.0, (deck - joints[:, 2].min()) / length)
            + max(0.0, _CLEARANCE - ahead) / 2
        )
        # An elbow above the line from shoulder to tool is out of the way of the floor and the chassis.
        height = joints[:, 2].mean() / length
        room = np.log1p(-(shares**2)).sum()
        cost = _INTRUSION_COST * intrusion + _SIDEWAYS_COST * abs(aside)
        return float(conditioning.sum() + room + height - cost)

    random = np.random.default_rng(0)
    widest = 0.9
    best = max(random.uniform(-widest, widest, (_DRAWS, len(middle))), key=merit)
    best_merit = merit(best)
    for step in np.geomspace(_FIRST_STEP, _LAST_STEP, _REFINEMENTS):
        trial = np.clip(best + step * random.normal(size=len(best)), -widest, widest)
        if (trial_merit := merit(trial)) > best_merit:
            best, best_merit = trial, trial_merit
    return tuple((middle + best * half_range).tolist())
