"""Chooses the configurations that a route may end in."""

import math
from typing import Protocol

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.laws.tool_freedom import ToolFreedom
from wholebody.domain.planning.routes.certificate import LEAST_SLACK, RESERVE
from wholebody.domain.planning.routes.failure import GOAL_BLOCKED, OUT_OF_REACH, NoRoute
from wholebody.domain.planning.routes.inverse import ANY_TURN, NO_TURN, Aim
from wholebody.domain.planning.routes.refusals import heights_told, place_of
from wholebody.domain.planning.routes.space import COMFORT, Space
from wholebody.domain.planning.routes.survey import ITSELF, SHAPE, SOLID
from wholebody.domain.robot.kinematics import RANK_TOLERANCE
from wholebody.domain.robot.robot import Robot

_BATCH, _MOST_BATCHES, _ENOUGH = 32, 150, 4
_PUSHES = 8
_BEST, _REFINEMENTS = 4, 2
_YAW_MOBILITY = 0.2
_LONGEST_ASCENT = 0.8  # rad
# A goal keeps this share of each joint's range, or of half a turn, from its ends, where it can.
_ROOM_SHARE = 0.1
# What a goal may add to the way there, in s: to get a joint off its limit, to gain the comfortable slack, and to make
# its manipulability e times as great, while that is below this share of the best.
_ROOM_TIME, _COMFORT_TIME, _DEXTERITY_TIME, _DEXTEROUS_SHARE = 2.0, 1.5, 3.0, 0.9
# Goals that are closer than this are the same.
_DISTINCT = 0.3  # s
# An elbow that hangs down is in the way of most work that follows, such as over a table.
_SAG_TIME, _JOINTS_WITH_AN_ELBOW = 5.0, 6  # s/m, count
# On a shorter way than this, the posture counts for less, so that a small move stays small.
_LONG_WAY = 1.5  # s
# A robot that is this near a goal keeps its posture.
_THERE = 0.005  # m or rad


class Goals(Protocol):
    def best(self) -> list[Vector]:
        """Free goals, the best first. Raises `NoRoute` if there is none."""

    def more(self) -> list[Vector]:
        """Perhaps some others."""


