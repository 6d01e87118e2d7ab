"""Keeps the base's footprint away from what the lasers have seen."""

import math

import numpy as np
from attrs import frozen

from wholebody.domain.errors import InputError
from wholebody.domain.limits.constraints import Rows
from wholebody.domain.limits.damper import Damper
from wholebody.domain.robot.footprint import Outline
from wholebody.domain.robot.robot import Robot
from wholebody.domain.settings import Settings, setting
from wholebody.domain.state import State

OBSTACLE = "obstacle"


@frozen(kw_only=True)
class ObstacleSettings:
    """Obstacle avoidance for the base, on a robot with lasers."""

    avoid: bool = setting(True, "", "Whether it is on.")
    margin: float = setting(0.1, "m", "The least gap between the footprint and an obstacle.", least=0)
    influence: float = setting(1.0, "m", "At this gap the base may still close at `speed`.", above=0)
    speed: float = setting(
        2.0, "m/s", "The closing speed allowed there, if braking allows. Heins uses 1.", above=0
    )
    delay: float = setting(0.15, "s", "Delay of laser and base that braking allows for.", least=0)
    turn_rate: float = setting(0.3, "rad/s", "A base with corners may turn this fast at any gap.", above=0)
    spacing: float = setting(
        0.03, "m", "Neighbouring returns within this are averaged into a point.", above=0
    )
    tolerance: float = setting(0.06, "m", "Returns this near the robot's own body are masked.", above=0)

    def __attrs_post_init__(self) -> None:
        if self.influence <= self.margin:
            raise InputError(f"influence must be above margin ({self.margin:g} m), not {self.influence:g}.")

    @property
    def rate(self) -> float:
        return self.speed / (self.influence - self.margin)


class ObstacleLimit:
    """A damper on each obstacle point. The base stops for what comes too close, and does not flee it.

    A damper sees only the present closing speed, and a turning corner's can grow faster than brakes act. So
    the yaw rate is also held to what stops, with half the brakes, before a corner can sweep the least gap.
    """

    def __init__(self, robot: Robot, dt: float, settings: Settings) -> None:
        self._settings = own = settings.of(ObstacleSettings)
        self._dt, self._yaw_acceleration = dt, robot.description.base.max_yaw_acceleration
        self._outline, self._size = Outline(robot.description.base.footprint), robot.size
        self._damper = Damper(robot, dt, margin=own.margin, rate=own.rate, delay=own.delay)

    def rows(self, state: State) -> Rows | None:
        if state.obstacles is None or not len(state.obstacles):
            return None
        gaps, gradients = self._outline.gaps(state.kinematics.q, state.obstacles, size=self._size)
        rows = self._damper.rows(gaps, gradients, state.previous, lambda _: OBSTACLE)
        if not self._outline.sweep:
            return rows
        room = max(float(gaps.min()) - self._settings.margin, 0.0)
        most = max(self._settings.turn_rate, math.sqrt(self._yaw_acceleration * room / self._outline.sweep))
        if abs(state.previous[2]) + self._yaw_acceleration * self._dt < most:
            return rows
        spin = Rows(np.eye(1, self._size, 2), np.array([-most]), np.array([most]), [OBSTACLE])
        return spin if rows is None else rows.joined(spin)
