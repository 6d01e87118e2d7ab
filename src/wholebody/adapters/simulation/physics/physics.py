"""What every MuJoCo plant shares: the compiled world, its props and its sensors."""

import math
from collections.abc import Sequence
from typing import Any

import mujoco
import numpy as np

from wholebody.adapters.simulation.physics.blueprint import VISIBLE, Blueprint
from wholebody.adapters.simulation.physics.prop import Prop
from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.geometry import pose_of
from wholebody.domain.robot.description import Laser

_LONGEST_STEP = 0.002  # s
_SEEN_GROUPS = (np.arange(6) == VISIBLE).astype(np.uint8)


def timestep_for(dt: float) -> float:
    """The longest physics step that divides a tick."""
    return dt / math.ceil(dt / _LONGEST_STEP - 1e-9)


class Physics:
    """Compiles a blueprint that has a body named `chassis`. Subclasses drive the robot in it."""

    def __init__(self, blueprint: Blueprint, props: Sequence[Prop]) -> None:
        self._props = props
        for prop in props:
            prop.build(blueprint)
        self._model: Any = blueprint.spec.compile()
        self._data: Any = mujoco.MjData(self._model)
        self.timestep: float = self._model.opt.timestep
        self._tool, self._chassis = self._data.site("tool"), self._data.body("chassis")
        self._placed_at = math.nan
        self._sensing = False  # Until someone reads the force sensor, its cost is saved.

    def push(self, force: Vector) -> None:
        self._data.body("tool").xfrc_applied[:3] = force

    def tool(self) -> Matrix:
        self._update_poses()
        return pose_of(self._tool.xpos, self._tool.xmat.reshape(3, 3))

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
            mujoco.mjMAXVAL,
        )  # fmt: skip
        ranges[ranges < 0] = math.inf
        return ranges

    def signals(self) -> dict[str, float]:
        self._update_poses()
        return {name: value for prop in self._props for name, value in prop.signals().items()}

    def _begin(self) -> None:
        """Call once the robot stands at its start."""
        mujoco.mj_forward(self._model, self._data)
        for prop in self._props:
            prop.attach(self._model, self._data)
        mujoco.mj_forward(self._model, self._data)

    def _advance(self) -> None:
        for prop in self._props:
            prop.act(self._data.time)
        model, data = self._model, self._data
        if not self._sensing:
            mujoco.mj_step(model, data)
            return
        before = data.qvel.copy()
        mujoco.mj_step(model, data)
        # MuJoCo's sensors take the acceleration from before the implicit step, which stiff servos make
        # several times the real one: the payload would seem that much heavier to shake.
        data.qacc[:] = (data.qvel - before) / self.timestep
        mujoco.mj_rnePostConstraint(model, data)
        mujoco.mj_sensorAcc(model, data)

    def _update_poses(self) -> None:
        """A step leaves the poses as they were before it."""
        if self._placed_at != self._data.time:
            self._placed_at = self._data.time
            mujoco.mj_kinematics(self._model, self._data)
