"""The `ideal` plant under velocity control: a robot that follows its commands exactly."""

import math
from typing import Protocol

import numpy as np

from wholebody.adapters.simulation.virtual.plant import Actuation, Plant
from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.geometry import GRAVITY, inverse_of, matrix_of
from wholebody.domain.robot.description import Laser
from wholebody.domain.robot.robot import Robot
from wholebody.domain.robot.touch import Touch
from wholebody.domain.sensing.samples import CommandMode
from wholebody.domain.sensing.wrench import Wrench


class Scenery(Plant, Protocol):
    """A simulated world that can be made to follow this plant, to give its sensors something to sense."""

    def place(self, q: Vector, u: Vector) -> None: ...


class ExactPlant:
    """Integrates velocities. Without `scenery` the world is empty, and the sensor reads only payload and `push`."""

    modes: frozenset[CommandMode] = frozenset({CommandMode.VELOCITY})

    def __init__(self, robot: Robot, start: Vector, dt: float, *, scenery: Scenery | None = None) -> None:
        self._robot, self._scenery = robot, scenery
        self._q, self._u = start, np.zeros(robot.size)
        self._push: Vector = np.zeros(3)
        self.timestep = scenery.timestep if scenery else dt
        arm = robot.description.arm
        self._sensor_in_tool = inverse_of(matrix_of(arm.tool)) @ matrix_of(arm.sensor)
        self._lever = (inverse_of(matrix_of(arm.sensor)) @ [*arm.payload.centre, 1])[:3]

    def step(self, duration: float, base: Actuation, arm: Actuation) -> None:
        self._u = np.concatenate([base.values, arm.values])
        if self._scenery is not None:
            self._scenery.place(self._q, self._u)
            self._scenery.step(duration, base, arm)
        self._q = self._robot.integrate(self._q, self._u, duration)

    def push(self, force: Vector) -> None:
        self._push = force
        if self._scenery is not None:
            self._scenery.push(force)

    def equip(self, touch: Touch | None) -> None:
        if self._scenery is not None:
            self._scenery.equip(touch)

    def q(self) -> Vector:
        return self._q

    def joint_velocities(self) -> Vector:
        return self._u[3:]

    def joint_torques(self) -> Vector | None:
        return None

    def wheel_twist(self) -> Vector | None:
        return None

    def tool(self) -> Matrix:
        return self._robot.kinematics(self._q).tool

    def wrench(self) -> Vector:
        if self._scenery is not None:
            return self._scenery.wrench()
        if not self._push.any():
            return self._weight()
        push = Wrench(np.r_[self._push @ self.tool()[:3, :3], 0, 0, 0], "tool")
        return self._weight() + push.moved(inverse_of(self._sensor_in_tool), "sensor").values

    def ranges(self, laser: Laser, angles: Vector) -> Vector:
        return self._scenery.ranges(laser, angles) if self._scenery else np.full(len(angles), math.inf)

    def signals(self) -> dict[str, float]:
        return self._scenery.signals() if self._scenery else {}

    def _weight(self) -> Vector:
        """The payload's gravity wrench, in the sensor's frame."""
        up = self.tool()[2, :3] @ self._sensor_in_tool[:3, :3]
        weight = -GRAVITY * self._robot.description.arm.payload.mass * up
        return np.concatenate([weight, np.cross(self._lever, weight)])
