"""Extracts the arm from a URDF's tree: the chain from the root to the tool, with all other joints locked."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from wholebody.adapters.files.robot.joint_limits import JointLimits, per_joint, settled_limits, stated_limits
from wholebody.adapters.files.robot.robot_tables import ArmTable
from wholebody.adapters.files.robot.urdf import MOVING, Urdf, UrdfJoint
from wholebody.adapters.files.units import as_millimetres
from wholebody.domain.core.arrays import Matrix
from wholebody.domain.core.errors import InputError, unknown_name
from wholebody.domain.core.geometry import placement_of, pose_of, pose_of_rpy, rotation_about
from wholebody.domain.robot.description import ArmDescription, Inertia, Joint, Mimic
from wholebody.domain.robot.inertia import combined, is_possible, moved

MAX_CHAIN_JOINTS = 100
_LONGEST_LINK = 20.0  # m

Warn = Callable[[str], None]


def cut_arm(urdf: Urdf, table: ArmTable, warn: Warn) -> tuple[ArmDescription, Inertia]:
    """The arm, and the combined inertia of the links fixed to the base, in the base frame."""
    top, root, path = _path(urdf, table)
    mimics = _mimics(urdf, path, warn)
    chain = [joint for joint in path if joint.mimic is None or joint.name in mimics]
    names = [joint.name for joint in chain if joint.name not in mimics]
    if not names or len(chain) > MAX_CHAIN_JOINTS or len({joint.name for joint in chain}) < len(chain):
        raise InputError(
            f"arm.tool: {len(chain)} joints move between '{root}' and '{table.tool}'. There must be 1 to "
            f"{MAX_CHAIN_JOINTS} (the limit), each with a name of its own. Check arm.root and arm.tool."
        )
    limits = settled_limits([joint for joint in chain if joint.name in names], table, warn)
    if all(limit.lower == limit.upper for limit in limits.values()):
        raise InputError(
            f"no joint of {urdf.path.name} has a range: its limits are missing or zero. Set arm.lower and arm.upper."
        )
    for joint in chain:
        if mimic := mimics.get(joint.name):
            limits[mimic.leader] = limits[mimic.leader].within(stated_limits(joint), mimic)

    poses, carried = _laid_out(urdf, top, chain)
    frames = [poses[root], *(poses[joint.child] for joint in chain)]
    bodies = [
        combined(moved(urdf.links[link], np.linalg.solve(frame, poses[link])) for link in carried[index])
        for index, frame in enumerate(frames)
    ]
    joints = tuple(
        _joint(
            joint, np.linalg.solve(frames[k], frames[k + 1]), bodies[k + 1], limits, mimics.get(joint.name)
        )
        for k, joint in enumerate(chain)
    )
    _doubt_inertias(joints, warn)
    mount, radii = pose_of_rpy(table.mount), per_joint(table.link_radii, names, "link_radii")
    if radii and len(radii) < len(names):
        raise InputError(f"arm.link_radii needs a radius for each of {', '.join(names)}.")
    for name, value in per_joint(table.home, names, "home").items():
        if not limits[name].lower <= value <= limits[name].upper:
            warn(
                f"arm.home puts '{name}' at {value:g}, outside its range of {limits[name].lower:.4g} to "
                f"{limits[name].upper:.4g}. Angles are in radians."
            )
    arm = ArmDescription(
        joints=joints,
        mount=placement_of(mount),
        flange=placement_of(np.linalg.solve(frames[-1], poses[table.tool])),
        tool=placement_of(pose_of_rpy(table.tool_offset)),
        sensor=placement_of(pose_of_rpy(table.sensor)),
        payload=Inertia(mass=table.payload.mass, centre=table.payload.centre),
        home=table.home,
        link_radii=tuple(radii[name] for name in names) if radii else None,
    )
    return arm, moved(bodies[0], mount)


def _path(urdf: Urdf, table: ArmTable) -> tuple[str, str, list[UrdfJoint]]:
    """The tree's top link, the arm's root link, and the moving joints from the root to the tool."""
    for key, link in (("tool", table.tool), ("root", table.root)):
        if link is not None and link not in urdf.links:
            raise InputError(f"arm.{key}: {unknown_name('link', link, urdf.links)}")
    to_tool = urdf.ancestry(table.tool)
    top = to_tool[0].parent if to_tool else table.tool
    root = table.root or top
    to_root = urdf.ancestry(root)
    if (to_root[0].parent if to_root else root) != top:
        raise InputError(f"arm.root: no joints lead from '{root}' to '{table.tool}'. Try '{top}'.")
    path = [joint for joint in to_tool[len(set(to_root) & set(to_tool)) :] if joint.kind != "fixed"]
    for joint in path:
        if joint.kind not in MOVING:
            raise InputError(
                f"the {joint.kind} joint '{joint.name}' lies between '{root}' and the tool. The base's motion "
                f'comes from [base]: set arm.root = "{joint.child}".'
            )
        if not joint.axis.any():
            raise InputError(
                f"joint '{joint.name}' of {urdf.path.name} has an axis of length zero. Mend the URDF."
            )
    return top, root, path


def _mimics(urdf: Urdf, path: Sequence[UrdfJoint], warn: Warn) -> dict[str, Mimic]:
    """The path's mimic joints, each resolved through any intermediate mimics to the controlled joint it follows."""
    by_name, mimics = {joint.name: joint for joint in urdf.joints.values()}, {}
    for joint in path:
        if (mimic := joint.mimic) is None:
            continue
        for _ in by_name:
            if mimic.leader not in by_name:
                raise InputError(
                    f"joint '{joint.name}' mimics an {unknown_name('joint', mimic.leader, by_name)}"
                )
            if (further := by_name[mimic.leader].mimic) is None:
                break
            mimic = Mimic(
                leader=further.leader,
                multiplier=mimic.multiplier * further.multiplier,
                offset=mimic.multiplier * further.offset + mimic.offset,
            )
        else:
            raise InputError(
                f"joint '{joint.name}' mimics itself, through others or directly. Mend the URDF."
            )
        if by_name[mimic.leader] in path:
            mimics[joint.name] = mimic
        else:
            warn(
                f"joint '{joint.name}' is held, since it mimics '{mimic.leader}', which is not on the chain."
            )
    return mimics


