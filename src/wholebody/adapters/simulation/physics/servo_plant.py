"""A velocity-controlled robot in MuJoCo: a servo on each of the base's three axes and on every joint."""

import math

import mujoco
import numpy as np

from wholebody.adapters.simulation.physics.blueprint import Blueprint
from wholebody.adapters.simulation.physics.bodies import add_arm, add_hull, set_inertia
from wholebody.adapters.simulation.physics.physics import Physics
from wholebody.adapters.simulation.physics.torque_limits import TorqueLimits
from wholebody.adapters.simulation.physics.tyres import (
    ROCKING,
    add_rocking,
    grip_of,
    settle_rocking,
    slide,
    tune_rocking,
)
from wholebody.adapters.simulation.virtual.plant import Actuation
from wholebody.domain.core.arrays import Matrix, Vector, VectorOut
from wholebody.domain.core.kernel import kernel
from wholebody.domain.core.vectors import applied
from wholebody.domain.robot.description import Joint
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import CommandMode

# Each servo is a PD controller on the integral of its commanded speed, with kp = kv / _SERVO_TIME.
_SERVO_TIME = 0.02  # s
_BASE_DAMPING = (40_000.0, 40_000.0, 20_000.0)  # kv, in N·s/m and N·m·s/rad
_SLIDE_DAMPING, _LARGE_JOINT_DAMPING, _SMALL_JOINT_DAMPING = 20_000.0, 2000.0, 400.0
_SMALL_JOINT_TORQUE = 60.0  # N·m
_SLIDE_SHARE = 0.2  # of its force limit: a lift needs most of that for its own weight
_ARMATURE = 0.1  # kg·m², a geared motor's rotor
_LEAST_CHASSIS_MASS = 10.0  # kg
# Anti-windup: a stalled servo's target leads by no more than this, so it does not jump when released.
_MOST_LEAD = 0.02  # m or rad


