"""Builds a described robot's bodies in MuJoCo."""

from typing import Any

import mujoco
import numpy as np

from wholebody.adapters.simulation.physics.blueprint import HIDDEN, Kind, placed
from wholebody.domain.core.geometry import inverse_of, matrix_of, pose_of
from wholebody.domain.robot.description import ArmDescription, Footprint, Inertia
from wholebody.domain.robot.inertia import nearest_possible

# MuJoCo refuses what many URDFs contain: links without mass, and inertias that no body can have.
_LEAST_MASS = 0.01  # kg
_LEAST_GYRATION = 0.005  # m
_GROUND_CLEARANCE = 0.02  # m


def set_inertia(body: Any, inertia: Inertia, *, least_mass: float = _LEAST_MASS) -> None:
    """Give `body` the nearest inertia that is physically possible."""
    mass = max(inertia.mass, least_mass)
    moments, axes = nearest_possible(inertia, least_moment=mass * _LEAST_GYRATION**2)
    frame = placed(pose_of(inertia.centre, axes))
    body.explicitinertial = True
    body.mass, body.inertia, body.ipos, body.iquat = mass, moments, frame["pos"], frame["quat"]


def add_hull(chassis: Any, footprint: Footprint) -> None:
    """Add the chassis' collision shape."""
    half_height = max(footprint.height - _GROUND_CLEARANCE, _GROUND_CLEARANCE) / 2
    is_round = 2 * footprint.corner_radius >= max(footprint.length, footprint.width)
    chassis.add_geom(
        type=mujoco.mjtGeom.mjGEOM_CYLINDER if is_round else mujoco.mjtGeom.mjGEOM_BOX,
        size=[footprint.length / 2, half_height, 0]
        if is_round
        else [footprint.length / 2, footprint.width / 2, half_height],
        pos=[*footprint.centre, _GROUND_CLEARANCE + half_height],
        contype=Kind.CHASSIS,
        conaffinity=0,
        group=HIDDEN,
    )


def add_arm(spec: Any, chassis: Any, arm: ArmDescription, *, armature: float) -> tuple[list[Any], Any]:
    """The chain's joints, and the tool's body, which carries the sites `sensor` and `tool`.

    Gravity compensation counts against each joint's torque limit, as it does on a real arm. In a counterbalanced
    arm springs give it for the links, and the motors bear the payload.
    """
    body, offset, joints = chassis, matrix_of(arm.mount), []
    for index, described in enumerate(arm.joints):
        body = body.add_body(name=f"link{index}", gravcomp=1, **placed(offset @ matrix_of(described.origin)))
        set_inertia(body, described.inertia)
        kind = mujoco.mjtJoint.mjJNT_HINGE if described.kind == "revolute" else mujoco.mjtJoint.mjJNT_SLIDE
        joint = body.add_joint(
            name=f"joint{index}",
            type=kind,
            axis=described.axis,
            armature=armature,
            actgravcomp=not arm.counterbalanced,
        )
        if described.max_torque is not None:
            joint.actfrcrange = [-described.max_torque, described.max_torque]
            joint.actfrclimited = mujoco.mjtLimited.mjLIMITED_TRUE
        joints.append(joint)
        offset = np.eye(4)

    flange_in_tool = inverse_of(matrix_of(arm.tool))
    tool = body.add_body(name="tool", gravcomp=1, **placed(matrix_of(arm.flange) @ matrix_of(arm.tool)))
    payload = tool.add_body(name="payload", gravcomp=not arm.counterbalanced, **placed(flange_in_tool))
    set_inertia(tool, Inertia(), least_mass=1e-6)
    set_inertia(payload, arm.payload, least_mass=1e-6)
    tool.add_site(name="tool")
    tool.add_site(name="sensor", **placed(flange_in_tool @ matrix_of(arm.sensor)))
    for kind in (mujoco.mjtSensor.mjSENS_FORCE, mujoco.mjtSensor.mjSENS_TORQUE):
        spec.add_sensor(type=kind, objtype=mujoco.mjtObj.mjOBJ_SITE, objname="sensor")
    return joints, tool
