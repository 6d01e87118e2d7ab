"""`robots` and `check`: what a robot is, and what looks suspect about it."""

import math
from typing import Any

import numpy as np
from rich.console import Console
from rich.table import Table
from rich.text import Text

from wholebody.adapters.files.robot.robot_file import builtin_robots, read_robot
from wholebody.adapters.files.tables import unstructure
from wholebody.adapters.system.terminal import figures_console
from wholebody.domain.robot.review import reach_of, suspicions
from wholebody.domain.robot.robot import Robot


def list_robots() -> None:
    table = Table(box=None)
    for title in ("Robot", "Base", "Joints"):
        table.add_column(title, no_wrap=True)
    table.add_column("What it is")
    for name in builtin_robots():
        robot = read_robot(name)
        table.add_row(name, robot.base.type, str(len(robot.arm.joints)), robot.summary)
    Console().print(table)


def describe(robot: Robot) -> dict[str, Any]:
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
        "self_collision": description.arm.link_radii is not None,
        "tool_at_home_m": robot.tool_pose(home)[:3, 3].tolist(),
        "reach_m": reach,
        "tool_heights_m": [lowest, highest],
        "warnings": [*description.warnings, *suspicions(robot)],
    }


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
        f"Tool at home: {np.round(facts['tool_at_home_m'], 3).tolist()} m.",
        f"Lasers: {len(facts['lasers'])}. Self-collision: "
        + ("on." if facts["self_collision"] else "off (arm.link_radii turns it on)."),
    ]
    console.print("\n".join(lines))
    for warning in facts["warnings"]:
        console.print(Text.assemble(("Warning: ", "yellow"), warning))
    if not facts["warnings"]:
        console.print("Nothing looks suspect.")


def _shown(number: float | None) -> str:
    return "none" if number is None or math.isinf(number) else f"{number:.4g}"
