"""Answers a mission's queries with the planner."""

import numpy as np

from wholebody.domain.core.settings import Settings
from wholebody.domain.planning.routes.failure import NoRoute
from wholebody.domain.planning.routes.planner import Planner
from wholebody.domain.planning.routes.query import ROUTE_STEP, SOLID_MARK, Answer, Query
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.seen import COLUMN_HEIGHT
from wholebody.domain.world.columns import CYLINDER
from wholebody.domain.world.solids import solid_rows


class Answering:
    """Keeps its planner while the robot and the settings stay the same."""

    def __init__(self) -> None:
        self._made_for: object = None
        self._planner: Planner
        #: The surveys that the last answer took.
        self.work = 0

    def __call__(self, query: Query) -> Answer:
        try:
            if self._made_for != (query.robot, query.sections):
                self._planner = Planner(Robot(query.robot), Settings(*query.sections))
                self._made_for = query.robot, query.sections
            return self._answer(query)
        except Exception as error:  # The mission stops the robot, and the run stays readable.
            return Answer(time=query.time, detail=f"{type(error).__name__}: {error}")

    def _answer(self, query: Query) -> Answer:
        places, radii, half = (
            query.columns[:, :2],
            query.columns[:, [2, 2]],
            np.full(len(query.columns), COLUMN_HEIGHT / 2),
        )
        columns = solid_rows(CYLINDER, np.column_stack([places, half]), np.column_stack([radii, half]))
        self._planner.space.enter(np.concatenate([query.table, columns]), SOLID_MARK.format)
        try:
            route = self._planner.route(
                query.start, query.target, freedom=query.freedom, dt=ROUTE_STEP, seed=query.seed
            )
        except NoRoute as failure:
            return Answer(time=query.time, cause=failure.cause, detail=failure.args[1])
        finally:
            self.work = self._planner.space.work
        return Answer(time=query.time, route=route)
