"""Finds a free path from the start to one of the goals, by ways of rising cost."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.planning.routes.certificate import RESERVE
from wholebody.domain.planning.routes.drivable import Path
from wholebody.domain.planning.routes.failure import NO_ROUTE, NoRoute
from wholebody.domain.planning.routes.goals import Goals
from wholebody.domain.planning.routes.guide import guide_between
from wholebody.domain.planning.routes.lead import Lead
from wholebody.domain.planning.routes.retreats import retreats
from wholebody.domain.planning.routes.space import Space
from wholebody.domain.planning.routes.tree import Tree

_DIRECT_GOALS, _FIRST_GOALS = 4, 3
# The goals are tried from the lead's nodes that are this near.
_IN_SIGHT = 2.0  # m
_MOST_ROUNDS, _ROUNDS_PER_GOAL = 20000, 100
_MOST_SURVEYS = 1_500_000
_STEP = 0.7  # s of effort

#: A node of the start's tree and one of the goals' that are the same configuration.
Meeting = tuple[int, int]


class Search:
    """The direct way; then straight retreats from both ends; then the base along a guide, with the arm in a travelling
    posture; and last Kuffner and LaValle's RRT-Connect over the whole body, from all that those have found."""

    def __init__(
        self,
        space: Space,
        start: Vector,
        goals: Goals,
        *,
        postures: Sequence[Vector],
        random: np.random.Generator,
    ) -> None:
        """`postures` are joint positions in which the robot may travel."""
        self._space, self._start, self._goals, self._random = space, start, goals, random
        self._postures = [start[3:], *postures] if space.drivable.moves[3:].all() else [start[3:]]
        self._out, self._home = Tree(space, reverse=False), Tree(space, reverse=True)
        self._out.add(start)
        self._base = (np.arange(len(start)) < 3).astype(float)
        self._stations: Matrix = start[None]
        lower, upper = space.robot.finite_ranges()
        self._ranges = np.maximum(lower, space.lower[3:]), np.minimum(upper, space.upper[3:])

    def path(self) -> Path:
        """Raises `NoRoute`."""
        for out, home in self._meetings():
            path = self._out.to_root(out)[::-1]
            for q in self._home.to_root(home)[1:]:
                path.append(path[-1] + self._space.drivable.change(path[-1], q))
            return path
        raise NoRoute(NO_ROUTE, "the goal is free, but the search found no way there that keeps the margins.")

    def _meetings(self) -> Iterator[Meeting]:
        waiting = self._goals.best()
        for goal in waiting[:_DIRECT_GOALS]:
            node, arrived = self._out.grow(0, goal, whole=True)
            if arrived:
                yield node, self._home.add(goal)
        all_goals = np.array(waiting)
        for _ in self._leave(self._out, 0):
            pass
        for goal in waiting[:_FIRST_GOALS]:
            yield from self._open(goal)
        waiting = waiting[_FIRST_GOALS:]
        if self._space.drivable.moves[0]:
            yield from self._lead(all_goals)
        for count in range(_MOST_ROUNDS):
            if count % _ROUNDS_PER_GOAL == _ROUNDS_PER_GOAL // 2 and (
                waiting := waiting or self._goals.more()
            ):
                yield from self._open(waiting.pop(0))
            yield from self._explore(
                *((self._out, self._home) if count % 3 == 0 else (self._home, self._out))
            )
            if self._space.work > _MOST_SURVEYS:
                return

    def _open(self, goal: Vector) -> Iterator[Meeting]:
        for node in self._leave(self._home, self._home.add(goal)):
            yield from self._meet(self._home, node)

    def _leave(self, tree: Tree, root: int) -> Iterator[int]:
        """The nodes that draw the tool back from `root`, and fold the arm for travel from there."""
        yield root
        for retreat in retreats(self._space, tree[root]):
            node = root
            for q in retreat:
                node = tree.add(q, node)
            if retreat:
                yield node
            for posture in self._postures:
                folded, arrived = tree.grow(node, np.r_[tree[node][:3], posture], whole=True)
                if arrived:
                    yield folded
                    break

    def _meet(self, tree: Tree, node: int) -> Iterator[Meeting]:
        other = self._home if tree is self._out else self._out
        there, arrived = other.grow(other.nearest(tree[node]), tree[node])
        if arrived:
            yield (node, there) if tree is self._out else (there, node)

    def _lead(self, goals: Matrix) -> Iterator[Meeting]:
        space, out = self._space, self._out
        top = min(self._height(posture) for posture in self._postures)
        # The best goals that the chassis can get to.
        for count in (_FIRST_GOALS, len(goals), 0):
            some = (
                goals[:count]
                if count
                else np.array([*goals, *(q for _ in range(10) for q in self._goals.more())])
            )
            if (guide := guide_between(space, self._start, some, top=top)) is not None:
                break
        else:
            raise NoRoute(NO_ROUTE, "no gap on the way is wide enough for the base and its margin.")
        end = some[np.linalg.norm(some[:, :2] - guide[-1], axis=1).argmin()]
        if not (end == goals[:_FIRST_GOALS]).all(axis=1).any():
            yield from self._open(end)
        lead, found = Lead(space, out, guide, self._random), []
        for posture in self._postures:
            for node in lead.nodes(out.nearest(np.r_[self._start[:3], posture]), posture):
                if math.dist(out[node][:2], end[:2]) < _IN_SIGHT:
                    yield from self._meet(out, node)
            found.append(lead.stations)
        self._stations = np.concatenate([self._stations, *found])

    def _height(self, posture: Vector) -> float:
        robot = self._space.robot
        return float(robot.joint_frames(np.r_[0.0, 0.0, 0.0, posture])[:, 2, 3].max())

    def _explore(self, tree: Tree, other: Tree) -> Iterator[Meeting]:
        """One step towards a sample, which is then pushed clear of what it would meet."""
        space, drivable, random = self._space, self._space.drivable, self._random
        q, kind = self._sample(tree, other), random.integers(4)
        node = tree.nearest(q) if random.integers(3) else int(random.integers(len(tree)))
        # A step of the arm alone or the base alone gets through where one of both seldom does.
        mobility = (1 - self._base, 1 - self._base, self._base, np.ones(len(q)))[kind] * drivable.moves
        change = drivable.change(tree[node], q) * mobility
        if not (effort := math.hypot(*(change * drivable.paces).tolist())):
            return
        seeds, slacks = space.eased(
            tree[node] + change * min(1.0, _STEP * random.uniform(0.2, 1.5) / effort), mobility, pushes=3
        )
        if slacks[0] > RESERVE and (last := tree.grow(node, seeds[0], any_heading=True)[0]) != node:
            yield from self._meet(tree, last)

    def _sample(self, tree: Tree, other: Tree) -> Vector:
        random = self._random
        where = random.integers(3)
        around = self._stations if where == 0 else tree if where == 1 else other
        q = around[int(random.integers(len(around)))].copy()
        q[:3] += random.normal(size=3) * (0.1, 0.4, 1.5)[random.integers(3)]
        if (how := random.integers(4)) < 2:
            q[3:] = random.uniform(*self._ranges)
        elif how == 2:
            q[3:] = self._postures[random.integers(len(self._postures))]
        return q