def _laid_out(
    urdf: Urdf, top: str, chain: Sequence[UrdfJoint]
) -> tuple[dict[str, Matrix], dict[int, list[str]]]:
    """Every link's pose with the chain at zero, and the links rigidly attached to each joint (0 is the base)."""
    children, carried = defaultdict(list), defaultdict(list)
    for joint in urdf.joints.values():
        children[joint.parent].append(joint)
    numbers = {joint: number for number, joint in enumerate(chain, start=1)}
    by_name = {joint.name: joint for joint in urdf.joints.values()}
    poses, pending = {top: np.eye(4)}, [(top, 0)]
    while pending:
        link, carrier = pending.pop()
        carried[carrier].append(link)
        for joint in children[link]:
            motion = np.eye(4) if joint in numbers else _held(joint, by_name)
            poses[joint.child] = poses[link] @ joint.origin @ motion
            pending.append((joint.child, numbers.get(joint, carrier)))
    return poses, carried


def _held(joint: UrdfJoint, by_name: Mapping[str, UrdfJoint]) -> Matrix:
    """The fixed transform of a joint off the chain, locked at zero or the nearest position in its range."""
    if joint.kind not in MOVING or not joint.axis.any():
        return np.eye(4)
    mimic = joint.mimic or Mimic(leader=joint.name)
    limits = stated_limits(by_name.get(mimic.leader, joint))
    position = mimic.multiplier * min(max(0.0, limits.lower), limits.upper) + mimic.offset
    move = joint.axis / np.linalg.norm(joint.axis) * position
    return pose_of(move, np.eye(3)) if joint.kind == "prismatic" else pose_of((0, 0, 0), rotation_about(move))


def _joint(
    joint: UrdfJoint,
    origin: Matrix,
    inertia: Inertia,
    settled: Mapping[str, JointLimits],
    mimic: Mimic | None,
) -> Joint:
    if (length := float(np.linalg.norm(origin[:3, 3]))) > _LONGEST_LINK:
        raise InputError(
            f"joint '{joint.name}': its origin's distance of {as_millimetres(length)} Mend the URDF."
        )
    limits = settled[mimic.leader if mimic else joint.name]
    torque = stated_limits(joint).max_torque if mimic else limits.max_torque
    x, y, z = (joint.axis / np.linalg.norm(joint.axis)).tolist()
    return Joint(
        name=joint.name,
        kind="prismatic" if joint.kind == "prismatic" else "revolute",
        origin=placement_of(origin),
        axis=(x, y, z),
        inertia=inertia,
        lower=None if mimic or math.isinf(limits.lower) else limits.lower,
        upper=None if mimic or math.isinf(limits.upper) else limits.upper,
        max_speed=limits.max_speed,
        max_acceleration=limits.max_acceleration,
        max_jerk=None if math.isinf(limits.max_jerk) else limits.max_jerk,
        max_torque=None if math.isinf(torque) else torque,
        mimic=mimic,
    )


def _doubt_inertias(joints: Sequence[Joint], warn: Warn) -> None:
    for flaw, names in (
        ("no mass", [joint.name for joint in joints if not joint.inertia.mass]),
        ("an impossible inertia", [joint.name for joint in joints if not is_possible(joint.inertia)]),
    ):
        if names:
            warn(
                f"what {', '.join(names)} moves has {flaw}. The simulator uses the nearest possible body; "
                "for true torques, mend the URDF's <inertial> elements."
            )
