"""The motions that a base can make between two configurations, and what they cost."""

import math

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.geometry import wrap_angle
from wholebody.domain.robot.robot import Robot

#: Configurations joined by straight legs, with angles that do not wrap.
Path = list[Vector]

#: A smaller change of an input is none.
STILL = 1e-9  # m or rad
# Every leg costs this much, for the corner that it makes.
_LEG_TIME = 0.1  # s
# A laser watches the floor this far to either side of where it faces.
_WATCHED = math.radians(100)
# The base goes no further than this in one leg towards where no laser looks.
_BLIND_REACH = 0.5  # m
_BLIND_FACTOR, _REVERSE_FACTOR = 3.0, 1.1


def is_steered(robot: Robot) -> bool:
    return bool(len(robot.base.steered_wheels))


def moves_freely(robot: Robot) -> bool:
    """Whether its routes may go sideways. The planner and the follower must agree on that."""
    return all(robot.base.movable) and not is_steered(robot)


class Drivable:
    """A base that moves freely goes straight, as the joints do. Any other turns on the spot, drives, and turns again.

    That includes one with steered wheels, which then never meet their end stops. The joints move all the while.
    """

    def __init__(self, robot: Robot, speeds: Vector) -> None:
        """`speeds` is each input's limit, and zero for one that may not move."""
        self.steered, self.holonomic = is_steered(robot), moves_freely(robot)
        #: The inputs that a whole turn leaves as they were, and those of them that have no end. A mimic may not repeat.
        self.periodic = np.r_[
            False, False, True, robot.revolute & (np.count_nonzero(robot.coupling, axis=0) == 1)
        ]
        self.endless = self.periodic & np.r_[True, True, True, robot.endless]
        self.moves = speeds[[0, 0, *range(2, robot.size)]] > 0
        usual = np.minimum(robot.max_speed, np.sqrt(robot.max_acceleration))
        usual[:2] = min(usual[0], robot.base.top_speed)
        #: About the time that each input takes for a move of 1 m or 1 rad, in s.
        self.paces: Vector = 1 / np.where(usual > 0, usual, 1.0)
        self._turns = math.tau * self.endless
        self._yaw_acceleration = float(robot.max_acceleration[2])
        self._views = [laser.yaw for laser in robot.description.lasers if self.moves[2]]

    def change(self, start: Vector, end: Vector) -> Vector:
        """`end` − `start`, the short way round where an angle has no end."""
        change = end - start
        shortest: Vector = change - self._turns * np.rint(change / math.tau)
        return shortest

    def legs(self, start: Vector, end: Vector, *, any_heading: bool = False, reverse: bool = False) -> Path:
        """The corners after `start`. `any_heading` drops a last turn. In `reverse` they will be driven backwards."""
        change = self.change(start, end)
        x, y, turn = change[:3].tolist()
        distance, yaw, flip = math.hypot(x, y), float(start[2]), math.pi * reverse
        off = wrap_angle(math.atan2(y, x) - yaw)
        short = distance <= _BLIND_REACH
        if distance < STILL or (self.holonomic and (short or not self._blind(off + flip, turn))):
            return [start + change]
        ways = []
        for course in (0.0, math.pi):
            first = wrap_angle(off - course)
            last = 0.0 if any_heading else wrap_angle(turn - first)
            factor = self._factor(course + flip, 0.0)
            times = (self._turn_time(first), distance * self.paces[0] * factor, self._turn_time(last))
            ways.append((factor == _BLIND_FACTOR and not short, sum(times), first, last, times))
        _, total, first, last, times = min(ways)
        corners, done = [], 0.0
        for time, there, heading in zip(times, (0, 1, 1), (first, first, first + last), strict=True):
            if time:
                done += time
                corners.append(start + change * (done / total))
                corners[-1][:3] = start[0] + there * x, start[1] + there * y, yaw + heading
        return corners

    def effort(self, start: Vector, end: Vector) -> float:
        """About how long one leg takes, in s, with more for driving backwards or blind."""
        change = end - start
        x, y, turn = change[:3].tolist()
        effort = math.hypot(*(change * self.paces).tolist()) + _LEG_TIME
        if (distance := math.hypot(x, y)) > STILL:
            effort += distance * self.paces[0] * (self._factor(math.atan2(y, x) - start[2], turn) - 1)
        return float(effort if self.holonomic else effort + math.sqrt(abs(turn) / self._yaw_acceleration))

    def distances(self, start: Vector, ends: Matrix) -> Vector:
        """About the effort of the direct way to each row, for ranking them."""
        changes = self.change(start, ends)
        driving = np.hypot(changes[:, 0], changes[:, 1]) * self.paces[0]
        courses = np.arctan2(changes[:, 1], changes[:, 0]) - start[2]
        base = np.hypot(driving, changes[:, 2] * self.paces[2])
        if not self.holonomic:
            ways = []
            for course in (0.0, math.pi):
                first = np.where(driving > STILL, _wrapped(courses - course), 0.0)
                turns = np.abs([first, _wrapped(changes[:, 2] - first)])
                turning = turns * self.paces[2] + np.sqrt(turns / self._yaw_acceleration)
                ways.append(driving * self._factor(course, 0.0) + turning.sum(axis=0))
            base = np.minimum(*ways)
        efforts: Vector = np.hypot(base, np.linalg.norm(changes[:, 3:] * self.paces[3:], axis=1))
        return efforts

    def _turn_time(self, turn: float) -> float:
        turn = abs(turn)
        return float(turn * self.paces[2] + math.sqrt(turn / self._yaw_acceleration)) if turn > STILL else 0.0

    def _factor(self, course: float, turn: float) -> float:
        if self._blind(course, turn):
            return _BLIND_FACTOR
        return _REVERSE_FACTOR if not self.holonomic and math.cos(course) < 0 else 1.0

    def _blind(self, course: float, turn: float) -> bool:
        """Whether a base with lasers that sets off along `course` (base frame) goes where none of them looks."""
        return bool(self._views) and any(
            min(abs(wrap_angle(course - share * turn - view)) for view in self._views) > _WATCHED
            for share in (0.0, 0.5, 1.0)
        )


def _wrapped(angles: Vector) -> Vector:
    return (angles + math.pi) % math.tau - math.pi
