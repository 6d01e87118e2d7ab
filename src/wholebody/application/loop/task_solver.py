"""The stages from a task to a velocity, which missions and `Tracker` share."""

from attrs import evolve

from wholebody.domain.core.constraints import Constraints
from wholebody.domain.core.least_squares import LeastSquares
from wholebody.domain.laws.task import Task
from wholebody.domain.limits.limits import Limits
from wholebody.domain.resolvers.base_lag import BaseLagCompensation
from wholebody.domain.resolvers.falling_behind import FallingBehind
from wholebody.domain.resolvers.jerk_lead import JerkLead
from wholebody.domain.resolvers.resolver import Resolver
from wholebody.domain.resolvers.step import Step
from wholebody.domain.resolvers.unfolding import Unfolding
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import CommandMode
from wholebody.domain.sensing.state import State


class TaskSolver:
    """Builds the tick's constraints, fixes the base's twist if the task prescribes it, and runs the resolver.

    Every velocity resolver also gets `JerkLead`, `FallingBehind` and `Unfolding`, which leave a task alone while it
    is feasible. With `lag`, the arm then compensates for the base's velocity tracking error.
    """

    def __init__(
        self, robot: Robot, dt: float, resolver: Resolver, limits: Limits, *,
        lag: BaseLagCompensation | None = None,
    ) -> None:  # fmt: skip
        self._resolver, self._limits, self._lag = resolver, limits, lag
        self._problem, self._by_velocity = LeastSquares(robot.size), resolver.mode is CommandMode.VELOCITY
        self._lead = JerkLead(robot, dt) if robot.jerk_time else None
        self._behind, self._unfolding = None, Unfolding(robot, dt)
        self._prescribed = False
        if resolver.feedback is not None:
            self._behind = FallingBehind(
                robot, dt, resolver.feedback, fixed_base=resolver.follows_base, fixed_arm=limits.arm_locked
            )

    def reset(self) -> None:
        """Call it after ticks in which something else commanded the robot."""
        self._prescribed = False
        for stage in (self._lag, self._lead, self._behind, self._unfolding):
            if stage is not None:
                stage.reset()

    def solve(self, state: State, task: Task) -> tuple[Step, Constraints]:
        """Return the step and the constraints that it satisfies. Lag compensation is off while `arm_scale` < 1."""
        constraints = allowed = self._limits.at(state)
        if task.velocity is not None:
            self._prescribed = True
            return Step(*self._problem.nearest(task.velocity, constraints)), constraints
        if self._prescribed:
            self.reset()
        lag = self._lag if state.arm_scale == 1 else None
        if lag is not None:
            allowed = lag.left_for_resolver(constraints)
        if (bend := self._unfolding.bend) is not None:
            allowed = allowed.less(bend)
        held: tuple[str, ...] = ()
        if task.base_twist is not None:
            allowed, held = self._problem.hold_base(allowed, task.base_twist)
        drift = None
        if self._lead is not None and task.keeps_line:
            task, drift = self._lead.led(state, task), self._lead.drift
        behind = self._behind if task.keeps_line else None
        asked = self._unfolding.eased(state, task if behind is None else behind.governed(state, task))
        if drift is not None:
            asked = evolve(asked, twist=asked.twist - drift)
        step = self._resolver.resolve(state, asked, allowed)
        if behind is not None:
            step.u = behind.kept_on_line(state, asked, step.u, allowed)
        if bend is not None:
            step.u = step.u + bend
        if behind is not None:
            step.active = behind.observe(state, task, step.u, step.active, drift=drift)
        if self._by_velocity:
            self._unfolding.observe(state, task, step.u, limited=bool(step.active))
            if lag is not None:
                step.u = lag.apply(step.u, state, task.axes, constraints)
        if self._lead is not None:
            self._lead.observe(step.u)
        if held:
            step.active = tuple(dict.fromkeys(held + step.active))
        return step, constraints
