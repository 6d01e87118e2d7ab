"""Straight ways out of a tight place, which random steps would seldom find."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from wholebody.domain.core.arrays import Vector
from wholebody.domain.planning.routes.certificate import LEAST_SLACK, RESERVE
from wholebody.domain.planning.routes.drivable import Path
from wholebody.domain.planning.routes.inverse import ANY_POSE, NO_TURN
from wholebody.domain.planning.routes.space import COMFORT, Space

_STEP = 0.06  # m
_LONGEST_SHARE = 0.6  # of the arm's length
# A start inside the margins backs out in steps that gain this much slack.
_ESCAPE_STEP, _MOST_ESCAPE_STEPS = 0.02, 12  # m, count


def retreats(space: Space, q: Vector) -> Iterator[Path]:
    """Free paths from `q`, without it: none at all, the base alone backing off, and the tool drawn back, up and in."""
    yield []
    robot, drivable = space.robot, space.drivable
    if not space.is_near_a_solid(q, 2 * COMFORT):
        return
    tool, count = robot.kinematics(q).tool, math.ceil(_LONGEST_SHARE * robot.length / _STEP)
    inwards = _unit(np.r_[q[:2] - tool[:2, 3], 0.0])
    if drivable.moves[0]:
        heading = np.array([math.cos(q[2]), math.sin(q[2])])
        way = inwards[:2] if drivable.holonomic else heading * math.copysign(1.0, heading @ inwards[:2])
        for steps in (count, count // 2, count // 4):
            if space.cost(q, end := q + np.r_[steps * _STEP * way, np.zeros(len(q) - 2)]) < math.inf:
                yield [end]
                break
    wrist = next(
        (
            frame[:3, 3]
            for frame in robot.joint_frames(q)[::-1]
            if math.dist(frame[:3, 3], tool[:3, 3]) > 0.02
        ),
        tool[:3, 3] + inwards,
    )
    for way in (_unit(wrist - tool[:3, 3]), np.array([0.0, 0.0, 1.0]), inwards):
        aim, path = space.aim(tool, NO_TURN, _straight_mobility(space)), [q]
        gone, step = 0.0, _STEP
        while gone < count * _STEP and step >= _STEP:
            aim.pose[:3, 3] = tool[:3, 3] + (gone + step) * way
            seeds = np.array(path[-1:])
            slack = space.settle(aim, seeds, pushes=2)[0, 0]
            if slack > RESERVE and space.cost(path[-1], seeds[0]) < math.inf:
                path.append(seeds[0])
                gone, step = gone + step, min(2 * step, 4 * _STEP)
            else:
                step /= 2
        if path[1:]:
            yield path[1:]


def escape(space: Space, start: Vector) -> Path:
    """From a start inside the margins to outside them, getting no nearer on the way. It begins with `start`.

    Where there is no such way, the margins stay as narrow as the start needs.
    """
    path = [start]
    for _ in range(_MOST_ESCAPE_STEPS):
        space.admit(path[-1])
        space.restore_margins()
        if (slack := space.slack(path[-1])) > RESERVE:
            return path
        seeds = np.array(path[-1:])
        aim = space.aim(np.eye(4), ANY_POSE, _straight_mobility(space))
        gained = space.settle(aim, seeds, pushes=4, wanted=_ESCAPE_STEP)[0, 0] - slack
        space.admit(path[-1])
        if gained < LEAST_SLACK or space.cost(path[-1], seeds[0]) == math.inf:
            break
        path.append(seeds[0])
    space.admit(path[-1])
    return path


def until_clear(space: Space, path: Path) -> Path:
    """A path that was found within narrowed margins, as far as it first gets outside the full ones, which it restores.

    If it never does, the result is empty and the margins stay narrow.
    """
    space.restore_margins()
    for leg, (start, end) in enumerate(pairwise(path), start=1):
        for q in np.linspace(start, end, math.ceil(np.abs(end - start).max() / _ESCAPE_STEP) + 1)[1:]:
            if space.slack(q) > 3 * LEAST_SLACK:
                return [*path[:leg], q]
    space.admit(path[0])
    return []


def _straight_mobility(space: Space) -> Vector:
    """A base that cannot move freely only drives straight."""
    free = space.drivable.holonomic
    return np.concatenate([[1.0, free, 0.2 * free], np.where(space.robot.revolute, 1.0, 0.1)])


def _unit(vector: Vector) -> Vector:
    return vector / (float(np.linalg.norm(vector)) or 1.0)
