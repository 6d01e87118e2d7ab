"""Gathers a header's columns into positions and orientations, by the words in their names."""

from collections.abc import Iterator
from typing import Literal

from attrs import frozen

from wholebody.adapters.files.waypoints.column import (
    ANGLES,
    FILLERS,
    LENGTHS,
    OTHER_WORDS,
    POSITION_WORDS,
    QUATERNION_WORDS,
    ROTATION_WORDS,
    RPY,
    VECTOR_WORDS,
    XYZ,
    XYZW,
    Column,
)
from wholebody.adapters.files.waypoints.conventions import ROLL_PITCH_YAW, ROTATION_VECTOR
from wholebody.adapters.files.waypoints.waypoint_header import Header

Kind = Literal["position", "quaternion", "angles", "matrix", "fragment"]

# Robot makers' letters, with the convention where only one maker uses them: FANUC's W, P, R and Kawasaki's O, A, T.
_LETTERS = {("w", "p", "r"): ROLL_PITCH_YAW, ("o", "a", "t"): "ZYZ"}
_UNCLEAR_LETTERS = (
    ("a", "b", "c"), ("u", "v", "w"), ("r", "p", "w"), ("alpha", "beta", "gamma"), ("phi", "theta", "psi"),
    ("azimuth", "elevation", "roll"),
)  # fmt: skip
_MATRIX_WORDS = frozenset(("pose", "t", "h", "m", "tf", "transform", "matrix"))
_LONE_ANGLES = frozenset(
    ("heading", "tilt", "azimuth", "theta", "phi", "psi", "quat", "quaternion", "orientation", "rotation", "rot")
)  # fmt: skip
# Three such components are a direction for the tool, or angles of no usual kind.
_AIMING_WORDS = frozenset(("dir", "direction", "normal", "phi", "psi"))
# Motive's and Vicon's labels go on with a body's name, which may be any word, such as `wrench`.
_BODY_LABELS = (("rigid", "body"), ("global", "angle"))


@frozen(kw_only=True)
class Group:
    """Columns that belong together: x, y, z; x, y, z, w; three angles; or a rotation matrix, row by row.

    A fragment looks like part of an orientation. `convention` is that of three angles, or "xyzw" for a quaternion
    whose order is known; empty, it is unclear. `unit` is that which the names imply.
    """

    kind: Kind
    columns: tuple[Column, ...]
    convention: str = ""
    unit: str = ""

    @property
    def owner(self) -> tuple[str, ...]:
        """The words that say whose position or orientation it is."""
        if self.convention in _LETTERS.values() and self.unit:
            return ()
        stem = min((column.stem for column in self.columns), key=len)
        shared = [word for word in stem if all(word in column.stem for column in self.columns)]
        return tuple(
            word for word in shared if word not in POSITION_WORDS | ROTATION_WORDS | FILLERS | _MATRIX_WORDS
        )

    @property
    def label(self) -> str:
        first, *rest = (column.name for column in self.columns)
        return ", ".join([first, *rest]) if len(first) <= 12 or not rest else f"{first} … {rest[-1]}"


def groups_in(header: Header, columns: list[Column]) -> list[Group]:
    """Every position and orientation among `columns`."""
    groups = list(_lettered(columns))
    taken = {column.index for group in groups for column in group.columns}
    stems: dict[tuple[str, ...], dict[str, Column]] = {}
    for column in columns:
        if column.index in taken or _is_rate(column):
            continue
        if column.part:
            parts = stems.setdefault(column.stem, {})
            if column.part in parts and column.part in XYZW:
                raise header.unclear(
                    f"the header has two columns {column.name}. Rename one, or give each column's role in order, "
                    "as in --columns t,x,y,z,qx,qy,qz,qw."
                )
            parts[column.part] = column
        elif _is_lone_angle(column):
            groups.append(Group(kind="fragment", columns=(column,)))
    for stem, parts in stems.items():
        groups += _by_axis(stem, parts)
        numbered = sorted((int(part), column.index) for part, column in parts.items() if part.isdigit())
        series = [column for _, index in numbered for column in parts.values() if column.index == index]
        groups += _by_number(stem, series, header)
    return groups


def _is_lone_angle(column: Column) -> bool:
    name = "".join(column.stem)
    lettered = len(name) == 1 and column.unit in ANGLES
    return lettered or name in ("angle", "qa") or bool(_LONE_ANGLES.intersection(column.stem[-1:]))


def _is_rate(column: Column) -> bool:
    per_time = any(mark in column.unit for mark in "/^")
    if column.stem[:2] in _BODY_LABELS:
        return per_time
    if not column.stem or (column.unit in LENGTHS and not {"err", "error", "std", "sigma"} & {*column.stem}):
        return False
    words = OTHER_WORDS.intersection(column.stem)
    # One letter may also name a frame or a body, as in p_W_x or /robot_a/position/x.
    kinds = (POSITION_WORDS | ROTATION_WORDS).intersection(column.stem)
    named = any(len(kind) > 2 or column.stem[0] not in words for kind in kinds)
    return any(len(word) > 1 or not named for word in words) or per_time


