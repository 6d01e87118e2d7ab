"""Slows the turning of a base with corners near an obstacle."""

import math

import numpy as np

from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.constraints import Rows
from wholebody.domain.core.settings import Settings
from wholebody.domain.robot.footprint import Outline
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.obstacle_settings import ObstacleSettings
from wholebody.domain.world.margins import margins_of


class TurnLimit:
    """A damper bounds only the present closing speed, and a turning corner's can grow faster than the base can brake.

    So |wz| ≤ max(`turn_rate`, √(α d / r)), with α the yaw acceleration limit, d the least gap beyond the margin and r
    the outline's `sweep`. Braking at α / 2 then stops a corner within d.
    """

    def __init__(self, robot: Robot, dt: float, settings: Settings) -> None:
        self._slowest, self._margin = settings.of(ObstacleSettings).turn_rate, margins_of(settings).base
        self._dt, self._acceleration = dt, robot.description.base.max_yaw_acceleration
        self._sweep = Outline(robot.description.base.footprint).sweep

    def rows(self, gap: float, previous: Vector, name: str) -> Rows | None:
        """The row for the footprint's least `gap` (m), if it could bind within a tick."""
        if not self._sweep:
            return None
        most = max(self._slowest, math.sqrt(self._acceleration * max(gap - self._margin, 0.0) / self._sweep))
        if abs(previous.item(2)) + self._acceleration * self._dt < most:
            return None
        return Rows(np.eye(1, len(previous), 2), np.array([-most]), np.array([most]), [name])
