"""Shortcuts a path between two postures into rest-to-rest legs, and times them."""

import math
from collections.abc import Generator, Sequence
from typing import TypeVar

import numpy as np

from wholebody.domain.core.arrays import Vector
from wholebody.domain.paths.path import QUINTIC_PEAK, QUINTIC_PEAK_ACCELERATION, quintic
from wholebody.domain.planning.posture.space import LONGEST_STEP, Posture, PostureSpace, steering_inputs
from wholebody.domain.robot.robot import Robot

T = TypeVar("T")
#: A computation that yields after each posture that it evaluates, so that it can be spread over ticks.
Work = Generator[None, None, T]
#: Postures a small step apart.
Trail = list[Posture]

_ACCELERATION_SHARE = 0.25  # of each input's limit
_SAME_HEADING = 0.02  # rad
# On a straight leg, the base moves at most this many times as far as the joints.
_MOST_BASE_RATIO = 4.0


def straightened(space: PostureSpace, trail: Trail) -> Work[list[Trail]]:
    """Path shortcutting: a few legs, each straight in joint space, between the ends of `trail`."""
    legs, last = [], len(trail) - 1
    here, index = trail[0], 0
    while index < last:
        ahead = last
        while (leg := (yield from _straight(space, here, trail[ahead]))) is None and ahead > index + 1:
            ahead = (index + ahead + 1) // 2
        legs.append(leg or [here, trail[ahead]])
        here, index = legs[-1][-1], ahead
    return legs


def _straight(space: PostureSpace, start: Posture, goal: Posture) -> Work[Trail | None]:
    """A straight leg in joint space, with the base holding the tool's x and y.

    None if it violates a margin, needs too much base motion, or ends at another base heading than `goal`'s.
    """
    change, inputs = goal.q[3:] - start.q[3:], steering_inputs(space.robot)
    count = max(1, math.ceil(np.abs(change).max() / LONGEST_STEP))
    leg = [start]
    for _ in range(count):
        yield
        jacobian, step = leg[-1].kinematics.jacobian[:2], np.r_[np.zeros(3), change / count]
        step[inputs] = np.linalg.lstsq(jacobian[:, inputs], -jacobian @ step)[0]
        if np.abs(step).max() > _MOST_BASE_RATIO * LONGEST_STEP * max(space.robot.length, 1.0):
            return None
        leg.append(space.after(leg[-1], step))
        if not space.admits(leg[-1]):
            return None
    return leg if abs(leg[-1].q[2] - goal.q[2]) < _SAME_HEADING else None


class Leg:
    """Joint positions over time: quintic time scaling along the postures, within `speeds` (one per input)."""

    def __init__(
        self, robot: Robot, postures: Sequence[Vector], speeds: Vector, *, least_time: float
    ) -> None:
        points = np.array(postures)
        changes = np.abs(np.diff(points, axis=0))
        changes[:, :2] = np.hypot(changes[:, :1], changes[:, 1:2])
        self._joints = points[:, 3:]
        self._marks = np.r_[0.0, np.cumsum((changes / speeds).max(axis=1))]
        brisk = (
            QUINTIC_PEAK_ACCELERATION * changes.sum(axis=0) / (_ACCELERATION_SHARE * robot.max_acceleration)
        )
        self.duration = max(QUINTIC_PEAK * float(self._marks[-1]), math.sqrt(brisk.max()), least_time)

    def joints(self, time: float) -> Vector:
        mark = self._marks[-1] * quintic(time / self.duration)
        return np.array([np.interp(mark, self._marks, column) for column in self._joints.T])
