"""A robot's sampled reach, and plausibility checks of its description."""

from collections.abc import Iterator

import numpy as np

from wholebody.domain.core.axes import FULL_POSE
from wholebody.domain.robot.conditioning import ConditioningGauge
from wholebody.domain.robot.footprint import Outline
from wholebody.domain.robot.kinematics import RANK_TOLERANCE
from wholebody.domain.robot.robot import Robot

_POSTURES, _LOAD_POSTURES = 3000, 100
_OVERLOADED_SHARE = 0.5
_NEARLY_SINGULAR = 0.01  # least singular value
_LONGEST_ARM = 5.0  # m
_HEAVIEST_ARM = 500.0  # kg for each metre of its length: above a welding cell's
_LONGEST_JERK_TIME = 0.5  # s


def reach_of(robot: Robot) -> tuple[float, float, float]:
    """The tool's greatest distance from the first joint, and its least and greatest height, by sampling."""
    shoulder = robot.joint_frames(np.zeros(robot.size))[0, :3, 3]
    points = np.array([robot.kinematics(q).tool[:3, 3] for q in robot.random_postures(_POSTURES)])
    heights = points[:, 2]
    return (
        float(np.linalg.norm(points - shoulder, axis=1).max()),
        max(0.0, heights.min()),
        float(heights.max()),
    )


def suspicions(robot: Robot) -> Iterator[str]:
    """A warning for each implausible size, mass, home posture, rank, jerk limit, gravity load or self-collision."""
    description, home = robot.description, robot.kinematics(robot.home)
    if robot.length > _LONGEST_ARM:
        yield f"The arm is {robot.length:.1f} m long. Check that the URDF's lengths are in metres."
    if (
        (mass := sum(joint.inertia.mass for joint in description.arm.joints))
        > _HEAVIEST_ARM * robot.length
        > 0
    ):
        yield f"The arm weighs {mass:.0f} kg. Check that the URDF's masses are in kilograms."
    if robot.jerk_time > _LONGEST_JERK_TIME:
        yield (
            f"Its jerk limits make every stop up to {2 * robot.jerk_time:.3g} s longer. "
            "Check max_jerk and max_yaw_jerk, which are in rad/s³ or m/s³."
        )
    if home.tool[2, 3] < 0:
        yield "At home the tool is below the floor. Check arm.mount and arm.home."
    if ConditioningGauge(robot).measure(home, FULL_POSE).least_singular_value < _NEARLY_SINGULAR:
        yield "The home posture is nearly singular. Bend the elbow and wrist in arm.home, or leave it out."
    movable = np.concatenate([robot.base.movable, robot.upper > robot.lower])
    jacobians = (robot.kinematics(q).jacobian[:, movable] for q in robot.random_postures(3))
    if (rank := max(np.linalg.matrix_rank(jacobian, tol=RANK_TOLERANCE) for jacobian in jacobians)) < len(
        FULL_POSE
    ):
        yield f"The tool can move in only {rank} of 6 directions at once. Some paths will need --position-only."
    springs = " If springs carry the arm, add counterbalanced = true to [arm]." * (
        not description.arm.counterbalanced
    )
    for name, needed, most in zip(
        robot.joint_names, robot.gravity_torques(home.q), robot.max_torque, strict=True
    ):
        if abs(needed) > most:
            yield f"At home gravity puts {abs(needed):.3g} on '{name}', above arm.max_torque ({most:g}).{springs}"
    if Outline(description.base.footprint).gaps(home.q, home.tool[None, :2, 3])[0][0] <= 0:
        yield (
            "At home the tool is inside the footprint, so the chassis would meet an object first. "
            "Set base.footprint to the true size, or reach further in arm.home."
        )
    if description.has_shapes:
        capsules = robot.capsules
        shapes = "arm.srdf" if description.parts else "arm.link_radii"
        for name in dict.fromkeys(np.array(capsules.names)[capsules.gaps(home)[0] < 0]):
            yield f"At home there is a {name}. Check arm.home, {shapes} and base.footprint."


def seems_counterbalanced(robot: Robot) -> list[str]:
    """The joints that the arm's own weight overloads in most postures, as no maker would have it."""
    loads = np.abs([robot.gravity_torques(q) for q in robot.random_postures(_LOAD_POSTURES)])
    overloaded = (loads > robot.max_torque).mean(axis=0) > _OVERLOADED_SHARE
    return [name for name, weak in zip(robot.joint_names, overloaded, strict=True) if weak]
