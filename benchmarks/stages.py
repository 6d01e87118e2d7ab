"""Where a `qp-weighted` step's time goes: each stage alone, on one tick's data."""

import timeit

import daqp
import numpy as np

from benchmarks.problem import DT
from wholebody import Robot
from wholebody.domain.core.pose_error import pose_error
from wholebody.domain.core.settings import Settings
from wholebody.domain.laws.task import Task
from wholebody.domain.limits.limits import Limits, LimitSettings
from wholebody.domain.resolvers.qp_weighted import QpWeightedResolver
from wholebody.domain.sensing.state import State

_CALLS = 1000


def stage_times(robot: Robot) -> dict[str, float]:
    """Microseconds."""
    q, u = robot.home, np.zeros(robot.size)
    state = State(kinematics=robot.kinematics(q), velocity=u, previous=u)
    limits, resolver = Limits(robot, DT, LimitSettings()), QpWeightedResolver(robot, DT, Settings())
    tool, jacobian, constraints = state.kinematics.tool, state.kinematics.jacobian, limits.at(state)
    task, hessian = Task(), 100 * jacobian.T @ jacobian + np.eye(robot.size)
    stages = {
        "Pose and Jacobian": lambda: robot.kinematics(q),
        "Pose error and task": lambda: Task(error=pose_error(tool, tool)),
        "Limits: braking, wheels, acceleration": lambda: limits.at(state),
        "DAQP, on a tick in which a limit binds": lambda: daqp.solve(
            hessian, u, constraints.matrix, constraints.upper, constraints.lower
        ),
        "Resolver": lambda: resolver.resolve(state, task, constraints),
        "`integrate`, with its checks": lambda: robot.integrate(q, u, DT),
    }
    return {
        name: min(timeit.repeat(stage, number=_CALLS, repeat=5)) / _CALLS * 1e6
        for name, stage in stages.items()
    }
