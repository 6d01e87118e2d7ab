"""Tries a named path in kinematics alone, which shows what straight travels from its start cannot."""

import math

import numpy as np

from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.axes import FULL_POSE, POSITION_ONLY
from wholebody.domain.core.pose_error import pose_error
from wholebody.domain.core.settings import Settings
from wholebody.domain.laws.task import Task
from wholebody.domain.paths.named import named_path
from wholebody.domain.resolvers.qp import QpResolver
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.state import State
from wholebody.entrypoints.wiring.avoidance import kinematic_solver

_DT = 0.04  # s
_LOST = 0.01  # m


def follows(robot: Robot, q: Vector, name: str, *, scale: float, position_only: bool) -> bool:
    """Whether the default resolver keeps the tool on that path, starting at rest in `q` with a yaw of zero."""
    settings, axes = Settings(), POSITION_ONLY if position_only else FULL_POSE
    solver = kinematic_solver(robot, _DT, settings, QpResolver)
    path, u = named_path(name, robot.tool_pose(q), np.eye(3), scale=scale), np.zeros(robot.size)
    for time in np.arange(0.0, path.duration, _DT).tolist():
        kinematics, pose = robot.kinematics(q), path.pose(time)
        error = pose_error(pose, kinematics.tool)
        if math.hypot(*error[:3].tolist()) > _LOST:
            return False
        task = Task(
            twist=pose_error(path.pose(time + _DT), pose) / _DT, error=error, axes=axes, keeps_line=True
        )
        u = solver.solve(State(kinematics=kinematics, velocity=u, previous=u), task)[0].u
        q = robot.integrate(q, u, _DT)
    return True
