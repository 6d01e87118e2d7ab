"""Drafts a robot file from a URDF."""

import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from attrs import evolve

from wholebody.adapters.files.robot.chain import virtual_joints
from wholebody.adapters.files.robot.joint_limits import stated_limits
from wholebody.adapters.files.robot.layout import Layout, lay_out
from wholebody.adapters.files.robot.robot_file import describe_file
from wholebody.adapters.files.robot.robot_tables import RobotFile
from wholebody.adapters.files.robot.survey.arms import approach, find_tools, moving_path, tool_point
from wholebody.adapters.files.robot.survey.draft_base import (
    chassis_for,
    draft_base,
    draft_lasers,
    stand,
    survey_footprint,
)
from wholebody.adapters.files.robot.survey.geometry import points_of
from wholebody.adapters.files.robot.survey.lines import Lines, direction_name, pose_values
from wholebody.adapters.files.robot.urdf import Urdf, UrdfJoint, read_urdf
from wholebody.adapters.files.tables import structure
from wholebody.adapters.files.units import as_millimetres
from wholebody.domain.core.arrays import Matrix
from wholebody.domain.core.errors import InputError, unknown_name
from wholebody.domain.core.geometry import pose_of, rotation_onto
from wholebody.domain.planning.posture.working import working_posture
from wholebody.domain.robot.bases.catalog import BASES
from wholebody.domain.robot.description import ON_BASE, Footprint
from wholebody.domain.robot.review import seems_counterbalanced
from wholebody.domain.robot.robot import Robot

# For a revolute joint, then a prismatic one.
_GUESSED_SPEED, _GUESSED_RANGE = (1.0, 0.1), ((-3.14, 3.14), (0.0, 0.2))
_LEAST_CHASSIS = 0.35  # m each way: anything smaller under an arm without wheels is the arm's own foot
_MOUNT_SHARE = 0.25  # of the chassis' length, ahead of its centre
_WIDEST_SPACING = 5.0  # m between a link's joint and the next, at the median: more is in another unit
_ONLY_MACROS = "If it only defines macros, name the file that calls them."


def draft_robot_file(
    source: Path, out: Path, *, tool: str | None, base: str | None, arguments: Mapping[str, str]
) -> Lines:
    """The lines of a file to be saved as `out`.

    `base` is a type, or the base's own URDF or xacro. Xacro's `arguments` go to both descriptions.
    """
    lines = Lines()
    urdf = _draft_urdf(lines, "arm", source, out, arguments)
    tool = _draft_tool(lines, urdf, tool)
    path = [joint for joint in urdf.ancestry(tool) if joint.kind != "fixed"]
    virtual, chain = virtual_joints(urdf, path), moving_path(urdf, tool)
    root = virtual[-1].child if virtual else urdf.top_of(tool)
    if virtual:
        names = ", ".join(joint.name for joint in virtual)
        lines.add("arm.root", root, f"the joints above it ({names}) stand for the base's motion.", guess=True)
    below = None
    if base is not None and base not in BASES:
        if not Path(base).suffix:
            raise InputError(f"--base: {unknown_name('type', base, BASES)} Or name the base's URDF or xacro.")
        below = _draft_urdf(lines, "base", Path(base), out, arguments)
        if not below.links:
            raise InputError(" ".join([f"--base: {base} has no links. {_ONLY_MACROS}", *below.warnings]))
    layout = _draft_base(lines, urdf, root, chain, virtual, below=below, kind=base if below is None else None)
    way, _ = approach(layout, tool, chain[-1])
    offset = pose_of(tool_point(layout, tool, way), rotation_onto(way))
    remark = (
        f"the hand points along {direction_name(way)} of '{tool}'. The tool point's z must be its approach."
    )
    lines.add("arm.tool_offset", pose_values(offset), remark, guess=True)
    _draft_limits(lines, [joint for joint in chain if joint.mimic is None])
    lines.add(
        "arm.collision",
        "urdf",
        "Self-collision, by the links' own geometry. `srdf = \"FILE\"` adds MoveIt's pairs.",
    )

    description = describe_file(structure(lines.tables, RobotFile, source=str(out)), out, (urdf, below))
    if joints := seems_counterbalanced(Robot(description)):
        remark = f"{', '.join(joints)} could seldom hold the arm's own weight, so springs must carry it."
        lines.add("arm.counterbalanced", True, remark, guess=True)
        description = evolve(description, arm=evolve(description.arm, counterbalanced=True))
    robot = Robot(description)
    home = working_posture(robot)[3:]
    remark = f"a dexterous posture with the tool ahead, for {', '.join(robot.joint_names)}."
    lines.add("arm.home", np.where(robot.revolute, home.round(2), home.round(3)), remark, guess=True)
    return lines


def _draft_urdf(lines: Lines, table: str, source: Path, out: Path, arguments: Mapping[str, str]) -> Urdf:
    urdf = read_urdf(source, xacro_arguments=arguments, packages={})
    offsets = (float(np.linalg.norm(joint.origin[:3, 3])) for joint in urdf.joints.values())
    if (spacing := float(np.median([offset for offset in offsets if offset] or 0.0))) > _WIDEST_SPACING:
        raise InputError(
            f"{source}: its joints' usual spacing of {as_millimetres(round(spacing))} Export it again in metres."
        )
    lines.add(f"{table}.urdf", _relative(source, out))
    if arguments:
        lines.add(f"{table}.xacro_arguments", dict(arguments))
    return urdf


