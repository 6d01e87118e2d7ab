"""Extracts the arm from a URDF's tree: the chain from the root to the tool, with all other joints locked."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import reduce

import numpy as np

from wholebody.adapters.files.robot.joint_limits import JointLimits, per_joint, settled_limits, stated_limits
from wholebody.adapters.files.robot.layout import Layout, lay_out
from wholebody.adapters.files.robot.robot_tables import ArmTable
from wholebody.adapters.files.robot.urdf import MOVING, Urdf, UrdfJoint
from wholebody.adapters.files.units import as_millimetres
from wholebody.domain.core.arrays import Matrix
from wholebody.domain.core.errors import InputError, unknown_name
from wholebody.domain.core.geometry import placement_of, pose_of_rpy
from wholebody.domain.robot.description import ArmDescription, Inertia, Joint, Mimic
from wholebody.domain.robot.inertia import is_possible

MAX_CHAIN_JOINTS = 100
_LONGEST_LINK = 20.0  # m
_SWEEP_STEPS = 4
_MOST_VIRTUAL = 3
_LONGEST_SLIDE = 3.5  # m, of an arm
_VIRTUAL_NAME = re.compile(r"virtual|odom|world|dummy|(base|root|mobile).*[_\W][xy]($|[_\W])", re.IGNORECASE)

Warn = Callable[[str], None]


def cut_arm(urdf: Urdf, table: ArmTable, warn: Warn) -> tuple[ArmDescription, list[Layout]]:
    """The arm and the links' layout, then further layouts where held links follow a joint of the chain."""
    root, path = _path(urdf, table)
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

    others = [joint.name for joint in urdf.joints.values() if joint.kind in MOVING and joint not in chain]
    mount, held = pose_of_rpy(table.mount), per_joint(table.held, others, "held")
    layouts = [lay_out(urdf, root=root, mount=mount, chain=chain, held=held)]
    layouts += [
        lay_out(urdf, root=root, mount=mount, chain=chain, held={**held, name: position})
        for name in names
        if any(
            joint.mimic and joint.mimic.leader == name for joint in urdf.joints.values() if joint not in chain
        )
        and math.isfinite(limits[name].upper - limits[name].lower)
        for position in np.linspace(limits[name].lower, limits[name].upper, _SWEEP_STEPS).tolist()
    ]
    layout = layouts[0]
    joints = tuple(
        _joint(joint, layout.origins[k], layout.inertia(k), limits, mimics.get(joint.name))
        for k, joint in enumerate(chain)
    )
    if virtual := virtual_joints(urdf, path):
        warn(
            f"{', '.join(joint.name for joint in virtual)} seem to move the base, and not the arm. The base's motion "
            f'comes from [base]: add root = "{virtual[-1].child}" to [arm].'
        )
    _doubt_inertias(joints, warn)
    radii = per_joint(table.link_radii, names, "link_radii")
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
        flange=placement_of(layout.poses[table.tool]),
        tool=placement_of(pose_of_rpy(table.tool_offset)),
        sensor=placement_of(pose_of_rpy(table.sensor)),
        payload=Inertia(mass=table.payload.mass, centre=table.payload.centre),
        home=table.home,
        link_radii=tuple(radii[name] for name in names) if radii else None,
        counterbalanced=table.counterbalanced,
    )
    return arm, layouts


def _path(urdf: Urdf, table: ArmTable) -> tuple[str, list[UrdfJoint]]:
    """The arm's root link, and the moving joints from the root to the tool."""
    for key, link in (("tool", table.tool), ("root", table.root)):
        if link is not None and link not in urdf.links:
            raise InputError(f"arm.{key}: {unknown_name('link', link, urdf.links)}")
    top = urdf.top_of(table.tool)
    root = table.root or top
    to_tool, to_root = urdf.ancestry(table.tool), urdf.ancestry(root)
    if urdf.top_of(root) != top:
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
    return root, path


def virtual_joints(urdf: Urdf, path: Sequence[UrdfJoint]) -> list[UrdfJoint]:
    """Those at the start of the moving joints `path` that stand for the base's own motion over the floor.

    They are floating or planar joints, or level slides too long for an arm with the turns about z among them.
    """
    leading, count, slides = [], 0, 0
    for joint in path[:_MOST_VIRTUAL]:
        pose = reduce(np.matmul, (above.origin for above in urdf.ancestry(joint.child)))
        up = abs(float(pose[2, :3] @ joint.axis)) / (float(np.linalg.norm(joint.axis)) or 1.0)
        limits = stated_limits(joint)
        endless = limits.upper - limits.lower > _LONGEST_SLIDE or bool(_VIRTUAL_NAME.search(joint.name))
        leading.append(joint)
        if joint.kind not in MOVING:
            return leading
        if joint.kind == "prismatic" and up < 0.1 and endless:
            count, slides = len(leading), slides + 1
        elif joint.kind == "prismatic" or up < 0.9:
            break
        elif slides and np.linalg.norm(joint.origin[:2, 3]) < 1e-6:
            # A turn after the slides is the base's if the base has none yet, or if it carries nothing yet.
            bare = not (urdf.links[joint.parent].mass > 1 or urdf.collisions[joint.parent])
            if bare and joint.parent == leading[-2].child and (count == slides or math.isinf(limits.upper)):
                count = len(leading)
    return leading[:count]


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
