"""From a start and a target to a timed, certified route."""

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.settings import Settings
from wholebody.domain.laws.tool_freedom import ToolFreedom
from wholebody.domain.planning.routes.drivable import STILL, Path
from wholebody.domain.planning.routes.failure import NO_ROUTE, NoRoute
from wholebody.domain.planning.routes.goals import Goals, PoseGoals, PostureGoals
from wholebody.domain.planning.routes.refusals import require_plausible
from wholebody.domain.planning.routes.retreats import escape, until_clear
from wholebody.domain.planning.routes.rounding import Rounding
from wholebody.domain.planning.routes.route import Route
from wholebody.domain.planning.routes.search import Search
from wholebody.domain.planning.routes.shortening import Shortening
from wholebody.domain.planning.routes.space import Space
from wholebody.domain.planning.routes.timing import Timing
from wholebody.domain.planning.routes.tucking import tucked
from wholebody.domain.robot.robot import Robot

_MOST_TIMINGS, _SLOWDOWN = 6, 1.3


class Planner:
    """Chooses the goals, searches for a path, shortens it, rounds it, times it and certifies the result.

    The same arguments give the same route. One planner serves one thread.
    """

    def __init__(self, robot: Robot, settings: Settings) -> None:
        self.space = Space(robot, settings)
        self._postures = [robot.home[3:].clip(self.space.lower[3:], self.space.upper[3:]), tucked(self.space)]

    def route(
        self, start: Vector, target: Matrix | Vector, *, freedom: ToolFreedom, dt: float, seed: int
    ) -> Route:
        """Among the solids that `space` has just entered. `target` is the tool's pose, or the joints' positions.

        Raises `NoRoute`.
        """
        space, random = self.space, np.random.default_rng(seed)
        if target.ndim == 2:
            require_plausible(start, target)
        way_out = escape(space, start)
        path = self._path(way_out[-1], target, freedom, random)
        # Margins that only the start needs to be narrow must not stay so for the rest of the way.
        if space.is_narrowed and (further := until_clear(space, path)):
            way_out += further[1:]
            path = self._path(way_out[-1], target, freedom, random)
        # The way out has narrower margins than the rest, so it is timed alone.
        q = self._sampled(path, dt)
        if way_out[1:]:
            space.admit(start)
            q = np.concatenate([self._sampled(way_out, dt), q])
        return Route(dt * np.arange(len(q), dtype=float), q)

    def _path(
        self, start: Vector, target: Matrix | Vector, freedom: ToolFreedom, random: np.random.Generator
    ) -> Path:
        space = self.space
        goals: Goals
        if target.ndim == 2:
            goals = PoseGoals(space, start, target, freedom, random)
        else:
            goals = PostureGoals(space, start, target, random)
        path = Search(space, start, goals, postures=self._postures, random=random).path()
        path = Shortening(space, path, random).path()
        if not space.drivable.moves[2] and np.ptp(path, axis=0)[2] > STILL:
            raise NoRoute(NO_ROUTE, "the base would have to turn, and base.max_yaw_rate is 0.")
        return path

    def _sampled(self, path: Path, dt: float) -> Matrix:
        space = self.space
        if np.ptp(path, axis=0).max() <= STILL:
            return path[0][None]
        rounding = Rounding(space, path)
        for sharp in (False, True):
            timing, slower = Timing(space, rounding.curve(sharp=sharp), path[0], path[-1]), 1.0
            for _ in range(_MOST_TIMINGS):
                q = timing.samples(dt, slower=slower)
                if (excess := timing.excess(q, dt)) > 1:
                    slower *= 1.01 * excess
                elif space.flaws(q, final=True).any():
                    slower *= _SLOWDOWN
                else:
                    return q
        raise NoRoute(NO_ROUTE, "the only way that was found is too tight to drive within the limits.")
