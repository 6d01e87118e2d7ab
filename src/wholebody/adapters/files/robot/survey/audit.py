"""Holds a robot file against what its URDF shows, and names the line that would mend each difference."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from wholebody.adapters.files.robot.layout import Layout, lay_out
from wholebody.adapters.files.robot.robot_file import read_robot_file, read_urdfs
from wholebody.adapters.files.robot.survey.arms import approach, moving_path
from wholebody.adapters.files.robot.survey.chassis import find_lasers
from wholebody.adapters.files.robot.survey.draft_base import stand, survey_footprint
from wholebody.adapters.files.robot.survey.lines import (
    direction_name,
    footprint_table,
    laser_table,
    line,
    pose_values,
)
from wholebody.adapters.files.robot.survey.wheels import RunningGear
from wholebody.domain.core.arrays import Matrix
from wholebody.domain.core.geometry import inverse_of, pose_of, pose_of_rpy, rotation_onto
from wholebody.domain.robot.bases.catalog import BASES
from wholebody.domain.robot.description import BaseDescription, Footprint, RobotDescription

_PLACE, _TURN, _SIZE = 0.02, 0.05, 0.05  # m, rad and share by which file and URDF may differ
_AIMING_JOINTS = 4  # an arm with fewer cannot aim its tool, so the axis does not matter
_ALIGNED = math.cos(math.radians(45))


def audit(path: Path, description: RobotDescription) -> Iterator[str]:
    """`description` is the one read from `path`."""
    file, _ = read_robot_file(path)
    urdf, below = read_urdfs(file, path)
    tool, root = file.arm.tool, file.arm.root or urdf.top_of(file.arm.tool)
    names = {joint.name for joint in description.arm.joints}
    chain = [joint for joint in moving_path(urdf, tool) if joint.name in names]
    if not chain:
        return
    layout, gear = stand(urdf, root, chain)
    way, shown = approach(layout, tool, chain[-1])
    offset = pose_of_rpy(file.arm.tool_offset)
    if (
        shown
        and len(chain) >= _AIMING_JOINTS
        and way @ offset[:3, 2] < _ALIGNED
        and np.allclose(offset[:3, :3], np.eye(3))
    ):
        mended = line("tool_offset", pose_values(pose_of(offset[:3, 3], rotation_onto(way))))
        yield (
            f"The hand seems to point along {direction_name(way)} of '{tool}', but the tool presses along its z. "
            f"In [arm], set {mended}."
        )
    table, mount, first = "arm", pose_of_rpy(file.arm.mount), chain[0] if below is None else None
    if below is not None:
        table, mount, root = "base", pose_of_rpy(file.base.mount), below.root
        layout, gear = stand(below, root, [])
    if gear is not None:
        yield from _frame(layout.poses[root], mount, gear, description.base, table)
        yield from _wheels(gear, description.base)
        yield from _omniwheels(mount @ inverse_of(layout.poses[root]), gear, description.base)
    given = lay_out(layout.urdf, root=root, mount=mount, chain=chain if below is None else ())
    found, measured = survey_footprint(given, gear, first)
    if found is not None and measured and (beyond := _overhang(found, description.base.footprint)) > _PLACE:
        yield (
            f"The URDF's chassis stands {beyond * 1000:.0f} mm beyond base.footprint. "
            f"In [base], set {line('footprint', footprint_table(found))}."
        )
    yield from _lasers(given, description)


def _frame(
    found: Matrix, mount: Matrix, gear: RunningGear, base: BaseDescription, table: str
) -> Iterator[str]:
    """`found` and `mount` are the root's pose in the wheels' base frame, and in the file's."""
    wheels = mount @ inverse_of(found)
    (x, y, z), yaw = wheels[:3, 3].tolist(), math.remainder(math.atan2(wheels[1, 0], wheels[0, 0]), math.pi)
    if base.type in ("planar", "omni"):  # These may have their frame anywhere on the floor.
        x = y = yaw = 0.0
    if not gear.radius_is_known:
        z += gear.keys["wheel_radius"] - (base.wheel_radius or gear.keys["wheel_radius"])
    if max(abs(x), abs(y), abs(z)) > _PLACE or abs(yaw) > _TURN:
        turned = f", turned by {yaw:.2f} rad" if abs(yaw) > _TURN else ""
        yield (
            f"The URDF's wheels are centred at x = {x:.3f}, y = {y:.3f}, and touch z = {z:.3f}{turned}, "
            f"which should be the base frame's origin. In [{table}], set {line('mount', pose_values(found))}."
        )


def _wheels(gear: RunningGear, base: BaseDescription) -> Iterator[str]:
    if base.type not in (*gear.types, "planar") and gear.types != ("planar",):
        mended = line("type", gear.types[0])
        yield f"base.type is '{base.type}', but the URDF has {gear.evidence}. In [base], set {mended}."
        return
    for key in BASES[base.type].required_keys:
        found, given = gear.keys.get(key), getattr(base, key)
        if found and (key != "wheel_radius" or gear.radius_is_known) and abs(given - found) > _SIZE * found:
            yield f"base.{key} is {given:g}, but the URDF's wheels say otherwise. In [base], set {line(key, found)}."


def _omniwheels(frame: Matrix, gear: RunningGear, base: BaseDescription) -> Iterator[str]:
    """`frame` is the wheels' base frame in the file's. The order and the sense of turning are the wiring's choice."""
    if base.type != "omni" or "omni" not in gear.types:
        return
    yaw = math.atan2(frame[1, 0], frame[0, 0])
    found = [
        (tuple((frame[:2, :2] @ wheel.position + frame[:2, 3]).tolist()), wheel.heading + yaw)
        for wheel in gear.wheels
    ]
    if len(found) != len(base.wheels) or not all(
        any(
            math.dist(position, given.position) < _PLACE
            and abs(math.remainder(heading - given.heading, math.pi)) < _TURN
            for given in base.wheels
        )
        for position, heading in found
    ):
        mended = line("wheels", [{"position": position, "heading": heading} for position, heading in found])
        yield f"base.wheels differs from the URDF's wheels. In [base], set {mended}."


def _overhang(found: Footprint, given: Footprint) -> float:
    halves = (np.array([found.length - given.length, found.width - given.width])) / 2
    return float((halves + np.abs(np.subtract(found.centre, given.centre))).max())


def _lasers(layout: Layout, description: RobotDescription) -> Iterator[str]:
    for link, laser in find_lasers(layout).items() if not description.lasers else ():
        keys = ", ".join(line(key, value) for key, value in laser_table(laser).items())
        yield f"The link '{link}' seems to be a laser. To avoid obstacles with it, add [[laser]] with {keys}."