class PoseGoals:
    """Inverse kinematics from many seeds, ranked by the way there, the joints' room, slack and manipulability."""

    def __init__(
        self, space: Space, start: Vector, target: Matrix, freedom: ToolFreedom, random: np.random.Generator
    ) -> None:
        robot = space.robot
        self._space, self._start, self._target, self._random = space, start, target, random
        self._axes = freedom.axes(target)
        free = ANY_TURN if freedom.position_only else NO_TURN if freedom.column is None else freedom.column
        self._room = np.r_[1.0, 1.0, 1.0, _ROOM_SHARE * np.minimum(robot.upper - robot.lower, math.pi)]
        mobility = np.r_[1.0, 1.0, _YAW_MOBILITY, np.where(robot.revolute, 1.0, 0.1)]
        self._aims = [
            space.aim(target, free, mobility, inset=self._room * share) for share in (1.0, 0.3, 0.0)
        ]
        self._found: list[tuple[Vector, float, Vector, float]] = []
        self._too_weak = False
        self._nearest: tuple[float, ...] = (-math.inf,)
        self._batches = 0

    def best(self) -> list[Vector]:
        here = self._start[None].copy()
        if (
            self._space.settle(self._aims[-1], here, pushes=0)[0, 0] > LEAST_SLACK
            and np.abs(here - self._start).max() < _THERE
        ):
            return [here[0]]
        self._solve(self._start[None].copy(), self._aims[-1])
        while self._batches < (_MOST_BATCHES if not self._found else 8 if len(self._found) < _ENOUGH else 2):
            self.more()
        if not self._found:
            raise self._failure()
        for _ in range(_REFINEMENTS):
            self._solve(self._near(self._ranked()[:_BEST]), self._aims[0 if self._batches <= 2 else 1])
        return self._ranked()

    def more(self) -> list[Vector]:
        self._batches += 1
        return self._solve(self._seeds(), self._aims[0 if self._batches <= 2 else self._batches % 3])

    def _seeds(self) -> Matrix:
        """Half of them come at the target from where the robot is, and half keep near the home or present posture."""
        space, random, start, count = self._space, self._random, self._start, _BATCH
        lower, upper = space.robot.finite_ranges()
        seeds = np.empty((count, len(start)))
        seeds[:, 3:] = random.uniform(lower, upper, (count, len(lower)))
        for first, posture in enumerate((space.robot.home[3:], start[3:])):
            spread = 0.2 * np.minimum(upper - lower, math.pi)
            seeds[first::4, 3:] = posture + spread * random.normal(size=(count // 4, len(lower)))
        way = self._target[:2, 3] - start[:2]
        bearings = random.uniform(-math.pi, math.pi, count)
        bearings[: count // 2] = math.atan2(way[1], way[0]) + 0.15 * bearings[: count // 2]
        ranges = space.robot.length * random.uniform(0.3, 1.0, count)
        seeds[:, :2] = self._target[:2, 3] - ranges[:, None] * np.column_stack(
            [np.cos(bearings), np.sin(bearings)]
        )
        seeds[:, 2] = bearings + 0.4 * random.normal(size=count)
        seeds[::3, 2] = (
            start[2] if space.drivable.holonomic else seeds[::3, 2] + math.pi / 2 * random.integers(4)
        )
        return seeds

    def _near(self, goals: list[Vector]) -> Matrix:
        """Seeds around good goals: nearer the start, with more manipulability, and facing along the way there."""
        random, drivable, start, robot = self._random, self._space.drivable, self._start, self._space.robot
        seeds = np.repeat(goals, _BATCH // _BEST, axis=0)
        seeds += (
            drivable.change(seeds, start) * random.uniform(0, 0.3, seeds.shape) * (np.arange(len(start)) > 1)
        )
        seeds += 0.15 * random.normal(size=seeds.shape) / drivable.paces.clip(1.0)
        for first, goal in enumerate(goals):
            ascent = self._space.gauge.measure(
                robot.kinematics(goal), self._axes
            ).log_manipulability_gradient()
            steps = np.linspace(0, _LONGEST_ASCENT, _BATCH // _BEST) / max(float(np.linalg.norm(ascent)), 1.0)
            seeds[first * len(steps) : (first + 1) * len(steps), 3:] += np.outer(steps, ascent)
        if not drivable.holonomic:
            for seed in seeds[::2]:
                seed[2] = drivable.legs(start, seed, any_heading=True)[-1][2]
        return seeds

    def _solve(self, seeds: Matrix, aim: Aim) -> list[Vector]:
        space, start = self._space, self._start
        seeds = np.where(space.drivable.moves, seeds.clip(aim.lower, aim.upper), start)
        results = space.settle(aim, seeds, pushes=_PUSHES)
        slacks = results[:, 0]
        self._nearest = max([self._nearest, *map(tuple, results[slacks <= RESERVE].tolist())])
        free = np.flatnonzero(slacks > RESERVE).tolist()
        if not (held := [seed for seed in free if space.holds(seeds[seed])]):
            self._too_weak = self._too_weak or bool(free)
            return []
        goals = self._nearest_turns(seeds[held])
        room = (np.minimum(goals - space.lower, space.upper - goals) / self._room).min(axis=1)
        costs = _ROOM_TIME * (1 - room).clip(0) + _COMFORT_TIME * (1 - slacks[held] / COMFORT)
        costs += space.drivable.distances(start, goals)
        jacobians = np.array([space.robot.kinematics(q).arm_jacobian for q in goals])
        values = np.linalg.svd(self._axes @ jacobians, compute_uv=False).astype(float)
        self._found += zip(goals, costs, values, _sags(space.robot, goals), strict=True)
        return list(goals)

    def _nearest_turns(self, q: Matrix) -> Matrix:
        """Each row with each turning input taken whole turns towards the start, as far as it keeps its room."""
        space = self._space
        nearer = q - math.tau * np.rint((q - self._start) / math.tau)
        fits = (space.lower + self._room < nearer) & (nearer < space.upper - self._room)
        return np.where(fits & space.drivable.periodic, nearer, q)

    def _ranked(self) -> list[Vector]:
        goals, costs, values, sags = (np.array(column) for column in zip(*self._found, strict=True))
        rank = (values > RANK_TOLERANCE).sum(axis=1).max()
        dexterity = np.log(values[:, :rank].clip(RANK_TOLERANCE)).sum(axis=1)
        flaws = _DEXTERITY_TIME * (dexterity.max() + math.log(_DEXTEROUS_SHARE) - dexterity).clip(0)
        costs = costs + min(costs.min() / _LONG_WAY, 1.0) * (flaws + _SAG_TIME * sags)
        goals, drivable = goals[costs.argsort(kind="stable")], self._space.drivable
        alike = np.linalg.norm(drivable.change(goals, goals[:, None]) * drivable.paces, axis=2) < _DISTINCT
        return list(goals[~np.tril(alike, -1).any(axis=1)])

    def _failure(self) -> NoRoute:
        robot, where = self._space.robot, place_of(self._target)
        if self._too_weak:
            return NoRoute(
                OUT_OF_REACH, f"the arm cannot hold its weight in any posture with the tool at {where}."
            )
        if len(self._nearest) == 1:
            turned = "" if self._aims[0].free == ANY_TURN else " with that orientation"
            held = (self._space.speeds == 0) & (robot.max_speed > 0)
            fixed = ", and what limits.moving lets move" if held.any() else ""
            return NoRoute(
                OUT_OF_REACH,
                f"no posture puts the tool at {where}{turned}, within the joints' ranges{fixed}."
                + heights_told(robot, self._target[2, 3]),
            )
        return blocked(self._space, f"with the tool at {where}", *self._nearest)


class PostureGoals:
    """The arm in one posture, and the base as near to where it stands as there is room for that."""

    def __init__(self, space: Space, start: Vector, joints: Vector, random: np.random.Generator) -> None:
        self._space, self._random, self._spread = space, random, 0.0
        self._here = np.r_[start[:3], joints]
        self._start = start

    def best(self) -> list[Vector]:
        space = self._space
        if not space.drivable.moves[3:].all() and np.abs(self._here - self._start).max() > LEAST_SLACK:
            raise NoRoute(OUT_OF_REACH, "the arm may not move under limits.moving.")
        if (slack := space.slack(self._here)) > LEAST_SLACK:
            return [self._here]
        failure = blocked(
            space, "in that posture", slack, space.survey.found[SOLID], space.survey.found[SHAPE]
        )
        for _ in range(_MOST_BATCHES // 4):
            if goals := self.more():
                return [
                    goals[k]
                    for k in space.drivable.distances(self._start, np.array(goals)).argsort(kind="stable")
                ]
        raise failure

    def more(self) -> list[Vector]:
        space, self._spread = self._space, self._spread + 0.1
        base = (np.arange(len(self._here)) < 3) * space.drivable.moves
        seeds = self._here + self._spread * base * self._random.normal(size=(_BATCH // 2, len(base)))
        seeds, slacks = space.eased(seeds, base.astype(float))
        return list(seeds[slacks > RESERVE])


def _sags(robot: Robot, goals: Matrix) -> Vector:
    """How far the lowest joint hangs under the line from the shoulder to the wrist, in m."""
    joints = np.array([robot.joint_frames(q)[:, :3, 3] for q in goals])
    if joints.shape[1] < _JOINTS_WITH_AN_ELBOW:
        return np.zeros(len(goals))
    offsets = joints[:, 2:-2] - joints[:, [1]]
    line = offsets[:, -1:]
    shares = (offsets * line).sum(axis=2) / (line * line).sum(axis=2).clip(RANK_TOLERANCE)
    sags: Vector = (shares * line[:, :, 2] - offsets[:, :, 2]).max(axis=1)
    return sags


def blocked(space: Space, where: str, slack: float, solid: float, shape: float) -> NoRoute:
    """The failure of a goal whose best posture has that negative `slack`."""
    key = "self_collision.margin" if solid == ITSELF else "reach.margin"
    remedy = f", or lower {key}" if -slack < space.margin(solid, shape) else ""
    return NoRoute(
        GOAL_BLOCKED,
        f"{where}, the best posture leaves {max(math.ceil(-slack * 1000), 1)} mm too little between "
        f"{space.blocker(solid, shape).removeprefix('self-collision: ')}. Move the goal{remedy}.",
    )