class ServoPlant(Physics):
    """It has no wheels and no floor. With `sim.rock_frequency` it records `base_tilt`, the angle from upright."""

    modes = frozenset({CommandMode.VELOCITY})

    def _build_robot(self, blueprint: Blueprint, dt: float) -> None:
        description, spec = blueprint.robot, blueprint.spec
        chassis = spec.worldbody.add_body(name="chassis")
        set_inertia(chassis, description.base.inertia, least_mass=_LEAST_CHASSIS_MASS)
        add_hull(chassis, description.base.footprint)
        slide, hinge = mujoco.mjtJoint.mjJNT_SLIDE, mujoco.mjtJoint.mjJNT_HINGE
        planar = [
            chassis.add_joint(name=name, type=kind, axis=axis)
            for name, kind, axis in zip(("x", "y", "yaw"), (slide, slide, hinge), np.eye(3), strict=True)
        ]
        self._flaws = blueprint.flaws
        # Roll and pitch get servos without gain, so that coordinates and controls keep the same indices.
        rocking = add_rocking(chassis) if self._flaws.rock_frequency else []
        joints, tool = add_arm(spec, chassis, description.arm, armature=_ARMATURE)
        dampings = [
            *_BASE_DAMPING,
            *[0.0] * len(rocking),
            *(_damping(joint, dt) for joint in description.arm.joints),
        ]
        self._servos = np.array([np.array(dampings) / _SERVO_TIME, dampings])
        for joint, damping in zip(planar + rocking + joints, dampings, strict=True):
            servo = spec.add_actuator(target=joint.name, trntype=mujoco.mjtTrn.mjTRN_JOINT)
            servo.set_to_position(kp=damping / _SERVO_TIME, kv=damping)
        blueprint.tool_body = tool

    def _place_robot(self, robot: Robot, start: Vector) -> None:
        description = robot.description
        # The robot was built first, so its joints come first in the state.
        count, model, data, flaws = self._servos.shape[1], self._model, self._data, self._flaws
        first = count - len(description.arm.joints)
        self._positions, self._speeds, self._controls = (
            data.qpos[:count],
            data.qvel[:count],
            data.ctrl[:count],
        )
        self._coupling = np.pad(robot.coupling, ((first - 3, 0), (0, 0)))
        self._offsets = np.pad(robot.offsets, (first - 3, 0))
        leaders = [first + index for index, joint in enumerate(description.arm.joints) if joint.mimic is None]
        self._inputs, self._joints = np.array([0, 1, 2, *leaders]), np.array(leaders)
        self._torques, self._to_leaders = data.qfrc_actuator[3:count], self._coupling.T
        self._targets, self._rates = np.zeros(count), np.zeros(count)
        self._limits = TorqueLimits(model, data, slice(first, count), self._servos[1, first:])
        self._grip, self._last_twist = None, np.zeros(3)
        if flaws.floor_friction:
            mass = float(model.body("chassis").subtreemass[0])
            self._grip = grip_of(description.base, mass=mass, friction=flaws.floor_friction)
        if flaws.rock_frequency:
            self.place(robot.home, np.zeros(robot.size))
            tune_rocking(
                model, data, self._servos, frequency=flaws.rock_frequency, damping=flaws.rock_damping
            )
            data.qfrc_constraint[:] = 0.0  # Whatever the home posture touched is not there at the start.
        self.place(start, np.zeros(robot.size))
        if flaws.rock_frequency:
            settle_rocking(model, data)
        self._begin()

    def place(self, q: Vector, u: Vector) -> None:
        """Put the robot at `q`, moving at `u`."""
        self._positions[:] = self._targets[:] = np.concatenate(
            [q[:3], self._coupling @ q[3:] + self._offsets]
        )
        _joint_rates(u[:3], u[3:], self._positions[2], self._coupling, self._speeds)
        self._controls[:] = self._targets
        # Cancel the contact forces on a placed robot, or the sensor would measure the payload's recoil.
        count = len(self._targets)
        self._data.qfrc_applied[:count] = -self._data.qfrc_constraint[:count]

    def step(self, duration: float, base: Actuation, arm: Actuation) -> None:
        _lead(
            base.values, arm.values, self._coupling, self._positions, duration, self._rates, self._targets,
            self._controls,
        )  # fmt: skip
        if self._grip is not None:
            slide(
                self._positions,
                self._speeds,
                self._servos,
                self._grip,
                self._last_twist,
                self._targets,
                self._controls,
            )
        self._advance()

    def _integrate(self) -> None:
        self._limits.step()

    def q(self) -> Vector:
        q: Vector = self._positions[self._inputs]
        return q

    def joint_velocities(self) -> Vector:
        speeds: Vector = self._speeds[self._joints]
        return speeds

    def joint_torques(self) -> Vector | None:
        return applied(self._to_leaders, self._torques)

    def wheel_twist(self) -> Vector | None:
        return None

    def signals(self) -> dict[str, float]:
        if not self._flaws.rock_frequency:
            return super().signals()
        return super().signals() | {"base_tilt": math.hypot(*self._positions[ROCKING].tolist())}


@kernel
def _joint_rates(twist: Vector, speeds: Vector, yaw: float, coupling: Matrix, rates: VectorOut) -> None:
    cos, sin = math.cos(yaw), math.sin(yaw)
    rates[0], rates[1], rates[2] = cos * twist[0] - sin * twist[1], sin * twist[0] + cos * twist[1], twist[2]
    for joint in range(len(coupling)):
        rates[3 + joint] = 0.0
        for leader in range(len(speeds)):
            rates[3 + joint] += coupling[joint, leader] * speeds[leader]


@kernel
def _lead(
    twist: Vector, speeds: Vector, coupling: Matrix, positions: Vector, duration: float, rates: VectorOut,
    targets: VectorOut, controls: VectorOut,
) -> None:  # fmt: skip
    """Set the servos' controls, with velocity feed-forward, and integrate their targets."""
    _joint_rates(twist, speeds, positions[2], coupling, rates)
    for i in range(len(targets)):
        target = min(max(targets[i], positions[i] - _MOST_LEAD), positions[i] + _MOST_LEAD)
        controls[i], targets[i] = target + rates[i] * _SERVO_TIME, target + rates[i] * duration


def _damping(joint: Joint, dt: float) -> float:
    """The servo's kv, at most τ_max / (a_max dt), so that a permitted speed step asks for no more than τ_max."""
    torque = joint.max_torque or math.inf
    unsaturated = torque / (joint.max_acceleration * dt)
    if joint.kind == "prismatic":
        return min(_SLIDE_DAMPING, _SLIDE_SHARE * unsaturated)
    return min(_SMALL_JOINT_DAMPING if torque < _SMALL_JOINT_TORQUE else _LARGE_JOINT_DAMPING, unsaturated)
