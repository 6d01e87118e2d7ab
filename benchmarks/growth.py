"""How a step's time grows with joints and with obstacles."""

import math

import numpy as np
from attrs import evolve

from benchmarks.problem import DT, our_step
from benchmarks.timing import time_in_turns
from wholebody import Robot
from wholebody.domain.core.placement import Placement
from wholebody.domain.core.pose_error import pose_error
from wholebody.domain.core.settings import Settings
from wholebody.domain.laws.task import Task
from wholebody.domain.limits.limits import Limits, LimitSettings
from wholebody.domain.limits.obstacles import ObstacleLimit
from wholebody.domain.resolvers.qp import QpResolver
from wholebody.domain.sensing.state import State

_TICKS = 1000


def _sliding(robot: Robot, speed: float) -> list[np.ndarray]:
    poses = np.tile(robot.tool_pose(robot.home), (_TICKS + 1, 1, 1))
    poses[:, 0, 3] += speed * DT * np.arange(_TICKS + 1)
    return list(poses)


def by_joints(model: Robot, counts: tuple[int, ...]) -> dict[int, float]:
    """Median microseconds of `qp` on a snake 1.5 m long, on the model's base."""
    steps, arm = {}, model.description.arm
    for count in counts:
        origin = Placement(position=(0.0, 0.0, 1.5 / count))
        joints = tuple(
            evolve(arm.joints[0], name=f"j{k}", origin=origin, axis=tuple(np.eye(3)[(2, 1, 0)[k % 3]]))
            for k in range(count)
        )
        snake = evolve(arm, joints=joints, home=(3.0 / count,) * count, link_radii=None)
        robot = Robot(evolve(model.description, arm=snake))
        steps[count] = our_step(robot, _sliding(robot, 0.1), resolver="qp")
    return {count: float(np.median(times)) for count, times in time_in_turns(steps, _TICKS).items()}


def by_obstacles(robot: Robot, counts: tuple[int, ...]) -> dict[int, float]:
    """Median microseconds of `qp` while the base presses against an arc of obstacle points."""
    poses = _sliding(robot, 0.03)

    def stepper(count: int):
        settings, angles = Settings(), np.linspace(-math.pi / 2, math.pi / 2, count)
        points = 0.65 * np.column_stack([np.cos(angles), np.sin(angles)])
        limits = Limits(robot, DT, LimitSettings(), extra=[ObstacleLimit(robot, DT, settings)])
        resolver, q, u = QpResolver(robot, DT, settings), robot.home, np.zeros(robot.size)

        def step(k: int) -> None:
            nonlocal q, u
            state = State(kinematics=robot.kinematics(q), velocity=u, previous=u, obstacles=points)
            u = resolver.resolve(
                state, Task(error=pose_error(poses[k], state.kinematics.tool)), limits.at(state)
            ).u
            q = robot.integrate(q, u, DT)

        return step

    times = time_in_turns({count: stepper(count) for count in counts}, _TICKS)
    return {count: float(np.median(values)) for count, values in times.items()}
