"""The controller for callers who have a control loop of their own."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.axes import ZERO_TWIST
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.kernel import compile_kernels
from wholebody.domain.core.pose_error import is_pose, put_pose_error
from wholebody.domain.core.settings import Settings
from wholebody.domain.core.vectors import as_floats, is_finite
from wholebody.domain.laws.task import Task
from wholebody.domain.laws.tool_freedom import ToolFreedom
from wholebody.domain.limits.held_drives import HeldDriveLimit
from wholebody.domain.limits.jerk import jerk_limiter
from wholebody.domain.limits.limits import LimitSettings
from wholebody.domain.resolvers.step import Step
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.following import FollowingMonitor, FollowingSettings
from wholebody.domain.sensing.samples import CommandMode
from wholebody.domain.sensing.state import State
from wholebody.domain.sensing.unwrapping import Unwrapper
from wholebody.domain.world.scene import Scene
from wholebody.entrypoints.python.arguments import settings_of
from wholebody.entrypoints.python.scenes import told_of
from wholebody.entrypoints.wiring.avoidance import kinematic_solver, surroundings_of
from wholebody.entrypoints.wiring.inputs.sections import SectionDraft
from wholebody.entrypoints.wiring.names.catalog import RESOLVERS


class Tracker:
    """Differential inverse kinematics: turns a target pose into a velocity within the limits, every `dt` seconds.

    It starts at rest, and applies the acceleration limits relative to its last command. `settings` takes the keys of
    `--set`, such as `{"limits.moving": "arm"}`. The constructor compiles the kernels, so that `step` never does.
    `free_axis` leaves the rotation about the tool's own "x", "y" or "z" free, and `position_only` every rotation.
    With a `scene` it keeps off the solids that are not hidden. They move on by `dt` with each step, and `reset` does
    not put them back.
    """

    def __init__(
        self,
        robot: Robot,
        dt: float,
        *,
        resolver: str = "qp",
        position_only: bool = False,
        free_axis: str | None = None,
        scene: Scene | None = None,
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
        for key, value in settings_of(settings).items():
            draft.set(key, value, preferred=(resolver, "limits"), source="settings")
        self._robot, self._dt, self._settings = robot, float(dt), Settings(*draft.checked().values())
        self._freedom = ToolFreedom(position_only=position_only, free_axis=free_axis)
        self._surroundings, self._steps = surroundings_of(robot, self._settings, told_of(scene)), 0
        self.reset()
        compile_kernels(Tracker.step, *vars(self).values())

    def reset(self) -> None:
        """Forget all motion so far. Call it when the robot has been stopped or moved by other means."""
        robot, dt, settings = self._robot, self._dt, self._settings
        self._monitor = FollowingMonitor(robot, dt, settings.of(FollowingSettings))
        self._held, self._time = HeldDriveLimit(robot, self._monitor), 0.0
        self._solver = kinematic_solver(
            robot, dt, settings, self._method, surroundings=self._surroundings, extra=[self._held]
        )
        self._jerk, self._angles = jerk_limiter(robot, dt, settings.of(LimitSettings)), Unwrapper(robot)
        self._previous: Vector = np.zeros(robot.size)

    def step(
        self,
        q: ArrayLike,
        target: ArrayLike,
        twist: ArrayLike | None = None,
        *,
        base_twist: ArrayLike | None = None,
    ) -> Step:
        """The command for the next `dt`. Singular or unreachable targets do not raise: see `Step.active`.

        `q` is [x, y, yaw, joints...], with endless angles in any range.
        `target` is the tool's desired 4×4 pose now, and `twist` its feed-forward
        velocity (m/s, then rad/s), both in the world. With `base_twist` (vx, vy, wz in the base frame), the base
        follows that and the arm makes up the rest.
        """
        kinematics = self._robot.kinematics(self._angles.unwrapped(self._robot.checked(q, "q")))
        pose: Matrix = as_floats(target, "target")
        if pose.shape != (4, 4) or not is_pose(pose):
            raise InputError(f"target must be a finite 4×4 pose with a proper rotation, not {pose.tolist()}.")
        error = np.empty(6)
        put_pose_error(self._freedom.nearest(pose, kinematics.tool), kinematics.tool, error)
        task = Task(
            twist=ZERO_TWIST if twist is None else _checked(twist, 6, "twist"),
            error=error,
            axes=self._freedom.axes(kinematics.tool),
            keeps_line=True,
            reference=pose,
            base_twist=None if base_twist is None else _checked(base_twist, 3, "base_twist"),
        )
        state = State(kinematics=kinematics, velocity=self._previous, previous=self._previous)
        state.scene_time, self._steps = self._steps * self._dt, self._steps + 1
        self._monitor.hear_base(self._time, kinematics.q[:3])
        self._monitor.hear_arm(self._time, kinematics.q[3:])
        step, _ = self._solver.solve(state, task)
        if self._jerk is not None:
            step.u = self._jerk.next(step.u, kinematics.q)
            step.active += self._jerk.active
        if held := self._held.names():
            step.active = tuple(dict.fromkeys(step.active + held))
        self._monitor.tell(self._time, step.u)
        self._time += self._dt
        self._previous = step.u.copy()
        return step


def _checked(values: ArrayLike, size: int, name: str) -> Vector:
    vector = as_floats(values, name)
    if vector.shape != (size,) or not is_finite(vector):
        raise InputError(f"{name} must be {size} finite numbers, not {vector.tolist()}.")
    return vector
