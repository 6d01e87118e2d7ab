"""Finds a waypoint file's header: its separator, its columns and their units."""

import csv
import re
import unicodedata
from collections.abc import Iterable
from itertools import islice

import structlog
from attrs import frozen

from wholebody.domain.core.errors import InputError

COMMENT_MARKS = ("#", "//", "%")
SPACES = " "
MAX_PREAMBLE = 1000  # lines
MAX_HEADER_LENGTH = 20_000  # characters

_DELIMITERS = ("\t", ";", ",", "|", SPACES)
_POSITION, _QUATERNION = ("x", "y", "z"), ("qx", "qy", "qz", "qw")
_ALIASES = {"time": "t", **{f"q_{axis}": f"q{axis}" for axis in "xyzw"}}
_KNOWN = {"t", *(prefix + name for prefix in ("", "tool_") for name in (*_POSITION, *_QUATERNION))}
_ANGLE_COLUMNS = ("roll", "pitch", "yaw", "rx", "ry", "rz")
# How many of each unit make a second or a metre.
_TIMES = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 1e3),
    **{"us": 1e6, "μs": 1e6, "ns": 1e9, "min": 1 / 60},
}
_LENGTHS = {
    **{
        name: count
        for short, long, count in (("", "", 1.0), ("c", "centi", 1e2), ("m", "milli", 1e3))
        for name in (f"{short}m", *(long + metre for metre in ("metre", "metres", "meter", "meters")))
    },
    **dict.fromkeys(("in", "inch", "inches"), 1 / 0.0254),
    **dict.fromkeys(("ft", "feet"), 1 / 0.3048),
    **{"um": 1e6, "μm": 1e6},
}
_NO_UNIT = ("", "-", "1")
_BRACKETED = re.compile(r"([^\[({/]*)[\[({/](.*)")
_SUFFIXED = re.compile(r"(.+?)[ _,.-]+(?:in[ _])?([^ _,.-]+)")
_STATED_UNIT = re.compile(
    r"(?:\bunits?\b[^\n]{0,40}?|\bin\s+|[\[(])\b(mm|cm|ms|inch(?:es)?|(?:milli|centi)(?:met|sec)\w+)\b",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,eE+-]*")


@frozen(kw_only=True)
class Header:
    """`names`, `indices` and `per_unit` are for t, x, y, z and any quaternion. Rows follow `last_line`."""

    source: str
    delimiter: str
    width: int
    last_line: int
    names: tuple[str, ...]
    indices: tuple[int, ...]
    per_unit: tuple[float, ...]

    def refusal(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.source}, row {line}: {problem}")


@frozen
class _Candidate:
    """A line, read as a header. `columns` holds each cell's name and unit."""

    line: int
    delimiter: str
    columns: list[tuple[str, str]]

    @property
    def wanted(self) -> list[str]:
        """The columns to read: an exported run's are the tool's."""
        names = {name for name, _ in self.columns}
        prefix = "tool_" if "tool_x" in names and not names.issuperset(_POSITION) else ""
        turns = any(prefix + name in names for name in _QUATERNION)
        return ["t", *(prefix + name for name in (*_POSITION, *(_QUATERNION if turns else ())))]

    @property
    def score(self) -> int:
        return len({name for name, _ in self.columns}.intersection(self.wanted[:4]))


def find_header(lines: Iterable[str], *, source: str) -> Header:
    """The header is the last line before the numbers that names t, x, y and z."""
    top = [unicodedata.normalize("NFKC", line[:MAX_HEADER_LENGTH]) for line in islice(lines, MAX_PREAMBLE)]
    best = _Candidate(0, ",", [])
    for number, line in enumerate(top, start=1):
        commented = line.lstrip().startswith(COMMENT_MARKS)
        if best.score == 4 and not commented and any(map(_NUMBER.fullmatch, _cells(line, best.delimiter))):
            break
        bare = line.lstrip("#/% ") if commented else line
        readings = (_Candidate(number, mark, [*map(_column, _cells(bare, mark))]) for mark in _DELIMITERS)
        candidate = max(readings, key=lambda reading: reading.score)
        # A comment can be the header, as NumPy writes it, but never displaces a plain one.
        if (
            commented
            and candidate.score == best.score
            and not top[best.line - 1].lstrip().startswith(COMMENT_MARKS)
        ):
            continue
        if candidate.score >= max(best.score, 2):
            best = candidate
    if not best.line:
        raise InputError(
            f"{source}: no header in its first {MAX_PREAMBLE} rows. Put the row t,x,y,z above the numbers, "
            "or t,x,y,z,qx,qy,qz,qw."
        )
    return _header(best, top, source)


