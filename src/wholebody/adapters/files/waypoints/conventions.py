"""What a table's numbers mean, beyond its columns' names: as `--columns` states it, or as the file does."""

import re
from collections.abc import Mapping
from itertools import pairwise

from attrs import field, frozen

from wholebody.adapters.files.waypoints.column import ANGLES, LENGTHS, TIMES, Column, column_of
from wholebody.domain.core.errors import InputError

#: The up axis, by the word that states it.
UPS = {"z-up": "z", "y-up": "y", "y-down": "-y"}
#: Three angles are a rotation vector, or Euler angles: capitals for moving axes, and small letters for fixed ones.
ROTATION_VECTOR, ROLL_PITCH_YAW = "rotvec", "xyz"
NO_ORIENTATION = "no-orientation"

_ROLES = re.compile(r"t|frame|[xyz]|q[xyzw]|roll|pitch|yaw|r[xyz]|r[123][123]")
# Rx Ry Rz, in Vicon's programs and in Motive. What their other orders mean is left to the user to state.
_CAPTURE_ORDER = "XYZ"
_SKIPPED = ("_", "-")
_SEQUENCE = re.compile(r"(?!.*(.)\1)(?:[xyz]{3}|[XYZ]{3})")
_RATE = re.compile(r"(\d+\.?\d*) ?hz")
_USAGE = (
    "Give, with commas between: the columns' roles in order (t,x,y,z,qx,qy,qz,qw, with _ for one to skip) or as "
    "ROLE=COLUMN, for the roles t, frame, x, y, z, qx, qy, qz, qw, roll, pitch, yaw, rx, ry, rz and r11 to r33; "
    "units such as mm, ms or deg; a rate such as 120Hz; y-up, y-down or z-up; xyzw or wxyz; rotvec, rpy or "
    f"euler=ZYX; pose=NAME; {NO_ORIENTATION}."
)


@frozen(kw_only=True)
class Conventions:
    """An empty field says nothing. `roles` maps a role, with any unit, to a column's name or number from 1.

    `skipped` counts columns from 0.
    """

    roles: Mapping[str, str] = field(factory=dict)
    skipped: frozenset[int] = frozenset()
    time_unit: str = ""
    length_unit: str = ""
    angle_unit: str = ""
    rate: float = 0.0
    up: str = ""
    angles: str = ""
    quaternion_order: str = ""
    pose: str = ""
    oriented: bool = True


def stated_conventions(text: str) -> Conventions:
    """Parse `--columns`."""
    roles: dict[str, str] = {}
    words: dict[str, str] = {}
    skipped: set[int] = set()
    rate, oriented, place = 0.0, True, 0
    for item in filter(None, (item.strip() for item in text.split(","))):
        key, equals, value = (part.strip() for part in item.partition("="))
        word = item.lower()
        unit = [
            name for name, units in (("time", TIMES), ("length", LENGTHS), ("angle", ANGLES)) if word in units
        ]
        if unit:
            words[f"{unit[0]}_unit"] = word
        elif word in UPS:
            words["up"] = UPS[word]
        elif word in ("xyzw", "wxyz"):
            words["quaternion_order"] = word
        elif word in (ROTATION_VECTOR, "rpy"):
            words["angles"] = ROLL_PITCH_YAW if word == "rpy" else word
        elif key.lower() == "euler" and _SEQUENCE.fullmatch(value):
            words["angles"] = value
        elif key.lower() == "pose" and value:
            words["pose"] = value
        elif word == NO_ORIENTATION:
            oriented = False
        elif (hertz := _RATE.fullmatch(word)) and float(hertz[1]) > 0:
            rate = float(hertz[1])
        elif word in _SKIPPED:
            skipped.add(place)
            place += 1
        elif _ROLES.fullmatch(role := _role(key)) and (value or not equals):
            if role in map(_role, roles):
                raise InputError(f"--columns: it gives {role} twice. Keep one.")
            place += not equals
            roles[key] = value or str(place)
        else:
            raise InputError(f"--columns: '{item}' is not understood. {_USAGE}")
    return Conventions(roles=roles, skipped=frozenset(skipped), rate=rate, oriented=oriented, **words)


def _role(key: str) -> str:
    column = column_of(0, key)
    return "".join(column.stem) + column.part


def file_conventions(preamble: list[list[str]], columns: list[Column]) -> Conventions:
    """What the cells above the header, and the marks of the program that wrote the file, establish."""
    words: dict[str, str] = {}
    rate = 0.0
    pairs = {key.lower(): value for cells in preamble for key, value in pairwise(cells)}
    take = pairs.get("take name")
    text = " ".join(cell for cells in preamble for cell in cells if cell != take).lower()
    if (unit := pairs.get("length units", "").lower()) in LENGTHS:
        words["length_unit"] = unit
    marks = {"format version", "take name", "rotation type", "coordinate space", "type"}.intersection(pairs)
    if len(marks) + any(column.is_frame for column in columns) > 1:  # OptiTrack's Motive
        words["up"] = "y"
        if _SEQUENCE.fullmatch(order := pairs.get("rotation type", "").upper()):
            words["angle_unit"] = "deg"
            if order == _CAPTURE_ORDER:
                words["angles"] = order
    up = re.search(r"\b([yz])[- ]up\b|\bup[ _]axis\W+([yz])\b", text)
    if up and not re.search(r"\b(?:from|not|was|converted)\b", text):  # As in "converted from Y-up".
        words["up"] = up[1] or up[2]
    if any(column.stem[-2:] == ("sub", "frame") for column in columns):  # Vicon's Tracker and Nexus
        alone = [cells[0] for cells in preamble if cells and not "".join(cells[1:])]
        rate = next((float(cell) for cell in reversed(alone) if re.fullmatch(r"\d+\.?\d*", cell)), 0.0)
        if re.search(r"euler\W*xyz\b", text):
            words["angles"] = _CAPTURE_ORDER
        elif alone and not re.search(r"euler|angle \((?!helical|quaternion)", text):
            words["angles"] = ROTATION_VECTOR  # Vicon's default, which it calls helical.
    if any(column.stem[:1] == ("field",) for column in columns) and columns[0].stem == ("time",):
        words["time_unit"] = "ns"  # `rostopic echo -p`
    return Conventions(rate=rate, roles={}, skipped=frozenset(), oriented=True, **words)


def usual_names(cells: list[str], numeric: list[bool], *, spaced: bool) -> tuple[str, list[str]] | None:
    """A layout's name and its columns' names, for a row without a header that only one common layout fits."""
    pose = ["x", "y", "z", "qx", "qy", "qz", "qw"]
    shape = "".join("n" if number else "s" for number in numeric)
    if (stamped := re.fullmatch(r"nn(s{1,2})(n{3}|n{7}|n{43}|n{85})", shape)) and (
        cells[0] + cells[1]
    ).isdigit():
        frames = ["frame_id", "child_frame_id"][: len(stamped[1])]
        return "`ros2 topic echo --csv`", ["stamp.sec", "stamp.nanosec", *frames, *pose[: len(stamped[2])]]
    if shape == "n" * 8 and spaced:
        return "TUM's layout", ["t", *pose]
    if all(numeric) and len(cells) in (12, 13, 16, 17):
        timed = len(cells) % 2
        return "rows of pose matrices", ["t"] * timed + [f"pose_{k}" for k in range(len(cells) - timed)]
    return None
