"""From a state to a legal command: mission, limits, resolver, supervisor."""

import math

from attrs import evolve, frozen

from wholebody.application.missions.mission import Brief, Mission
from wholebody.application.supervisor import Supervisor
from wholebody.application.tick import Ending
from wholebody.domain.errors import InputError, SolverError
from wholebody.domain.limits.limits import Limits, LimitSettings
from wholebody.domain.resolvers.base_lag import BaseLagCompensation
from wholebody.domain.resolvers.least_squares import SOLVER_FALLBACK, LeastSquares
from wholebody.domain.resolvers.resolver import Resolver
from wholebody.domain.resolvers.step import Step
from wholebody.domain.samples import Command
from wholebody.domain.settings import setting
from wholebody.domain.state import State
from wholebody.domain.task import Task


@frozen(kw_only=True)
class ControlSettings:
    """The control loop."""

    rate: float | None = setting(
        None,
        "Hz",
        "Ticks a second. Unset: the robot's rate, or 1000 under torque control.",
        least=20,
        most=2000,
    )
    compensate_base: bool | None = setting(
        None, "", "Whether the arm makes up for the base's lag. Unset: as resolver and mission prefer."
    )
    max_tick_gap: float = setting(0.1, "s", "A longer gap between ticks stops the robot.", above=0)
    max_solver_outage: float = setting(
        0.1, "s", "The robot stops when the solver fails for this long.", above=0
    )
    resume_time: float = setting(1.0, "s", "After a pause, a path regains its speed in this time.", above=0)
    stop_time: float = setting(10.0, "s", "After braking this long, the devices are left to stop.", above=0)


@frozen(eq=False)
class Plan:
    task: Task
    step: Step
    command: Command


class Planner:
    """Keeps the mission's clock, and runs a tick's stages in order."""

    def __init__(
        self, brief: Brief, mission: Mission, resolver: Resolver, limits: Limits, supervisor: Supervisor
    ) -> None:
        self.mission, self.supervisor = mission, supervisor
        self._resolver, self._limits = resolver, limits
        control, size = brief.settings.of(ControlSettings), brief.robot.size
        if control.max_tick_gap <= brief.dt:
            raise InputError(f"control.max_tick_gap must be above the length of a tick ({brief.dt:g} s).")
        preferred = resolver.compensates_base or mission.compensates_base
        compensate = preferred if control.compensate_base is None else control.compensate_base
        self._lag = BaseLagCompensation(size) if compensate else None
        self._problem = LeastSquares(size)
        self._speed_scale = brief.settings.of(LimitSettings).speed_scale
        self._most_outages = math.ceil(control.max_solver_outage / brief.dt)
        self._time: float | None = None
        #: The share of its full rate at which the mission's clock runs, after a pause.
        self._pace, self._resume_time = 1.0, control.resume_time
        self._active: tuple[str, ...] = ()
        self._outages = 0

    def pause(self, elapsed: float) -> None:
        """A tick without a plan. A robot that brakes evenly covers half of what it would have."""
        if self._time is None or not self.mission.keeps_time:
            return
        if self.supervisor.velocity.any():
            self._time += elapsed * self._speed_scale * self._pace / 2
        else:
            self._pace = 0.0

    def plan(self, state: State, elapsed: float, *, arm_scale: float) -> Plan | Ending:
        self._pace = min(1.0, self._pace + elapsed / self._resume_time)
        scale = self._speed_scale * self._pace
        self._time = 0.0 if self._time is None else self._time + elapsed * scale * arm_scale
        state.time, state.active = self._time, self._active
        task = self.mission.step(state)
        if isinstance(task, Ending):
            return task
        if scale < 1:
            task = _slowed(task, scale)
        constraints = allowed = self._limits.at(state)
        lag = self._lag if arm_scale == 1 else None
        if lag is not None:
            allowed = lag.left_for_resolver(constraints)
        held: tuple[str, ...] = ()
        if task.base_twist is not None:
            allowed, held = self._problem.hold_base(allowed, task.base_twist)
        step = self._resolver.resolve(state, task, allowed)
        self._outages = self._outages + 1 if SOLVER_FALLBACK in step.active else 0
        if self._outages >= self._most_outages:
            raise SolverError(f"no solution for {self._outages} ticks")
        if lag is not None and step.torques is None:
            step.u = lag.apply(step.u, state, task.axes, constraints)
        self._active = step.active = tuple(dict.fromkeys(held + step.active)) if held else step.active
        return Plan(task, step, self.supervisor.approve(step, state, constraints, arm_scale=arm_scale))


def _slowed(task: Task, scale: float) -> Task:
    """The task, whose speeds are per second of the mission's clock, per real second."""
    return evolve(
        task,
        twist=task.twist * scale,
        acceleration=task.acceleration * scale**2,
        base_twist=None if task.base_twist is None else task.base_twist * scale,
        posture=None if task.posture is None else task.posture * scale,
        look_ahead=None if task.look_ahead is None else task.look_ahead * [[1], [scale], [scale**2]],
    )