def _header(found: _Candidate, top: list[str], source: str) -> Header:
    where = f"{source}, row {found.line}"
    names = [name for name, _ in found.columns]
    if missing := [name for name in found.wanted if name not in names]:
        raise InputError(
            f"{where}: the header has no column {', '.join(missing)}. It has {', '.join(names)[:200]}. "
            "Name the columns t, x, y, z, and all of qx, qy, qz, qw or none."
        )
    if twice := [name for name in found.wanted if names.count(name) > 1]:
        raise InputError(f"{where}: the header has two columns {twice[0]}. Rename or remove one.")
    indices = [names.index(name) for name in found.wanted]
    units, last_line = [found.columns[index][1] for index in indices], found.line
    if below := _units_row(top[found.line : found.line + 1], found.delimiter, indices):
        if any(above and under and above != under for above, under in zip(units, below, strict=True)):
            raise InputError(f"{where}: the header and the row below it give different units. Keep one.")
        units, last_line = [above or under for above, under in zip(units, below, strict=True)], last_line + 1
    per_unit = [_per_unit(name, unit, where) for name, unit in zip(found.wanted, units, strict=True)]
    if not all(units[1:4]) and set(per_unit[1:4]) != {1.0}:
        raise InputError(
            f"{where}: only some of x, y, z name a unit ({max(units[1:4])}). Name it for all three."
        )
    _refuse_units_in_prose(top, found.line, units, source)
    if len(indices) == 4 and (angles := [name for name in names if name in _ANGLE_COLUMNS]):
        structlog.get_logger().warning(
            f"{where}: {', '.join(angles)} will not be followed. Give orientation as qx, qy, qz, qw."
        )
    while not names[-1]:
        names.pop()
    return Header(
        source=source,
        delimiter=found.delimiter,
        width=len(names),
        last_line=last_line,
        names=tuple(found.wanted),
        indices=tuple(indices),
        per_unit=tuple(per_unit),
    )


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return re.findall(r"[^\s\[(]+(?:\s*[\[(][^\])]*[\])])?|\S+", line)
    cells = next(csv.reader([line.rstrip("\n")], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _column(cell: str) -> tuple[str, str]:
    """`X [mm]`, `x (mm)`, `x/mm`, `x_mm` and `x in mm` are all ("x", "mm")."""
    text, unit = cell.lower().strip("'\" \t\u200b\ufeff:")[:100], ""
    if bracketed := _BRACKETED.fullmatch(text):
        text, unit = bracketed[1], _unit(bracketed[2])
    elif (suffixed := _SUFFIXED.fullmatch(text)) and suffixed[2] in _TIMES | _LENGTHS:
        text, unit = suffixed[1], suffixed[2]
    name = re.sub(r"[ _-]+", "_", text.strip(" _"))
    name = _ALIASES.get(name, name)
    return (name, unit) if name in _KNOWN or name in _ANGLE_COLUMNS else (cell, "")


def _unit(text: str) -> str:
    return text.lower().strip("[](){} ").removeprefix("in ")


def _units_row(lines: list[str], delimiter: str, indices: list[int]) -> list[str] | None:
    """The wanted columns' units, if the line under the header is a row such as `s,mm,mm,mm`."""
    cells = [_unit(cell) for line in lines for cell in _cells(line.lstrip("#/% "), delimiter)]
    units = [cells[index] if index < len(cells) else "" for index in indices]
    named = [unit for unit in units[:4] if unit]
    is_units = len(named) >= 3 and any(unit in _TIMES | _LENGTHS for unit in named)
    return units if is_units and all(unit.isalpha() for unit in named) else None


def _per_unit(name: str, unit: str, where: str) -> float:
    if unit in _NO_UNIT:
        return 1.0
    known, offer = (_TIMES, "s, ms, us, ns or min") if name == "t" else (_LENGTHS, "m, cm, mm, um, in or ft")
    if name.endswith(_QUATERNION):
        known, offer = {}, "none: a quaternion has no unit"
    if unit not in known:
        raise InputError(f"{where}: column {name} has the unit '{unit}', which it cannot take. Use {offer}.")
    return known[unit]


def _refuse_units_in_prose(top: list[str], header_line: int, units: list[str], source: str) -> None:
    """Reject a file whose comments name a unit ("all in mm") that the header lacks: neither reading is safe."""
    for number, line in enumerate(top, start=1):
        if number > header_line and line.strip() and not line.lstrip().startswith(COMMENT_MARKS):
            return
        if number != header_line and (stated := _STATED_UNIT.search(line)):
            unit = stated[1].lower()
            column, given = ("t", units[0]) if unit in _TIMES else ("x", units[1])
            if not given:
                raise InputError(
                    f"{source}, row {number}: it mentions the unit '{unit}', but the header names none. "
                    f"Put each column's unit in the header, as in `{column} [{unit}]`."
                )
