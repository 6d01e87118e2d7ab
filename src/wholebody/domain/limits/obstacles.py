"""Keeps the base's footprint away from what the lasers have seen."""

from wholebody.domain.core.constraints import Rows
from wholebody.domain.core.settings import Settings
from wholebody.domain.core.vectors import least_of
from wholebody.domain.limits.damper import Damper
from wholebody.domain.limits.turning import TurnLimit
from wholebody.domain.robot.footprint import Outline
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.obstacle_settings import ObstacleSettings
from wholebody.domain.sensing.state import State
from wholebody.domain.world.margins import margins_of

OBSTACLE = "obstacle"


class ObstacleLimit:
    """A velocity damper on each obstacle point. Inside the margin the base may not approach, but need not retreat."""

    def __init__(self, robot: Robot, dt: float, settings: Settings, *, untold_only: bool = False) -> None:
        """`untold_only` is for when the scene's solids and the movers have dampers of their own."""
        self._untold_only = untold_only
        own, self._turn = settings.of(ObstacleSettings), TurnLimit(robot, dt, settings)
        self._outline, self._size = Outline(robot.description.base.footprint), robot.size
        self._damper = Damper(robot, dt, margin=margins_of(settings).base, rate=own.rate, delay=own.delay)

    def rows(self, state: State) -> Rows | None:
        points = state.untold if self._untold_only and state.untold is not None else state.obstacles
        if points is None or not len(points):
            return None
        gaps, gradients = self._outline.gaps(state.kinematics.q, points, size=self._size)
        rows = self._damper.rows(gaps, gradients, state.previous, lambda _: OBSTACLE)
        turn = self._turn.rows(least_of(gaps), state.previous, OBSTACLE)
        return rows.joined(turn) if rows and turn else rows or turn
