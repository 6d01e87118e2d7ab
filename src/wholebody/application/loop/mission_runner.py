"""From a state to an approved command: the mission, the task solver, then the supervisor."""

import math

from wholebody.application.loop.mission_clock import MissionClock, slowed
from wholebody.application.loop.settings import ControlSettings
from wholebody.application.loop.task_solver import TaskSolver
from wholebody.application.missions.mission import Brief, Mission
from wholebody.application.safety.path_stop import Course
from wholebody.application.safety.supervisor import Supervisor
from wholebody.application.tick import Ending
from wholebody.domain.core.axes import FULL_POSE
from wholebody.domain.core.constraints import Constraints
from wholebody.domain.core.errors import InputError, SolverError
from wholebody.domain.core.least_squares import SOLVER_FALLBACK
from wholebody.domain.core.values import value
from wholebody.domain.laws.task import Task
from wholebody.domain.limits.limits import Limits, LimitSettings
from wholebody.domain.resolvers.base_lag import BaseLagCompensation
from wholebody.domain.resolvers.resolver import Resolver
from wholebody.domain.resolvers.step import Step
from wholebody.domain.sensing.samples import Command
from wholebody.domain.sensing.state import State


@value(eq=False)
class Action:
    """One tick's task from the mission, step from the resolver, and command for the drives."""

    task: Task
    step: Step
    command: Command


class MissionRunner:
    """Steps a mission on its `MissionClock`, solves the task, and has the supervisor approve the command."""

    def __init__(
        self, brief: Brief, mission: Mission, resolver: Resolver, limits: Limits, supervisor: Supervisor
    ) -> None:
        self.mission, self.supervisor = mission, supervisor
        control, robot = brief.settings.of(ControlSettings), brief.robot
        if control.max_tick_gap <= brief.dt:
            raise InputError(f"control.max_tick_gap must be above the length of a tick ({brief.dt:g} s).")
        preferred = resolver.compensates_base or mission.compensates_base
        compensate = preferred if control.compensate_base is None else control.compensate_base
        lag = None
        if compensate and not mission.commands_drives:
            lag = BaseLagCompensation(robot.size, costs=resolver.joint_costs)
        self._solver = TaskSolver(robot, brief.dt, resolver, limits, lag=lag)
        self._clock = MissionClock(
            speed_scale=brief.settings.of(LimitSettings).speed_scale, resume_time=control.resume_time
        )
        self._most_outages = math.ceil(control.max_solver_outage / brief.dt)
        self._active: tuple[str, ...] = ()
        self._constraints: Constraints | None = None
        self._outages = 0
        self._axes, self._rate = FULL_POSE, 1.0

    def course(self) -> Course:
        """What the tool was last asked to do, for a stop to keep to."""
        return Course(axes=self._axes, rate=self._rate, pose=self.mission.path_ahead())

    def resume(self, progress: float, *, pace: float) -> None:
        """After a pause in which the tool went `progress` mission seconds on, and slowed to `pace`."""
        self._solver.reset()
        self.mission.resume()
        if self.mission.keeps_time:
            self._clock.resume(progress, pace=pace)

    def act(self, state: State, elapsed: float) -> Action | Ending:
        arm_scale = state.arm_scale
        state.time, state.active = self._clock.advance(elapsed, arm_scale=arm_scale), self._active
        state.constraints = self._constraints
        task = self.mission.step(state)
        if isinstance(task, Ending):
            return task
        if (rate := self._clock.rate) < 1:
            task = slowed(task, rate)
        self._axes, self._rate = task.axes, rate * arm_scale
        step, constraints = self._solver.solve(state, task)
        self._outages = self._outages + 1 if SOLVER_FALLBACK in step.active else 0
        if self._outages >= self._most_outages:
            raise SolverError(f"no solution for {self._outages} ticks")
        command = self.supervisor.approve(step, state, constraints, arm_scale=arm_scale)
        self._active, self._constraints = step.active, constraints
        return Action(task, step, command)
