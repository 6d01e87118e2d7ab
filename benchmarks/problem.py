"""The robot and the moving target that every controller is given."""

import math
from collections.abc import Callable

import numpy as np
from scipy.spatial.transform import Rotation

from wholebody import Robot, Tracker
from wholebody.domain.core.geometry import matrix_of
from wholebody.domain.core.pose_error import pose_error
from wholebody.domain.paths.named import named_path

DT = 0.008
TICKS = 3750
ROBOT = "ridgeback-ur10"


def targets(robot: Robot) -> list[np.ndarray]:
    path = named_path("spiral", robot.tool_pose(robot.home), np.eye(3))
    return [path.pose(k * DT) for k in range(TICKS + 1)]


def our_step(robot: Robot, poses: list[np.ndarray], *, resolver: str, collisions: bool = False) -> Callable:
    """Each step returns the new q."""
    tracker = Tracker(robot, DT, resolver=resolver, settings={"self_collision.avoid": collisions})
    twists = [pose_error(poses[k + 1], poses[k]) / DT for k in range(len(poses) - 1)]
    q = robot.home

    def step(k: int) -> np.ndarray:
        nonlocal q
        q = robot.integrate(q, tracker.step(q, poses[k], twists[k]).u, DT)
        return q

    return step


def urdf_of(robot: Robot) -> str:
    """For the peers: the base as two slides and a turn, then the arm. The last link is `tool`."""
    arm, far = robot.description.arm, 1000.0
    rows = [
        (name, kind, np.eye(4), axis, -far, far, speed)
        for name, kind, axis, speed in zip(
            ("x", "y", "yaw"),
            ("prismatic", "prismatic", "revolute"),
            np.eye(3),
            robot.max_speed,
            strict=False,
        )
    ]
    for index, joint in enumerate(arm.joints):
        origin = matrix_of(joint.origin) if index else matrix_of(arm.mount) @ matrix_of(joint.origin)
        lower, upper = joint.lower or -math.tau, joint.upper or math.tau
        rows.append((joint.name, joint.kind, origin, joint.axis, lower, upper, joint.max_speed))
    rows.append(("tool_joint", "fixed", matrix_of(arm.flange) @ matrix_of(arm.tool), (0, 0, 1), 0, 0, 0))

    def words(values) -> str:
        return " ".join(repr(float(value)) for value in values)

    inertial = (
        '<inertial><mass value="1"/><inertia ixx="1" iyy="1" izz="1" ixy="0" ixz="0" iyz="0"/></inertial>'
    )
    parts, parent = [f'<link name="floor">{inertial}</link>'], "floor"
    for name, kind, origin, axis, lower, upper, speed in rows:
        child = "tool" if kind == "fixed" else f"{name}_link"
        rpy = Rotation.from_matrix(origin[:3, :3]).as_euler("xyz", suppress_warnings=True)
        parts.append(
            f'<link name="{child}">{inertial}</link><joint name="{name}" type="{kind}"><parent link="{parent}"/>'
            f'<child link="{child}"/><origin xyz="{words(origin[:3, 3])}" rpy="{words(rpy)}"/>'
            f'<axis xyz="{words(axis)}"/><limit lower="{lower}" upper="{upper}" velocity="{speed}" effort="1"/></joint>'
        )
        parent = child
    return f'<robot name="bench">{"".join(parts)}</robot>'
