"""Keeps the base's footprint away from what the lasers have seen."""

import math

import numpy as np

from wholebody.domain.core.constraints import Rows
from wholebody.domain.core.settings import Settings
from wholebody.domain.limits.damper import Damper
from wholebody.domain.robot.footprint import Outline
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.obstacle_settings import ObstacleSettings
from wholebody.domain.sensing.state import State
from wholebody.domain.world.margins import margins_of

OBSTACLE = "obstacle"


class ObstacleLimit:
    """A velocity damper on each obstacle point. Inside the margin the base may not approach, but need not retreat.

    A damper bounds only the present closing speed, and a turning corner's can grow faster than the base can
    brake. So the yaw rate is bounded too: |wz| ≤ max(`turn_rate`, √(α d / r)), with α the yaw acceleration limit,
    d the least gap beyond the margin and r the outline's `sweep`. Braking at α / 2 then stops a corner within d.
    """

    def __init__(self, robot: Robot, dt: float, settings: Settings) -> None:
        self._settings = own = settings.of(ObstacleSettings)
        self._dt, self._yaw_acceleration = dt, robot.description.base.max_yaw_acceleration
        self._outline, self._size = Outline(robot.description.base.footprint), robot.size
        self._margin = margins_of(settings).base
        self._damper = Damper(robot, dt, margin=self._margin, rate=own.rate, delay=own.delay)

    def rows(self, state: State) -> Rows | None:
        if state.obstacles is None or not len(state.obstacles):
            return None
        gaps, gradients = self._outline.gaps(state.kinematics.q, state.obstacles, size=self._size)
        rows = self._damper.rows(gaps, gradients, state.previous, lambda _: OBSTACLE)
        if not self._outline.sweep:
            return rows
        room = max(float(gaps.min()) - self._margin, 0.0)
        most = max(self._settings.turn_rate, math.sqrt(self._yaw_acceleration * room / self._outline.sweep))
        if abs(state.previous[2]) + self._yaw_acceleration * self._dt < most:
            return rows
        spin = Rows(np.eye(1, self._size, 2), np.array([-most]), np.array([most]), [OBSTACLE])
        return spin if rows is None else rows.joined(spin)
