"""Decides which columns hold the time, the position and the orientation, or refuses to guess."""

import re
from itertools import pairwise

from attrs import evolve, frozen

from wholebody.adapters.files.waypoints.column import POSITION_WORDS, RPY, TIMES, XYZ, Column, column_of
from wholebody.adapters.files.waypoints.conventions import NO_ORIENTATION, Conventions
from wholebody.adapters.files.waypoints.groups import Group, groups_in
from wholebody.adapters.files.waypoints.waypoint_header import Header

#: No tool is higher.
HIGHEST = 20.0  # m

_NAMED_POSES = 4
_PREFERENCE = ("quaternion", "matrix", "angles", "fragment")


@frozen(kw_only=True)
class Mapping:
    """`clock` is no column, a time, a frame number, or seconds and nanoseconds."""

    clock: tuple[Column, ...]
    position: Group
    orientation: Group | None

    @property
    def columns(self) -> tuple[Column, ...]:
        return (*self.clock, *self.position.columns, *(self.orientation.columns if self.orientation else ()))


def find_mapping(header: Header, stated: Conventions, implied: Conventions) -> Mapping:
    """Roles that are `stated` come first, then the names, then what the file has `implied`."""
    given = _given(header, stated)
    settled = stated.skipped.union(column.index for column in given)
    named = [column for column in header.columns if column.index not in settled]
    groups = groups_in(header, given)
    if not all(any((group.kind == "position") == placing for group in groups) for placing in (True, False)):
        placed = any(group.kind == "position" for group in groups)
        found = groups_in(header, named) if stated.oriented or not placed else []
        groups += [group for group in found if (group.kind == "position") != placed or not groups]
    position = _position(header, groups, stated)
    orientation = None
    if stated.oriented:
        orientation = _orientation(header, groups, position, given)
    if orientation is not None:
        orientation = _settled(header, orientation, position, stated, implied)
    _refuse_mixed_frames(header)
    clock = _clock(header, given, position, stated) or _clock(header, named, position, stated)
    return Mapping(clock=clock, position=position, orientation=orientation)


def _given(header: Header, stated: Conventions) -> list[Column]:
    """The columns that `--columns` gives a role, renamed to it."""
    given: list[Column] = []
    for role, name in stated.roles.items():
        wanted = name.lower()
        found = [column for column in header.columns if column.name.lower() == wanted]
        if not found and name.isdigit():
            found = [column for column in header.columns if column.index + 1 == int(name)]
        found = found or [column for column in header.columns if _without_unit(column.name) == wanted]
        if len(found) != 1 or found[0].index in (column.index for column in given):
            raise header.unclear(
                f"--columns asks for column '{name}' as {role}, and that is not one column of its own. "
                "Give its name, or its number from 1."
            )
        column = column_of(found[0].index, role)
        given.append(evolve(column, name=found[0].name, unit=column.unit or found[0].unit))
    return given


def _without_unit(name: str) -> str:
    return re.sub(r"\s*[\[(].*", "", name).lower()


def _position(header: Header, groups: list[Group], stated: Conventions) -> Group:
    positions = [group for group in groups if group.kind == "position"]
    if not positions:
        found = {column.part for column in header.columns if not column.stem}
        missing = ", ".join(axis for axis in XYZ if axis not in found) or "x, y, z"
        raise header.unclear(
            f"the header has no column {missing}. Name the position x, y, z, or say where it is, as in "
            "--columns x=COLUMN,y=COLUMN,z=COLUMN."
        )
    everything = positions
    if stated.pose:
        whole = column_of(0, f"{stated.pose} x").stem
        positions = [group for group in positions if group.columns[0].stem == whole] or [
            group for group in positions if stated.pose.lower() in group.columns[0].name.lower()
        ]
    oriented = {group.owner for group in groups if group.kind not in ("position", "fragment")}

    def rank(group: Group) -> tuple[bool, ...]:
        stem = group.columns[0].stem
        return not stem, stem == ("tool",), group.owner in oriented, bool(POSITION_WORDS.intersection(stem))

    best = [group for group in positions if rank(group) == max(map(rank, positions))]
    if len(best) != 1:
        listed = "; ".join(group.columns[0].name for group in (best or everything)[:_NAMED_POSES])
        problem = f"it holds {len(best)} positions" if best else f"no position is named '{stated.pose}'"
        raise header.unclear(
            f"{problem} ({listed}). Choose one with --columns pose=NAME, for a part of its name that no other has."
        )
    return best[0]


