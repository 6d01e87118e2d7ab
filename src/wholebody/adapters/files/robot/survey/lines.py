"""Writes a robot file's lines, each with a remark on where its value comes from."""

import json
import math
import textwrap
from typing import Any

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.robot.description import Footprint, Laser

_WIDTH = 110


class Lines:
    """A robot file in the making. A line's remark stands above it, and a guess is marked as one."""

    def __init__(self) -> None:
        self.tables: dict[str, Any] = {"arm": {}, "base": {}, "laser": []}
        #: The remarks on guesses, by dotted key.
        self.guesses: dict[str, str] = {}
        self._remarks: dict[str, str] = {}

    def add(self, key: str, value: Any, remark: str = "", *, guess: bool = False) -> None:
        table, name = key.split(".")
        self.tables[table][name] = rounded(value)
        self._remark(key, remark, guess)

    def add_laser(self, laser: Laser, remark: str) -> None:
        self._remark(f"laser[{len(self.tables['laser'])}]", remark, True)
        self.tables["laser"].append(laser_table(laser))

    def text(self, heading: str) -> str:
        lines = [*_comment(heading), "format = 1"]
        for table in ("arm", "base"):
            lines += ["", f"[{table}]"]
            for name, value in self.tables[table].items():
                lines += [*_comment(self._remarks[f"{table}.{name}"]), line(name, value)]
        for number, laser in enumerate(self.tables["laser"]):
            lines += ["", *_comment(self._remarks[f"laser[{number}]"]), "[[laser]]"]
            lines += [line(name, value) for name, value in laser.items()]
        return "\n".join(lines) + "\n"

    def _remark(self, key: str, remark: str, guess: bool) -> None:
        self._remarks[key] = f"GUESS: {remark}" if guess else remark[:1].upper() + remark[1:]
        if guess:
            self.guesses[key] = remark


def line(key: str, value: Any) -> str:
    """`key = value` in TOML."""
    return f"{key} = {_toml(rounded(value))}"


def rounded(value: Any) -> Any:
    """Plain values, with numbers to four decimals."""
    if isinstance(value, dict):
        return {key: rounded(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [rounded(item) for item in value]
    return round(float(value), 4) + 0.0 if isinstance(value, float) else value


def pose_values(pose: Matrix) -> list[float]:
    """x, y, z, roll, pitch and yaw. At a pitch of a quarter turn, the yaw is zero."""
    pitch = math.atan2(-pose[2, 0], math.hypot(pose[0, 0], pose[1, 0]))
    if abs(pose[2, 0]) > 1 - 1e-9:
        return [*pose[:3, 3].tolist(), math.atan2(-pose[1, 2], pose[1, 1]), pitch, 0.0]
    return [
        *pose[:3, 3].tolist(),
        math.atan2(pose[2, 1], pose[2, 2]),
        pitch,
        math.atan2(pose[1, 0], pose[0, 0]),
    ]


def direction_name(way: Vector) -> str:
    axis = int(np.abs(way).argmax())
    return (
        f"{'-' if way[axis] < 0 else '+'}{'xyz'[axis]}"
        if abs(way[axis]) > 0.999
        else str(rounded(way.round(2)))
    )


def footprint_table(footprint: Footprint) -> dict[str, Any]:
    table: dict[str, Any] = {"length": footprint.length, "width": footprint.width}
    if 2 * footprint.corner_radius >= max(footprint.length, footprint.width):
        table = {"radius": footprint.corner_radius}
    elif footprint.corner_radius:
        table["corner_radius"] = footprint.corner_radius
    return (
        table | {"height": footprint.height} | ({"centre": footprint.centre} if any(footprint.centre) else {})
    )


def laser_table(laser: Laser) -> dict[str, Any]:
    table = {"position": rounded(laser.position), "yaw": rounded(laser.yaw), "upside_down": laser.upside_down}
    return {key: value for key, value in table.items() if value}


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        keys = (key if key.isascii() and key.isidentifier() else _toml(key) for key in value)
        return (
            "{ "
            + ", ".join(f"{key} = {_toml(item)}" for key, item in zip(keys, value.values(), strict=True))
            + " }"
        )
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return f"{value:.10g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def _comment(text: str) -> list[str]:
    return textwrap.wrap(
        text,
        _WIDTH,
        initial_indent="# ",
        subsequent_indent="# ",
        break_long_words=False,
        break_on_hyphens=False,
    )
