"""`robots` and `check`: what a robot is, and what looks suspect about it."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from rich.console import Console
from rich.table import Table
from rich.text import Text

from wholebody.adapters.files.robot.robot_file import builtin_robots, read_robot, robot_path
from wholebody.adapters.files.robot.survey.audit import audit
from wholebody.adapters.files.tables import unstructure
from wholebody.adapters.system.terminal import figures_console
from wholebody.domain.robot.review import reach_of, suspicions
from wholebody.domain.robot.robot import Robot

_NAMED_SHARE = 0.38  # of a unit vector: its nearest eighth of a turn


def list_robots() -> None:
    table = Table(box=None)
    for title in ("Robot", "Base", "Joints"):
        table.add_column(title, no_wrap=True)
    table.add_column("What it is")
    for name in builtin_robots():
        robot = read_robot(name)
        table.add_row(name, robot.base.type, str(len(robot.arm.joints)), robot.summary)
    Console().print(table)


def describe(name_or_path: str | Path) -> dict[str, Any]:
    robot = Robot(read_robot(name_or_path))
    description, home = robot.description, robot.home
    keys = ("name", "kind", "lower", "upper", "max_speed", "max_acceleration", "max_torque")
    reach, lowest, highest = reach_of(robot)
    return {
        "name": robot.name,
        "joints": [
            {key: getattr(joint, key) for key in keys} | {"home": position}
            for joint, position in zip(robot.joints, home[3:].tolist(), strict=True)
        ],
        "mimics": {joint.name: unstructure(joint.mimic) for joint in description.arm.joints if joint.mimic},
        "base": unstructure(description.base),
        "lasers": unstructure(description.lasers),
        "self_collision": description.has_shapes,
        "shapes": _shapes(robot),
        "tool_at_home_m": robot.tool_pose(home)[:3, 3].tolist(),
        "tool_axis_at_home": robot.tool_pose(home)[:3, 2].tolist(),
        "reach_m": reach,
        "tool_heights_m": [lowest, highest],
        "warnings": [
            *description.warnings,
            *audit(robot_path(name_or_path), description),
            *suspicions(robot),
        ],
    }


def _shapes(robot: Robot) -> dict[str, Any] | None:
    """The shapes from the URDF. `excess_m` is how far each link's stand out from its surface; null for an estimate."""
    if not (parts := robot.description.parts):
        return None
    return {
        "count": sum(len(part.capsules) for part in parts),
        "link_pairs": len(set(robot.capsules.names)),
        "excess_m": {part.name: part.excess for part in parts},
    }


def _shapes_line(shapes: dict[str, Any]) -> str:
    excesses = shapes["excess_m"]
    known = {link: excess for link, excess in excesses.items() if excess is not None}
    line = f"Shapes: {shapes['count']} on {len(excesses)} links. {shapes['link_pairs']} pairs of bodies can meet."
    if any(known.values()):
        worst = max(known, key=known.__getitem__)
        line += (
            f" They stand out from a link's surface by up to {np.median(list(known.values())) * 1000:.0f} mm "
            f"on the median link, and {known[worst] * 1000:.0f} mm on {worst}."
        )
    return line + (
        f" Those of {len(excesses) - len(known)} links are estimates." if len(known) < len(excesses) else ""
    )


def _pointing(axis: list[float]) -> str:
    names = (("backwards", "forwards"), ("right", "left"), ("down", "up"))
    ways = [names[k][axis[k] > 0] for k in np.argsort(np.abs(axis))[::-1] if abs(axis[k]) > _NAMED_SHARE]
    return f"{' and '.join(ways)} {(np.round(axis, 2) + 0.0).tolist()}"


def show(facts: dict[str, Any]) -> None:
    console, base = figures_console(), facts["base"]
    console.print(Text(facts["name"], style="bold"))
    table = Table("Joint", "Kind", "Range", "Home", "Speed", "Accel.", "Torque", box=None)
    for joint in facts["joints"]:
        lower, upper = joint["lower"], joint["upper"]
        span = "continuous" if lower is upper is None else f"{_shown(lower)} to {_shown(upper)}"
        numbers = (joint[key] for key in ("home", "max_speed", "max_acceleration", "max_torque"))
        table.add_row(Text(joint["name"]), joint["kind"], span, *map(_shown, numbers))
    console.print(table)
    footprint, (lowest, highest) = base["footprint"], facts["tool_heights_m"]
    lines = [
        *(f"{name} mimics {mimic['leader']}." for name, mimic in facts["mimics"].items()),
        f"Base: {base['type']}, {base['max_speed']:g} m/s, {base['max_yaw_rate']:g} rad/s, "
        f"{base['max_acceleration']:g} m/s², {base['max_yaw_acceleration']:g} rad/s².",
        f"Footprint: {footprint['length']:.3g} × {footprint['width']:.3g} m, {footprint['height']:.3g} m high.",
        f"Reach: about {facts['reach_m']:.2f} m from the first joint, at heights of {lowest:.2f} to {highest:.2f} m.",
        f"Tool at home: {np.round(facts['tool_at_home_m'], 3).tolist()} m. It points, along its z, "
        f"{_pointing(facts['tool_axis_at_home'])}.",
        f"Lasers: {len(facts['lasers'])}. Self-collision: "
        + ("on." if facts["self_collision"] else 'off (collision = "urdf" in [arm] turns it on).'),
        *([_shapes_line(facts["shapes"])] if facts["shapes"] else []),
    ]
    console.print(Text("\n".join(lines)))
    for warning in facts["warnings"]:
        console.print(Text.assemble(("Warning: ", "yellow"), warning))
    if not facts["warnings"]:
        console.print("Nothing looks suspect.")


def _shown(number: float | None) -> str:
    return "none" if number is None or math.isinf(number) else f"{number:.4g}"
