"""OMPL's RRT-Connect, with the planner's own goals and its own check of a whole edge."""

import math

import numpy as np
from ompl import base, geometric, util

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.laws.tool_freedom import ToolFreedom
from wholebody.domain.planning.routes.certificate import LEAST_SLACK
from wholebody.domain.planning.routes.goals import PoseGoals
from wholebody.domain.planning.routes.retreats import escape
from wholebody.domain.planning.routes.space import Space
from wholebody.domain.world.scene import Scene

_BORDER = 1.0  # m around the start and the goals

util.setLogLevel(util.LOG_NONE)
util.RNG.setSeed(1)


class Baseline:
    """Its distances weigh the inputs as the planner's do. With `sliding`, the base may move in any direction."""

    def __init__(self, space: Space, *, step: float, sliding: bool, patience: float) -> None:
        """`step` is RRT-Connect's range, and `patience` its time limit in s."""
        self._space, self._step, self._sliding, self._patience = space, step, sliding, patience
        self._paces, self._size = space.drivable.paces, space.robot.size

    def solve(self, start: Vector, target: Matrix, scene: Scene) -> bool:
        space, paces = self._space, self._paces
        space.enter(scene.table(), scene.name)
        start = escape(space, start)[-1]
        goals = np.array(PoseGoals(space, start, target, ToolFreedom(), np.random.default_rng(0)).best())
        ends = np.concatenate([[start], start + space.drivable.change(start, goals)])
        lower = np.where(space.drivable.endless, start - math.pi, np.minimum(space.lower, start))
        upper = np.where(space.drivable.endless, start + math.pi, np.maximum(space.upper, start))
        lower[:2], upper[:2] = ends[:, :2].min(axis=0) - _BORDER, ends[:, :2].max(axis=0) + _BORDER
        states, bounds = base.RealVectorStateSpace(self._size), base.RealVectorBounds(self._size)
        for index in range(self._size):
            bounds.setLow(index, lower[index] * paces[index])
            bounds.setHigh(index, upper[index] * paces[index])
        states.setBounds(bounds)
        self._setup = setup = geometric.SimpleSetup(states)
        information = setup.getSpaceInformation()
        setup.setStateValidityChecker(
            lambda state: space.slack(self._q(state), wanted=2 * LEAST_SLACK) > LEAST_SLACK
        )
        self._validator = _Validator(information, self)
        information.setMotionValidator(self._validator)
        self._ends, goal = [states.allocState() for _ in ends], base.GoalStates(information)
        for state, q in zip(self._ends, ends * paces, strict=True):
            state[0 : self._size] = q.tolist()
        for state in self._ends[1:]:
            goal.addState(state)
        setup.setStartState(self._ends[0])
        setup.setGoal(goal)
        planner = geometric.RRTConnect(information)
        planner.setRange(self._step)
        setup.setPlanner(planner)
        setup.solve(self._patience)
        return bool(setup.haveExactSolutionPath())

    def shortened(self) -> Matrix:
        """The corners of the last solution, after OMPL's own simplification."""
        self._setup.simplifySolution()
        states = [self._q(state) for state in self._setup.getSolutionPath().getStates()]
        path = states[:1]
        for q in states[1:]:
            path += self._legs(path[-1], q)
        return np.array(path)

    def is_free(self, first: base.State, second: base.State) -> bool:
        start = self._q(first)
        return self._space.costs([start, *self._legs(start, self._q(second))]) is not None

    def _legs(self, start: Vector, end: Vector) -> list[Vector]:
        return [end] if self._sliding else self._space.drivable.legs(start, end)

    def _q(self, state: base.State) -> Vector:
        return np.array(state[0 : self._size]) / self._paces


class _Validator(base.MotionValidator):
    def __init__(self, information: base.SpaceInformation, baseline: Baseline) -> None:
        super().__init__(information)
        self._baseline = baseline

    def checkMotion(self, first: base.State, second: base.State) -> bool:
        return self._baseline.is_free(first, second)
