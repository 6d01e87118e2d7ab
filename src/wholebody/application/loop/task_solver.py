"""The stages from a task to a velocity, which missions and `Tracker` share."""

from wholebody.domain.core.constraints import Constraints
from wholebody.domain.core.least_squares import LeastSquares
from wholebody.domain.laws.task import Task
from wholebody.domain.limits.limits import Limits
from wholebody.domain.resolvers.base_lag import BaseLagCompensation
from wholebody.domain.resolvers.resolver import Resolver
from wholebody.domain.resolvers.step import Step
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.state import State


class TaskSolver:
    """Builds the tick's constraints, fixes the base's twist if the task prescribes it, and runs the resolver.

    With `lag`, the arm then compensates for the base's velocity tracking error.
    """

    def __init__(
        self, robot: Robot, resolver: Resolver, limits: Limits, *, lag: BaseLagCompensation | None = None
    ) -> None:
        self._resolver, self._limits, self._lag = resolver, limits, lag
        self._problem = LeastSquares(robot.size)

    def reset(self) -> None:
        """Call it after ticks in which something else commanded the robot."""
        if self._lag is not None:
            self._lag.reset()

    def solve(self, state: State, task: Task) -> tuple[Step, Constraints]:
        """Return the step and the constraints that it satisfies. Lag compensation is off while `arm_scale` < 1."""
        constraints = allowed = self._limits.at(state)
        lag = self._lag if state.arm_scale == 1 else None
        if lag is not None:
            allowed = lag.left_for_resolver(constraints)
        held: tuple[str, ...] = ()
        if task.base_twist is not None:
            allowed, held = self._problem.hold_base(allowed, task.base_twist)
        step = self._resolver.resolve(state, task, allowed)
        if lag is not None and step.torques is None:
            step.u = lag.apply(step.u, state, task.axes, constraints)
        if held:
            step.active = tuple(dict.fromkeys(held + step.active))
        return step, constraints
