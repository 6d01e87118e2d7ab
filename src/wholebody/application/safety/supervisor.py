"""The final check on every command, whichever resolver made it, and controlled stops."""

from typing import Protocol

import numpy as np

from wholebody.application.safety.brakes import Brakes
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.constraints import Constraints
from wholebody.domain.core.errors import SolverError
from wholebody.domain.core.vectors import is_finite
from wholebody.domain.limits.jerk import JerkLimiter
from wholebody.domain.limits.limits import Limits
from wholebody.domain.resolvers.step import Step
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import Command, CommandMode
from wholebody.domain.sensing.state import State


class Supervisor(Protocol):
    """One for each kind of command."""

    @property
    def velocity(self) -> Vector:
        """The last approved u. The acceleration limits bound the next u relative to it."""

    @property
    def sent(self) -> Vector:
        """The u that the drives were last given, or the measured one if they take torques."""

    @property
    def at_rest(self) -> bool:
        """Whether the robot is told to stand, and under torque control does."""

    def approve(self, step: Step, state: State, constraints: Constraints, *, arm_scale: float) -> Command:
        """The command for `step`, within the limits. Raises `SolverError` if it is not finite."""

    def brake(self, brakes: Brakes, state: State | None, elapsed: float) -> Command | None:
        """The next command of a stop, `elapsed` seconds after the last. None leaves the stop to the devices.

        `state` is None when the base's or the arm's samples cannot be trusted.
        """


class VelocitySupervisor:
    """Enforces the constraints on velocity commands. Every command, a stop's too, then passes any `jerk` limiter."""

    def __init__(self, robot: Robot, dt: float, limits: Limits, *, jerk: JerkLimiter | None) -> None:
        self._limits, self._dt, self._jerk = limits, dt, jerk
        self.velocity: Vector = np.zeros(robot.size)
        self.sent: Vector = self.velocity

    @property
    def at_rest(self) -> bool:
        return not self.sent.any() if self._jerk is None else self._jerk.at_rest

    def approve(self, step: Step, state: State, constraints: Constraints, *, arm_scale: float) -> Command:
        """Enforce the constraints. The base is scaled by the arm's speed override, so the tool stays on its path."""
        if not is_finite(step.u):
            raise SolverError("the command is not finite")
        base, in_step = self.sent[:3], self.sent is self.velocity
        self.sent = self.velocity = constraints.nearest_legal(step.u)
        if arm_scale < 1 or not in_step:
            base = self._limits.ramp_base(base, self.velocity[:3] * arm_scale)
            if not np.allclose(base, self.velocity[:3], rtol=0, atol=1e-12):
                self.sent = np.concatenate([base, self.velocity[3:]])
        if self._jerk is not None:
            in_step = self.sent is self.velocity
            self.sent = self._jerk.next(self.sent, state.kinematics.q)
            self.velocity = self.sent if in_step else np.concatenate([self.velocity[:3], self.sent[3:]])
            step.active += self._jerk.active
        return self._command()

    def brake(self, brakes: Brakes, state: State | None, elapsed: float) -> Command:
        # After a loop overrun the devices have been braking by themselves: skip the missed steps of the ramp.
        for _ in range(max(1, int(elapsed / self._dt))):
            self.sent = brakes.next(self.sent, state)
            if self._jerk is not None:
                self.sent = self._jerk.next(self.sent, None if state is None else state.kinematics.q)
            if self.at_rest:
                break
        self.velocity = self.sent
        return self._command()

    def _command(self) -> Command:
        return Command(CommandMode.VELOCITY, self.sent[:3], self.sent[3:])