def _relative(file: Path, out: Path) -> str:
    """A path from the robot file's folder, or the full one if the two share little."""
    relative = Path(os.path.relpath(file.absolute(), out.parent.resolve()))
    near = relative.parts.count("..") <= 2 and (out.parent.resolve() / relative).resolve() == file.resolve()
    return (relative if near else file.resolve()).as_posix()


def _draft_tool(lines: Lines, urdf: Urdf, asked: str | None) -> str:
    if asked is not None:
        if asked not in urdf.links:
            raise InputError(f"--tool: {unknown_name('link', asked, urdf.links)}")
        if not moving_path(urdf, asked):
            raise InputError(
                f"--tool: no joint of an arm moves '{asked}'. Name a link at the end of the arm."
            )
        lines.add("arm.tool", asked)
        return asked
    if not (tools := find_tools(urdf)):
        advice = "If it has one, name its last link with --tool. If it is a base, run `wholebody init ARM --base FILE`."
        advice = advice if urdf.links else _ONLY_MACROS
        raise InputError(" ".join([f"{urdf.path}: no arm was found in it.", advice, *urdf.warnings]))
    others = f" The other candidates, whose arms are held: {', '.join(tools[1:])}." if tools[1:] else ""
    lines.add("arm.tool", tools[0], f"the end of the longest arm.{others}", guess=True)
    return tools[0]


def _draft_base(
    lines: Lines,
    urdf: Urdf,
    root: str,
    chain: list[UrdfJoint],
    virtual: Sequence[UrdfJoint],
    *,
    below: Urdf | None,
    kind: str | None,
) -> Layout:
    """Draft [base], the lasers and arm.mount. Returns the arm's layout."""
    layout, gear = stand(urdf, root, chain)
    length = sum(float(np.linalg.norm(origin[:3, 3])) for origin in layout.origins[1:])
    length += max(
        float(np.linalg.norm(layout.poses[link][:3, 3])) for link in layout.links_of(len(chain) - 1)
    )
    chassis, first = layout, chain[0] if below is None else None
    if below is not None:
        chassis, gear = stand(below, below.root, [])
        _draft_mount(lines, "base.mount", chassis.poses[below.root])
    footprint, measured = survey_footprint(chassis, gear, first)
    if gear is None and footprint is not None and min(footprint.length, footprint.width) < _LEAST_CHASSIS:
        footprint, measured = None, False
    bare = below is not None or not (gear or virtual or footprint)
    if bare and below is None and kind is None:
        raise InputError(
            f"{urdf.path}: it describes an arm without a base. Add --base with one of {', '.join(BASES)}, "
            "or with the base's own URDF or xacro."
        )
    if footprint is None:
        footprint, foot = chassis_for(length), layout.poses[chain[0].parent][2, 3]
        footprint = evolve(footprint, height=round(float(foot), 3)) if not bare and foot > 0.1 else footprint
        bare = bare or foot <= 0.1
    if bare:
        layout = lay_out(urdf, root=root, mount=_on_deck(layout, root, chain[0], footprint), chain=chain)
        lines.add("arm.mount", pose_values(layout.poses[root]), "on the deck, towards the front.", guess=True)
    else:
        _draft_mount(lines, "arm.mount", layout.poses[root])
    why = ""
    if kind is None and gear is not None:
        other = f' It may also be "{gear.types[1]}".' if gear.types[1:] else ""
        kind, why = gear.types[0], f"{gear.evidence}.{other}"
    elif kind is None:
        slides = sum(joint.kind == "prismatic" for joint in virtual)
        kind, why = (
            "differential" if slides == 1 or not virtual else "planar",
            "the URDF has no wheel joints.",
        )
    draft_base(lines, gear, footprint, kind=kind, why=why, measured=measured)
    draft_lasers(lines, chassis)
    return layout


def _draft_mount(lines: Lines, key: str, mount: Matrix) -> None:
    if not np.allclose(mount, np.eye(4), atol=1e-4):
        lines.add(
            key, pose_values(mount), "The root in the base frame, which is on the floor between the wheels."
        )


def _on_deck(layout: Layout, root: str, first: UrdfJoint, footprint: Footprint) -> Matrix:
    """The root's pose that stands the arm's foot on the deck."""
    foot = points_of(layout, layout.links_of(ON_BASE))
    x, y, _ = (layout.poses[first.parent] @ first.origin)[:3, 3]
    sole = foot[:, 2].min() if len(foot) else layout.poses[first.parent][2, 3]
    place = np.array([footprint.centre[0] + _MOUNT_SHARE * footprint.length - x, -y, footprint.height - sole])
    return pose_of(place.round(3), np.eye(3)) @ layout.poses[root]


def _draft_limits(lines: Lines, joints: Sequence[UrdfJoint]) -> None:
    stated = {joint: stated_limits(joint) for joint in joints}
    if stuck := [joint for joint in joints if stated[joint].lower == stated[joint].upper]:
        for end, key in enumerate(("lower", "upper")):
            ends = {joint.name: _GUESSED_RANGE[joint.kind == "prismatic"][end] for joint in stuck}
            lines.add(f"arm.{key}", ends, "the URDF gives these joints no range.", guess=True)
    speeds = {
        j.name: _GUESSED_SPEED[j.kind == "prismatic"] for j in joints if math.isinf(stated[j].max_speed)
    }
    if speeds:
        lines.add(
            "arm.max_speed", speeds, "the URDF gives these joints no speed, or a placeholder.", guess=True
        )