def _lettered(columns: list[Column]) -> Iterator[Group]:
    letters = ["".join(column.stem) + column.part for column in columns]
    for at in range(len(columns) - 2):
        found, three = tuple(letters[at : at + 3]), tuple(columns[at : at + 3])
        if tuple(column.stem[-1:] for column in three) == (("a",), ("b",), ("c",)):
            prefixes = {column.stem[:-1] for column in three}
            if len(prefixes) == 1 and (ROTATION_WORDS | FILLERS).issuperset(*prefixes):  # As in `tcp_a`.
                found = ("a", "b", "c")
        if found in _LETTERS:
            yield Group(kind="angles", columns=three, convention=_LETTERS[found], unit="deg")
        elif found in _UNCLEAR_LETTERS or sorted(found) in map(sorted, _UNCLEAR_LETTERS):
            yield Group(kind="angles", columns=three, unit="deg" if len(found[0]) == 1 else "")
        elif found in (("i", "j", "k"), ("nx", "ny", "nz"), ("normalx", "normaly", "normalz")):
            yield Group(kind="fragment", columns=three)  # A direction for the tool, or part of a quaternion.
        elif found == ("r", "p", "y") and letters.count("y") > 1:
            yield Group(kind="angles", columns=three, convention=ROLL_PITCH_YAW)


def _by_axis(stem: tuple[str, ...], parts: dict[str, Column]) -> Iterator[Group]:
    def those(names: tuple[str, ...]) -> tuple[Column, ...]:
        return tuple(parts[name] for name in names if name in parts)

    if angles := those(RPY):
        yield Group(
            kind="angles" if len(angles) == 3 else "fragment", columns=angles, convention=ROLL_PITCH_YAW
        )
    if QUATERNION_WORDS.intersection(stem) and parts.keys() == {"0", *XYZ}:
        parts["w"] = parts.pop("0")
    if not (axes := those(XYZW)):
        return
    kinds = [word in ROTATION_WORDS for word in stem if word in POSITION_WORDS | ROTATION_WORDS]
    # The r of p_RS_R_x is a frame, and that of `Global Angle RX` a rotation.
    turns = bool(kinds) and kinds[-1] and (stem[0] != "p" or len(stem[-1]) > 2)
    turns = axes[0].unit in ANGLES or (turns and axes[0].unit not in LENGTHS)
    if _AIMING_WORDS.intersection(stem[-1:]):
        yield Group(kind="fragment", columns=axes)
    elif len(axes) == 4 and (turns or (stem and not kinds and not FILLERS.issuperset(stem))):
        yield Group(kind="quaternion", columns=axes, convention="xyzw")
    elif len(those(XYZ)) == 3 and not turns:
        yield Group(kind="position", columns=those(XYZ))
    elif len(those(XYZ)) == 3 and not QUATERNION_WORDS.intersection(stem):
        vector = VECTOR_WORDS.intersection(stem) or {"axis", "angle"}.issubset(stem)
        convention = ROTATION_VECTOR if vector else ROLL_PITCH_YAW if "rpy" in stem else ""
        yield Group(kind="angles", columns=axes, convention=convention)
    elif turns:
        yield Group(kind="fragment", columns=axes)


def _by_number(stem: tuple[str, ...], series: list[Column], header: Header) -> Iterator[Group]:
    def group(kind: Kind, places: range | tuple[int, ...], convention: str = "") -> Group:
        return Group(kind=kind, columns=tuple(series[place] for place in places), convention=convention)

    count, words = len(series), set(stem)
    by_row = count > 0 and all(len(column.part) == 2 for column in series)  # r11, r12, ...
    if not count or words & {"joint", "joints"}:
        return
    if count in (12, 16) and words & _MATRIX_WORDS:
        # Stored by columns, a pose has the zeros of its last row in every fourth place.
        by_columns = count == 16 and not any(any(header.numbers(series[place])) for place in (3, 7, 11))
        yield group("position", (12, 13, 14) if by_columns else (3, 7, 11))
        yield group("matrix", (0, 4, 8, 1, 5, 9, 2, 6, 10) if by_columns else (0, 1, 2, 4, 5, 6, 8, 9, 10))
    elif count in (6, 7) and "pose" in words:
        yield group("position", range(3))
        # Universal Robots' `actual_TCP_pose` ends in a rotation vector.
        known = ROTATION_VECTOR if count == 6 and stem[-2:] == ("tcp", "pose") and len(stem) > 2 else ""
        yield group("angles" if count == 6 else "quaternion", range(3, count), known)
    elif count == 9 and (words & ROTATION_WORDS or stem == ("m",)) and "q" not in words:
        yield group("matrix" if by_row else "fragment", range(9))
    elif count == 4 and words & ROTATION_WORDS:
        yield group("quaternion", range(4))
    elif count == 3 and words & ROTATION_WORDS - {"q"}:
        yield group("angles", range(3), ROTATION_VECTOR if words & VECTOR_WORDS else "")
    elif count == 3 and words & POSITION_WORDS:
        yield group("position", range(3))
    elif words & (ROTATION_WORDS - {"q", "r", "o", "e", "theta", "angle", "angles", "axis"}):
        yield group("fragment", range(count))
