"""What every MuJoCo plant shares: the compiled world, its props and its sensors."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import mujoco
import numpy as np

from wholebody.adapters.simulation.physics.blueprint import VISIBLE, Blueprint, new_spec
from wholebody.adapters.simulation.physics.prop import Prop
from wholebody.adapters.simulation.virtual.flaws import SimSettings
from wholebody.domain.core.arrays import Matrix, MatrixOut, Vector
from wholebody.domain.core.kernel import kernel
from wholebody.domain.robot.description import Laser
from wholebody.domain.robot.robot import Robot
from wholebody.domain.robot.touch import Touch

_LONGEST_STEP = 0.002  # s
#: What counts if several props give one signal. For the others it is the least.
_OF_SEVERAL = {"contact_force": max}
# A laser's noise can bring what is this far beyond its range into it.
_BEYOND_RANGE = 1.0  # m
_SEEN_GROUPS = (np.arange(6) == VISIBLE).astype(np.uint8)


def timestep_for(dt: float) -> float:
    """The longest physics step that divides a tick."""
    return dt / math.ceil(dt / _LONGEST_STEP - 1e-9)


class Physics(ABC):
    """Builds and compiles a world. Subclasses put the robot into it, and drive it."""

    def __init__(
        self,
        robot: Robot,
        start: Vector,
        dt: float,
        flaws: SimSettings,
        props: Sequence[Prop],
        random: np.random.Generator,
    ) -> None:
        blueprint = Blueprint(
            spec=new_spec(timestep_for(dt)), robot=robot.description, flaws=flaws, start=start,
            tool_start=robot.tool_pose(start), random=random,
        )  # fmt: skip
        self._props, self._sight = props, flaws.laser_range + _BEYOND_RANGE
        self._build_robot(blueprint, dt)
        for prop in props:
            prop.build(blueprint)
        self._model: Any = blueprint.spec.compile()
        self._data: Any = mujoco.MjData(self._model)
        self.timestep: float = self._model.opt.timestep
        self._tool, self._chassis = self._data.site("tool"), self._data.body("chassis")
        self._tool_position, self._tool_rotation = self._tool.xpos, self._tool.xmat.reshape(3, 3)
        self._poses_stale = True
        self._sensing = False  # The force sensor is corrected only once it has been read.
        self._place_robot(robot, start)

    def push(self, force: Vector) -> None:
        self._data.body("tool").xfrc_applied[:3] = force

    def tool(self) -> Matrix:
        self._update_poses()
        pose = np.empty((4, 4))
        _put_pose(self._tool_position, self._tool_rotation, pose)
        return pose

    def wrench(self) -> Vector:
        self._sensing = True
        # MuJoCo reports what the sensor applies to the tool.
        wrench: Vector = -self._data.sensordata[:6]
        return wrench

    def ranges(self, laser: Laser, angles: Vector) -> Vector:
        self._update_poses()
        rotation, count = self._chassis.xmat.reshape(3, 3), len(angles)
        bearings = laser.yaw + (-angles if laser.upside_down else angles)
        directions = np.column_stack([np.cos(bearings), np.sin(bearings)]) @ rotation[:, :2].T
        ranges, geoms = np.empty(count), np.empty(count, dtype=np.int32)
        origin = self._chassis.xpos + rotation @ laser.position
        mujoco.mj_multiRay(
            self._model, self._data, origin, directions.ravel(), _SEEN_GROUPS, True, -1, geoms, ranges, None, count,
            self._sight,
        )  # fmt: skip
        ranges[ranges < 0] = math.inf
        return ranges

    def signals(self) -> dict[str, float]:
        self._update_poses()
        signals: dict[str, float] = {}
        for prop in self._props:
            for name, value in prop.signals().items():
                signals[name] = _OF_SEVERAL.get(name, min)(value, signals.get(name, value))
        return signals

    def equip(self, touch: Touch | None) -> None:
        self._update_poses()
        for prop in self._props:
            prop.equip(touch)

    @abstractmethod
    def _build_robot(self, blueprint: Blueprint, dt: float) -> None:
        """Add a body named `chassis`, the arm and their actuators, and set `blueprint.tool_body`."""

    @abstractmethod
    def _place_robot(self, robot: Robot, start: Vector) -> None:
        """Put the compiled robot at `start`, and call `_begin`."""

    def _begin(self) -> None:
        """Call once the robot stands at its start."""
        mujoco.mj_forward(self._model, self._data)
        for prop in self._props:
            prop.attach(self._model, self._data)
        mujoco.mj_forward(self._model, self._data)

    def _advance(self) -> None:
        for prop in self._props:
            prop.act(self._data.time)
        model, data, self._poses_stale = self._model, self._data, True
        if not self._sensing:
            self._integrate()
            return
        before = data.qvel.copy()
        self._integrate()
        # MuJoCo's sensors use the acceleration from before the implicit step. With stiff servos that is several times
        # too large, and so is the payload's inertial force: use the step's actual change of velocity instead.
        data.qacc[:] = (data.qvel - before) / self.timestep
        mujoco.mj_rnePostConstraint(model, data)
        mujoco.mj_sensorAcc(model, data)

    def _integrate(self) -> None:
        mujoco.mj_step(self._model, self._data)

    def _update_poses(self) -> None:
        """Refresh the Cartesian poses, which `mj_step` leaves one step behind."""
        if self._poses_stale:
            self._poses_stale = False
            mujoco.mj_kinematics(self._model, self._data)


@kernel
def _put_pose(position: Vector, rotation: Matrix, pose: MatrixOut) -> None:
    for i in range(3):
        pose[i, 3], pose[3, i] = position[i], 0.0
        for j in range(3):
            pose[i, j] = rotation[i, j]
    pose[3, 3] = 1.0