def _orientation(header: Header, groups: list[Group], position: Group, given: list[Column]) -> Group | None:
    turning = [group for group in groups if group.kind != "position"]
    own = [group for group in turning if group.columns[0] in given]
    own = own or [group for group in turning if group.owner == position.owner]
    if not own:
        # An orientation that goes with another position is that body's. Any other may be the tool's.
        placed = {group.owner for group in groups if group.kind == "position"}
        if stray := [group for group in turning if group.owner not in placed]:
            if len(stray) == 1 and not stray[0].owner:
                return stray[0]
            raise header.unclear(
                f"{stray[0].label} may be the tool's orientation. Give the roles, as in --columns "
                f"qx=COLUMN,qy=COLUMN,qz=COLUMN,qw=COLUMN or roll=, pitch=, yaw=; or --columns {NO_ORIENTATION}."
            )
        return None

    def rank(group: Group) -> tuple[bool, bool, int, bool]:
        clear = group.kind == "matrix" or (group.kind != "fragment" and bool(group.convention))
        # An exported run has both tool_qx and, for a joint named x, q_x.
        beside = group.columns[0].stem[:-1] == position.columns[0].stem
        return clear, group.kind != "fragment", -_PREFERENCE.index(group.kind), beside

    return max(own, key=rank)


def _settled(
    header: Header, group: Group, position: Group, stated: Conventions, implied: Conventions
) -> Group:
    """`group` with its convention known, and its columns in the order that the convention takes."""
    sizes = [abs(value or 0) for column in position.columns for value in header.numbers(column)]
    unitless = not (position.columns[0].unit or stated.length_unit or implied.length_unit)
    in_mm = unitless and max(sizes, default=0) > HIGHEST
    also = " The positions look like millimetres, hence mm." if in_mm else ""
    option = "--columns mm," if in_mm else "--columns "
    ignore = f"To hold the starting orientation instead, use {option}{NO_ORIENTATION}.{also}"
    if group.kind == "fragment":
        parts = {column.part for column in group.columns}
        lacking = [f"q{axis}" for axis in "xyzw" if axis not in parts and group.columns[0].stem == ("q",)]
        problem = f"the header has no column {', '.join(lacking)}, so " if lacking else ""
        raise header.unclear(
            f"{problem}{group.label} is no whole orientation that can be read. Give all of qx, qy, qz, qw, or of "
            f"roll, pitch, yaw, or of r11 to r33, in the header or as in --columns qx=COLUMN. {ignore}"
        )
    if group.kind == "quaternion" and group.convention and stated.quaternion_order:
        in_order = tuple(sorted(group.columns, key=lambda column: column.index))
        if header.layout:  # The names were only assumed.
            group = evolve(group, columns=in_order, convention="")
        elif (in_order[0] == group.columns[3]) != (stated.quaternion_order == "wxyz"):
            raise header.unclear(
                f"--columns {stated.quaternion_order} contradicts the names {group.label}. Leave it out, or if the "
                "names are wrong, give each column's role in order, as in --columns t,x,y,z,qw,qx,qy,qz."
            )
    if group.kind == "quaternion" and not group.convention:
        if not stated.quaternion_order:
            raise header.unclear(
                f"{group.label} look like a quaternion, whose order is unclear. State it: {option}wxyz if the "
                f"scalar comes first (ABB), or {option}xyzw if last. {ignore}"
            )
        first = int(stated.quaternion_order == "wxyz")
        return evolve(group, columns=group.columns[first:] + group.columns[:first], convention="xyzw")
    if group.kind != "angles":
        return group
    if group.columns[0].part == RPY[0] and (stated.up or implied.up or "z") != "z" and not stated.angles:
        roll, pitch, yaw = (column.name for column in group.columns)
        raise header.unclear(
            f"with y up or down, {yaw} may turn about y or about z. State it: add rx={pitch},ry={yaw},rz={roll},"
            f"euler=XYZ to --columns if as in Motive, or rpy for turns about the file's fixed x, y and z. {ignore}"
        )
    if not (convention := stated.angles or group.convention or implied.angles):
        large = any(abs(value or 0) > 7 for column in group.columns for value in header.numbers(column))
        unit = ",deg" if large and not group.columns[0].unit else ""
        makers = "" if group.columns[0].unit else ",deg"
        raise header.unclear(
            f"{group.label} look like an orientation, whose convention is unclear. State it: {option}rotvec{unit} "
            f"for a rotation vector (Universal Robots); {option}rpy{makers} for turns about the fixed x, y and z "
            f"(Yaskawa, Mitsubishi); {option}euler=ZYX{makers} for turns about the moving z, y and x (KUKA); or "
            f"another order likewise. {ignore}"
        )
    columns = group.columns
    if sorted(convention.lower()) == [*XYZ] and columns[0].part in ("x", "roll"):
        columns = tuple(columns[XYZ.index(axis)] for axis in convention.lower())
    return evolve(group, columns=columns, convention=convention)


