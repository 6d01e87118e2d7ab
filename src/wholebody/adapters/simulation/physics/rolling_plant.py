"""A torque-controlled robot in MuJoCo: a free chassis on two driven wheels and its casters."""

import math
from itertools import product
from typing import Any

import mujoco
import numpy as np

from wholebody.adapters.simulation.physics.blueprint import HIDDEN, Blueprint
from wholebody.adapters.simulation.physics.bodies import add_arm, add_hull, set_inertia
from wholebody.adapters.simulation.physics.physics import Physics
from wholebody.adapters.simulation.virtual.plant import Actuation
from wholebody.domain.core.arrays import Vector, VectorOut
from wholebody.domain.core.kernel import kernel
from wholebody.domain.core.vectors import applied
from wholebody.domain.robot.description import BaseDescription, Inertia
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import CommandMode

_TYRE_FRICTION = 1.0
# Time constants of MuJoCo's contacts. The casters are the softer, so the driven wheels bear most of the load.
_TYRE_TIME, _CASTER_TIME = 0.005, 0.01  # s
_CASTER_RADIUS = 0.02  # m
# Gears and a drive's own speed loop are stiff constraints.
_SERVO_TIME = 0.005  # s
_STIFF = (0.999, 0.999, 0.001, 0.5, 2)
_SETTLING_TIME = 0.1  # s
_NO_STEERING = np.zeros(0)


class RollingPlant(Physics):
    """Only the tyres' friction moves the base: it can slip, rock and tip over.

    A drive that is given a velocity, as a disarmed one is, follows it through a constraint on each of its
    joints. Records `base_tilt`, the chassis' angle from upright.
    """

    modes = frozenset(CommandMode)

    def _build_robot(self, blueprint: Blueprint, dt: float) -> None:
        description, spec = blueprint.robot, blueprint.spec
        chassis = spec.worldbody.add_body(name="chassis")
        chassis.add_freejoint()
        set_inertia(chassis, description.base.inertia)
        add_hull(chassis, description.base.footprint)
        wheels = _add_running_gear(
            spec, chassis, description.base, blueprint.flaws.floor_friction or _TYRE_FRICTION
        )
        chain, tool = add_arm(spec, chassis, description.arm, armature=0.0)
        for body in spec.bodies:
            body.gravcomp *= description.arm.counterbalanced
        described = list(zip(chain, description.arm.joints, strict=True))
        joints = {joint.name: built for built, joint in described if joint.mimic is None}
        for built, joint in described:
            if (mimic := joint.mimic) is not None:
                _constrain(spec, built.name, joints[mimic.leader].name, (mimic.offset, mimic.multiplier))
        # The arm's servos come first, so that their forces are always in the same rows.
        for joint in (*joints.values(), *wheels):
            _constrain(spec, joint.name)
        for joint in (*joints.values(), *wheels):
            spec.add_actuator(target=joint.name, trntype=mujoco.mjtTrn.mjTRN_JOINT).set_to_motor()
        blueprint.tool_body = tool
        self._chain_names = [joint.name for joint in chain]
        self._motor_names = [joint.name for joint in (*joints.values(), *wheels)]

    def _place_robot(self, robot: Robot, start: Vector) -> None:
        description = robot.description
        model, data, count = self._model, self._data, len(robot.joints)
        chain = self._chain_names
        self._base, self._yaw = robot.base, float(start[2])
        motors = [model.joint(name) for name in self._motor_names]
        self._arm, self._wheels = slice(0, count), slice(count, count + 2)
        self._positions = np.array([motor.qposadr[0] for motor in motors])
        self._speeds = np.array([motor.dofadr[0] for motor in motors])
        self._servos = slice(len(chain) - count, len(chain) + 2)
        self._held, self._goals = data.eq_active[self._servos], model.eq_data[self._servos, 0]
        self._max_torques = np.r_[robot.max_torque, [description.base.max_wheel_torque or math.inf] * 2]
        self._qpos, self._qvel, self._controls = data.qpos, data.qvel, data.ctrl[: count + 2]
        self._qpos[:7] = *start[:2], 0, math.cos(start[2] / 2), 0, 0, math.sin(start[2] / 2)
        for name, position in zip(chain, robot.coupling @ start[3:] + robot.offsets, strict=True):
            data.joint(name).qpos = position
        # Looked up once, since every tick reads them.
        self._q_places = np.r_[0:3, self._positions[self._arm]]
        self._arm_speeds, self._odometry = self._speeds[self._arm], np.zeros((3, model.nv))
        for unit, place in zip(np.eye(2), self._speeds[self._wheels], strict=True):
            self._odometry[:, place] = robot.base.odometry(unit, _NO_STEERING)
        self._arm_held, self._arm_controls = self._held[self._arm], self._controls[self._arm]
        #: The first motor of each drive whose speed loops are all off.
        self._released: set[int] = set()
        self._targets = self._qpos[self._positions]
        self._goals[:] = self._targets
        self._begin()
        self._settle()

    def step(self, duration: float, base: Actuation, arm: Actuation) -> None:
        for part, drive in ((self._arm, arm), (self._wheels, base)):
            if drive.mode is CommandMode.TORQUE:
                if drive.held is not None or part.start not in self._released:
                    self._release(part, drive.held)
                _saturate(drive.values, self._max_torques, part.start, self._controls)
            else:
                rates = drive.values if drive is arm else self._base.wheel_speeds(drive.values, _NO_STEERING)
                self._follow(part, rates, duration)
        self._advance()
        self._yaw = _heading(self._qpos, self._yaw)

    def q(self) -> Vector:
        q: Vector = self._qpos[self._q_places]
        q[2] = self._yaw
        return q

    def joint_velocities(self) -> Vector:
        speeds: Vector = self._qvel[self._arm_speeds]
        return speeds

    def joint_torques(self) -> Vector | None:
        held = all(self._arm_held.tolist())
        torques: Vector = (
            self._data.efc_force[self._servos][self._arm] if held else self._arm_controls
        ).copy()
        return torques

    def wheel_twist(self) -> Vector | None:
        return applied(self._odometry, self._qvel)

    def signals(self) -> dict[str, float]:
        signals = super().signals()
        signals["base_tilt"] = _tilt(self._qpos)
        return signals

    def _release(self, part: slice, held: int | None) -> None:
        """Switch a drive's speed loops off, but for that of the joint that is `held`."""
        if held is not None and not self._held[held]:
            self._goals[held] = self._qpos[self._positions[held]]
        self._held[part] = False
        if held is None:
            self._released.add(part.start)
        else:
            self._held[held] = True
            self._released.discard(part.start)

    def _follow(self, part: slice, rates: Vector, duration: float) -> None:
        self._released.discard(part.start)
        if not self._held[part].all():
            self._held[part], self._controls[part] = True, 0.0
            self._targets[part] = self._qpos[self._positions[part]]
        # The constraint damps the absolute joint speed, so lead the target by 2 T · rate to cancel the lag.
        self._goals[part] = self._targets[part] + rates * 2 * _SERVO_TIME
        self._targets[part] += rates * duration

    def _settle(self) -> None:
        """Let the robot sink onto its tyres before time begins."""
        mujoco.mj_step(self._model, self._data, round(_SETTLING_TIME / self.timestep))
        self._qvel[:], self._data.time = 0.0, 0.0
        mujoco.mj_forward(self._model, self._data)


