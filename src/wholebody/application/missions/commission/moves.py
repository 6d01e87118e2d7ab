"""Open-loop moves of one input of u at a time. Each yields a velocity for every tick."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from wholebody.application.missions.commission.logbook import Logbook, Station
from wholebody.domain.core.arrays import Vector
from wholebody.domain.robot.robot import Robot

# Moves use this share of the speed and acceleration limits.
_LIMIT_SHARE = 0.5
_ARRIVED = 1e-4  # m or rad
_LISTENING_TIME = 0.4  # s
# A move ends early once the limits have held it for this long. Steered wheels take about a second to turn.
_PATIENCE = 2.0  # s
_HELD_SPEED = 0.003  # m/s or rad/s


class Moves:
    """Distances count what the drives were really told, so neither a limit nor a pause makes a move longer."""

    def __init__(self, robot: Robot, dt: float, log: Logbook, *, speed_scale: float) -> None:
        self._dt, self._log, self._lasers = dt, log, len(robot.description.lasers)
        self._speeds = _LIMIT_SHARE * speed_scale * robot.max_speed
        self._accelerations = _LIMIT_SHARE * robot.max_acceleration
        self._units, self.still = np.eye(robot.size), np.zeros(robot.size)

    def rest(self, duration: float) -> Iterator[Vector]:
        for _ in range(math.ceil(duration / self._dt)):
            yield self.still

    def to(self, index: int, goal: float, speed: float) -> Iterator[Vector]:
        """Drive until the integral of input `index`'s commands is `goal`, braking in time."""
        log, speed, held = self._log, min(speed, self._speeds[index]), 0.0
        sign = math.copysign(1.0, goal - log.told[index])
        while (left := sign * (goal - log.told[index])) > _ARRIVED and held < _PATIENCE:
            wanted = min(speed, math.sqrt(2 * self._accelerations[index] * left), left / self._dt)
            yield sign * wanted * self._units[index]
            held = held + self._dt if abs(log.commands[-1][index]) < min(_HELD_SPEED, wanted / 2) else 0.0

    def creep(self, index: int, speed: float, duration: float) -> Iterator[Vector]:
        """Speed up evenly to `speed` and slow down again, within `duration`. That shows the dead band."""
        ticks = math.ceil(duration / self._dt)
        for tick in range(ticks):
            yield speed * (1 - abs(2 * tick / ticks - 1)) * self._units[index]

    def survey(self) -> Generator[Vector, None, Station]:
        """Stand, and average the sensors. Each laser's scans are reduced in a tick of their own."""
        self._log.listen()
        yield from self.rest(_LISTENING_TIME)
        views = []
        for index in range(self._lasers):
            views.append(self._log.view(index))
            yield self.still
        return self._log.station(views)