def _clock(header: Header, columns: list[Column], position: Group, stated: Conventions) -> tuple[Column, ...]:
    """A message's own stamp, if it rises; else the plainest time; else the frame number."""
    frames = [column for column in columns if column.is_frame]
    if stated.rate:
        return tuple(frames[:1])
    # KUKA's S and T are a posture's status and turn.
    turn = {after.index for before, after in pairwise(columns) if (before.name, after.name) == ("S", "T")}
    times = [column for column in columns if column.is_time and column.index not in turn]
    fine = {column.stem: column for column in times if TIMES.get(column.unit) == 1e9}
    clocks: list[tuple[Column, ...]] = [(column,) for column in times]
    for column in times:
        if TIMES.get(column.unit) != 1 or (rest := fine.get(column.stem)) is None:
            continue
        pairs = zip(header.numbers(column), header.numbers(rest), strict=True)
        if all((whole or 0) % 1 == 0 and (part or 0) < 1e9 for whole, part in pairs):
            clocks = [(column, rest), *(clock for clock in clocks if clock[0] not in (column, rest))]
    plain = [clock for clock in clocks if clock[0].stem in (("t",), ("time",))]
    if plain and not position.columns[0].stem:
        if len(plain) > 1 and plain[0][0].name.lower() == plain[1][0].name.lower():
            raise header.unclear("the header has two columns t. Rename one, or use --columns t=NUMBER.")
        return plain[0]
    stamps = [clock for clock in clocks if "stamp" in clock[0].stem and _rises(header, clock, position)]
    rising = [clock for clock in clocks if _rises(header, clock, position)]
    return next(iter([*stamps, *plain, *rising, *clocks, tuple(frames[:1])]))


def _rises(header: Header, clock: tuple[Column, ...], position: Group) -> bool:
    rows = zip(header.numbers(position.columns[0]), *map(header.numbers, clock), strict=True)
    stamps = [row[1:] for row in rows if row[0] is not None]
    if not stamps or any(None in stamp for stamp in stamps):
        return False
    return stamps[0] < stamps[-1] and all(before <= after for before, after in pairwise(stamps))


def _refuse_mixed_frames(header: Header) -> None:
    """A dump of /tf interleaves the poses of many bodies."""
    for column in header.columns:
        if column.stem[-3:] == ("child", "frame", "id"):
            frames = {row[column.index] for row in header.sample if column.index < len(row)} - {""}
            if len(frames) > 1:
                raise header.refusal(
                    header.line,
                    f"its rows are of several frames ({', '.join(sorted(frames)[:_NAMED_POSES])}). "
                    "Keep only the tool's rows.",
                )
