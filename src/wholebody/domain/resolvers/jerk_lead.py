"""Makes up for the time that a jerk-limited command takes to reach the velocity that was planned."""

import math

import numpy as np
from attrs import evolve

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.axes import ZERO_TWIST
from wholebody.domain.laws.task import Task
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.state import State

# A greater acceleration of the target is a step, which no lead can make up for.
_MOST_ACCELERATION = 3.0  # m/s² or rad/s²


class JerkLead:
    """Plans for the twist V + T dV/dt, where T is how far the last command trailed its plan, in seconds.

    By then the Jacobian has changed too, and adds the twist `drift` = T J̇ u, which the resolver must leave out.
    """

    def __init__(self, robot: Robot, dt: float) -> None:
        self._dt, self._longest = dt, robot.jerk_time
        self.reset()

    def reset(self) -> None:
        self._last: tuple[Vector, Vector, Matrix] | None = None
        self._plan: Vector | None = None
        self._lag = 0.0
        self.drift: Vector = ZERO_TWIST

    def led(self, state: State, task: Task) -> Task:
        last, self._last = self._last, (task.twist.copy(), state.previous, state.kinematics.jacobian)
        if last is None or self._plan is None:
            return task
        step = math.hypot(*(state.previous - last[1]).tolist())
        lag = min(
            self._dt * math.hypot(*(self._plan - state.previous).tolist()) / (step or 1.0), self._longest
        )
        # The lead itself changes the lag, so it follows slowly.
        self._lag += (lag - self._lag) * self._dt / (self._dt + self._longest)
        self.drift = self._lag / self._dt * (state.kinematics.jacobian - last[2]) @ state.previous
        acceleration = (task.twist - last[0]) / self._dt
        if not acceleration.any() or np.abs(acceleration).max() > _MOST_ACCELERATION:
            return task
        return evolve(task, twist=task.twist + self._lag * acceleration)

    def observe(self, plan: Vector) -> None:
        self._plan = plan