@kernel
def _heading(qpos: Vector, last: float) -> float:
    """The chassis' yaw, within half a turn of the `last`."""
    w, x, y, z = qpos[3], qpos[4], qpos[5], qpos[6]
    yaw = math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
    return yaw + math.tau * round((last - yaw) / math.tau) if math.isfinite(yaw) else yaw


@kernel
def _tilt(qpos: Vector) -> float:
    return 2 * math.asin(min(1.0, math.hypot(qpos[4], qpos[5])))


@kernel
def _saturate(torques: Vector, limits: Vector, first: int, controls: VectorOut) -> None:
    """Set the controls from `first` on."""
    for i in range(first, min(first + len(torques), len(controls))):
        controls[i] = min(max(torques[i - first], -limits[i]), limits[i])


def _add_running_gear(spec: Any, chassis: Any, base: BaseDescription, grip: float) -> list[Any]:
    """Add the floor, a frictionless ball caster at each corner, and the wheels. Returns the wheels' joints."""
    unpaired = {"contype": 0, "conaffinity": 0, "group": HIDDEN}
    ball, radius, footprint = mujoco.mjtGeom.mjGEOM_SPHERE, base.wheel_radius, base.footprint
    spec.worldbody.add_geom(name="ground", type=mujoco.mjtGeom.mjGEOM_PLANE, size=[0, 0, 1], **unpaired)
    inset = footprint.corner_radius * (1 - math.sqrt(0.5))
    for index, (front, left) in enumerate(product((1, -1), repeat=2)):
        x = footprint.centre[0] + front * (footprint.length / 2 - inset)
        y = footprint.centre[1] + left * (footprint.width / 2 - inset)
        name = f"caster{index}"
        chassis.add_geom(
            name=name, type=ball, size=[_CASTER_RADIUS, 0, 0], pos=[x, y, _CASTER_RADIUS], **unpaired
        )
        spec.add_pair(geomname1="ground", geomname2=name, condim=1, solref=[_CASTER_TIME, 1])
    joints, spin = [], base.wheel_inertia
    for name, side in (("left wheel", 1), ("right wheel", -1)):
        wheel = chassis.add_body(name=name, pos=[0, side * base.track / 2, radius])
        set_inertia(wheel, Inertia(mass=base.wheel_mass, tensor=(spin / 2, spin, spin / 2, 0, 0, 0)))
        joints.append(wheel.add_joint(name=name, type=mujoco.mjtJoint.mjJNT_HINGE, axis=[0, 1, 0]))
        wheel.add_geom(name=name, type=ball, size=[radius, 0, 0], **unpaired)
        friction = [grip, grip, 0, 0, 0]
        spec.add_pair(geomname1="ground", geomname2=name, condim=3, friction=friction, solref=[_TYRE_TIME, 1])
    return joints


def _constrain(spec: Any, joint: str, leader: str = "", line: tuple[float, float] = (0.0, 0.0)) -> None:
    """joint = offset + multiplier × leader, where `line` holds those two."""
    equality = spec.add_equality(
        type=mujoco.mjtEq.mjEQ_JOINT, objtype=mujoco.mjtObj.mjOBJ_JOINT, name1=joint, name2=leader,
        solref=[_SERVO_TIME, 1], solimp=_STIFF,
    )  # fmt: skip
    equality.data[:5] = *line, 0, 0, 0
