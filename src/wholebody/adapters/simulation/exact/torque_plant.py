"""The `ideal` plant under torque control: a robot that obeys its reduced dynamics exactly."""

import math

import numpy as np

from wholebody.adapters.simulation.exact.velocity_plant import ExactPlant, Scenery
from wholebody.adapters.simulation.virtual.plant import Actuation
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.cholesky import solved
from wholebody.domain.robot.dynamics import ReducedDynamics
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import CommandMode
from wholebody.domain.sensing.wrench import Wrench

_VELOCITY = CommandMode.VELOCITY


class ExactTorquePlant(ExactPlant):
    """Integrates H ν̇ + c = f + Jᵀ F (see `Motion`) by RK4, with F the contact wrench on the tool.

    A drive that is given a velocity follows it exactly.
    """

    modes = frozenset(CommandMode)

    def __init__(self, robot: Robot, start: Vector, dt: float, *, scenery: Scenery | None = None) -> None:
        super().__init__(robot, start, dt, scenery=scenery)
        self._dynamics = ReducedDynamics(robot)
        self._torques = np.zeros(robot.size - 1)

    def step(self, duration: float, base: Actuation, arm: Actuation) -> None:
        if base.mode is _VELOCITY and arm.mode is _VELOCITY:
            super().step(duration, base, arm)
            self._torques[2:] = self._robot.gravity_torques(self._q)
            return
        u, free = (
            self._u.copy(),
            slice(2 if base.mode is _VELOCITY else 0, 2 if arm.mode is _VELOCITY else None),
        )
        for drive, speeds, motors in ((base, slice(3), slice(2)), (arm, slice(3, None), slice(2, None))):
            if drive.mode is _VELOCITY:
                u[speeds] = drive.values
            else:
                self._torques[motors] = drive.values
        moving = np.arange(len(self._torques))[free]
        if arm.held is not None:
            u[3 + arm.held], moving = 0.0, moving[moving != 2 + arm.held]
        block = np.ix_(moving, moving)
        self._torques = self._dynamics.limited(self._torques)
        force, wrench, size = self._dynamics.to_force.dot(self._torques), self._contact(duration, u), len(u)

        def rates(state: Vector) -> Vector:
            q, u = state[:size], state[size:]
            motion, acceleration = self._dynamics.at(self._robot.kinematics(q), u), np.zeros(size - 1)
            net = force + wrench.dot(motion.jacobian) - motion.bias
            acceleration[moving] = solved(motion.inertia[block], net[moving])
            result = np.concatenate([u, self._dynamics.spread.dot(acceleration)])
            result[0], result[1] = u[0] * math.cos(q[2]), u[0] * math.sin(q[2])
            return result

        state = np.concatenate([self._q, u])
        first = rates(state)
        second = rates(state + first * (duration / 2))
        third = rates(state + second * (duration / 2))
        state = state + (first + 2 * (second + third) + rates(state + third * duration)) * (duration / 6)
        self._q, self._u = state[:size], state[size:]

    def joint_torques(self) -> Vector | None:
        return self._torques[2:].copy()

    def wheel_twist(self) -> Vector | None:
        return self._u[:3]

    def _contact(self, duration: float, u: Vector) -> Vector:
        """The world's wrench on the tool, in world axes at the tool point."""
        if self._scenery is None:
            return np.concatenate([self._push, np.zeros(3)])
        self._scenery.place(self._q, u)
        self._scenery.step(duration, Actuation(_VELOCITY, u[:3]), Actuation(_VELOCITY, u[3:]))
        felt = Wrench(self._scenery.wrench() - self._weight(), "sensor").moved(self._sensor_in_tool, "tool")
        return felt.turned(self.tool()[:3, :3], "world").values
