"""The Python interface, for callers who have a control loop of their own."""

import math
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wholebody.adapters.files.robot_file import read_robot
from wholebody.domain.arrays import Matrix, Vector
from wholebody.domain.errors import InputError
from wholebody.domain.laws.pose import is_pose, pose_error
from wholebody.domain.limits.limits import Limits, LimitSettings
from wholebody.domain.resolvers.least_squares import LeastSquares
from wholebody.domain.resolvers.resolver import Resolver
from wholebody.domain.resolvers.step import Step
from wholebody.domain.robot.robot import Robot
from wholebody.domain.samples import CommandMode
from wholebody.domain.settings import Settings
from wholebody.domain.state import State
from wholebody.domain.task import FULL_POSE, POSITION_ONLY, ZERO_TWIST, Task
from wholebody.entrypoints.avoidance import avoidance_limits
from wholebody.entrypoints.catalog import RESOLVERS
from wholebody.entrypoints.sections import SectionDraft


def load_robot(name: str | PathLike[str]) -> Robot:
    """A built-in robot by its name, or the robot that a robot file describes."""
    return Robot(read_robot(name if isinstance(name, str) else Path(name)))


class Tracker:
    """Turns a target pose into a legal velocity command, once every `dt` seconds.

    It starts at rest and remembers its last command, which the acceleration limits count from.
    `settings` takes the keys of `--set`, such as `{"limits.moving": "arm"}`.
    """

    def __init__(
        self,
        robot: Robot,
        dt: float,
        *,
        resolver: str = "qp",
        position_only: bool = False,
        settings: Mapping[str, Any] | None = None,
    ) -> None:
        if not isinstance(robot, Robot):
            raise InputError(f"robot must be what load_robot returns, not {robot!r}.")
        if not 0 < dt < math.inf:
            raise InputError(f"dt must be a positive number of seconds, not {dt}.")
        self._method = RESOLVERS[resolver]
        if self._method.mode is not CommandMode.VELOCITY:
            raise InputError(
                f"'{resolver}' commands torques, and a Tracker velocities. Use it with `wholebody track`."
            )
        draft = SectionDraft()
        for key, value in (settings or {}).items():
            draft.set(key, value, preferred=(resolver, "limits"), source="settings")
        self._robot, self._dt, self._settings = robot, float(dt), Settings(*draft.checked().values())
        self._axes = POSITION_ONLY if position_only else FULL_POSE
        self._problem = LeastSquares(robot.size)
        self.reset()

    def reset(self) -> None:
        """Forget all motion so far. Call it when the robot has been stopped or moved by other means."""
        robot, dt, settings = self._robot, self._dt, self._settings
        self._resolver: Resolver = self._method(robot, dt, settings)
        extra = avoidance_limits(robot, dt, settings, sees=False)
        self._limits = Limits(robot, dt, settings.of(LimitSettings), extra=extra)
        self._previous: Vector = np.zeros(robot.size)

    def step(
        self,
        q: ArrayLike,
        target: ArrayLike,
        twist: ArrayLike | None = None,
        *,
        base_twist: ArrayLike | None = None,
    ) -> Step:
        """The command for the next `dt`. It never raises on a hard geometry: see `Step.active`.

        `target` is the 4×4 pose that the tool should have now and `twist` that pose's velocity, in the
        world. With `base_twist` (vx, vy, wz), the base follows that and the arm makes up the rest.
        """
        kinematics = self._robot.kinematics(self._robot.checked(q, "q").copy())
        pose: Matrix = np.asarray(target, dtype=float)
        if pose.shape != (4, 4) or not is_pose(pose):
            raise InputError(f"target must be a finite 4×4 pose with a proper rotation, not {pose.tolist()}.")
        task = Task(
            twist=ZERO_TWIST if twist is None else _checked(twist, 6, "twist"),
            error=pose_error(pose, kinematics.tool),
            axes=self._axes,
            reference=pose,
        )
        state = State(kinematics=kinematics, velocity=self._previous, previous=self._previous)
        constraints = self._limits.at(state)
        held: tuple[str, ...] = ()
        if base_twist is not None:
            task.base_twist = _checked(base_twist, 3, "base_twist")
            constraints, held = self._problem.hold_base(constraints, task.base_twist)
        step = self._resolver.resolve(state, task, constraints)
        step.active += held
        self._previous = step.u.copy()
        return step


def _checked(values: ArrayLike, size: int, name: str) -> Vector:
    vector = np.asarray(values, dtype=float)
    if vector.shape != (size,) or not math.isfinite(sum(vector.tolist())):
        raise InputError(f"{name} must be {size} finite numbers, not {vector.tolist()}.")
    return vector
