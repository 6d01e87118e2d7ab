"""Settles the unit of each column: as stated, as named, or as the numbers show. A doubtful one is refused."""

import re

import numpy as np
from numpy.typing import NDArray

from wholebody.adapters.files.units import TURN, as_degrees, as_millimetres
from wholebody.adapters.files.waypoints.column import ANGLES, LENGTHS, TIMES, Column
from wholebody.adapters.files.waypoints.conventions import Conventions
from wholebody.adapters.files.waypoints.groups import Group
from wholebody.adapters.files.waypoints.mapping import HIGHEST
from wholebody.adapters.files.waypoints.waypoint_header import Header
from wholebody.domain.core.arrays import Matrix, Vector

_FURTHEST = 1e7  # m
# Without times, no speed betrays millimetres. A path this wide does.
_WIDEST_UNTIMED = 50.0  # m
# The present date, counted from 1970, exceeds these in each unit, and will not reach the next for millennia.
_EPOCHS = (("ns", 1e17), ("us", 1e14), ("ms", 1e11))
# A path that is longer and slower than these has its times in a smaller unit than seconds.
_LONG, _CRAWL, _DAY = 1000.0, 0.002, 86_400.0  # s, m/s, s
_STATED_UNIT = re.compile(
    r"(?:\bunits?\b[^\n]{0,40}?|\bin\s+|[\[(])\b(mm|cm|ms|inch(?:es)?|deg(?:rees)?|(?:milli|centi)(?:met|sec)\w+)\b",
    re.IGNORECASE,
)


class Scales:
    """Each method returns values in SI units, and the name of the unit that they were in."""

    def __init__(
        self, header: Header, lines: NDArray[np.int64], stated: Conventions, implied: Conventions
    ) -> None:
        self._header, self._lines, self._stated, self._implied = header, lines, stated, implied

    def positions(self, values: Matrix, group: Group, *, up: str, timed: bool) -> tuple[Matrix, str]:
        header, units = self._header, [self._stated.length_unit or column.unit for column in group.columns]
        if not all(units) and any(LENGTHS.get(unit) != 1 for unit in units if unit):
            self._counts(group.columns, units, LENGTHS)
            raise header.refusal(
                header.line, f"only some of x, y, z name a unit ({max(units)}). Name it for all three."
            )
        units = [unit or self._implied.length_unit for unit in units]
        metres = values / self._counts(group.columns, units, LENGTHS)
        bounds = np.where(np.arange(3) == "xyz".index(up[-1]), HIGHEST, _FURTHEST)
        far = np.abs(metres) > bounds
        if not timed and not any(units):
            far |= np.abs(metres - metres[0]) > _WIDEST_UNTIMED
        if far.any():
            row, axis = np.argwhere(far)[0]
            name = group.columns[axis].name
            raise header.refusal(
                self._lines[row],
                f"{name} is out of any robot's reach: {as_millimetres(metres[row, axis])} "
                f"Or name the unit, with --columns mm or in the header, as in `{name} [mm]`.",
            )
        return metres, "/".join(dict.fromkeys(unit or "m" for unit in units))

    def angles(self, values: Matrix, group: Group) -> tuple[Matrix, str]:
        if group.kind != "angles":
            self._counts(
                group.columns, [column.unit for column in group.columns if group.kind != "matrix"], {}
            )
            return values, ""
        named = max(column.unit for column in group.columns) or group.unit or self._implied.angle_unit
        units = [self._stated.angle_unit or column.unit or named for column in group.columns]
        if not any(units) and np.abs(values).max() > TURN:
            row, axis = np.argwhere(np.abs(values) > TURN)[0]
            raise self._header.refusal(
                self._lines[row],
                f"{group.columns[axis].name} has no unit, and {as_degrees(values[row, axis])} "
                "State the unit with --columns deg or --columns rad.",
            )
        return values / self._counts(group.columns, units, ANGLES), units[0] or "rad"

    def times(self, values: Matrix, clock: tuple[Column, ...], positions: Matrix) -> tuple[Vector, str]:
        if len(clock) == 2:
            return values[:, 0] - values[0, 0] + values[:, 1] / 1e9, "s and ns"
        stamps, unit = values[:, 0], self._stated.time_unit or clock[0].unit or self._implied.time_unit
        if epoch := next((name for name, least in _EPOCHS if stamps[0] > least), ""):
            stamps, unit = stamps - stamps[0], unit or epoch
        seconds: Vector = stamps / self._counts(clock, [unit], TIMES)
        span, length = np.ptp(seconds), np.linalg.norm(np.diff(positions, axis=0), axis=1).sum()
        if not unit and (
            span > _DAY * max(1, len(seconds) / 1e5) or (span >= _LONG and 0 < length < _CRAWL * span)
        ):
            likely = "ms" if span < 1e6 else "us" if span < 1e9 else "ns"
            raise self._header.refusal(
                self._header.line,
                f"in seconds, {clock[0].name} makes {length:.3g} m last {span:.3g} s. It may be in milliseconds (ms), "
                f"microseconds (us) or nanoseconds (ns). State the unit, as in --columns {likely} or --columns s.",
            )
        return seconds, unit or "s"

    def _counts(self, columns: tuple[Column, ...], units: list[str], known: dict[str, float]) -> Vector:
        header = self._header
        for column, unit in zip(columns, units, strict=False):
            if unit and unit not in known:
                offer = ", ".join(name for name in known if len(name) <= 3 and name.isascii())
                raise header.refusal(
                    header.line,
                    f"column {column.name} has the unit '{unit}', which it cannot take. "
                    f"Use {offer or 'none: a quaternion has no unit'}.",
                )
        # Neither reading is safe if a remark names a unit ("all in mm") that the header lacks.
        for number, line in [] if any(units) else header.remarks:
            for unit in map(str.lower, _STATED_UNIT.findall(line)):
                if unit in known:
                    raise header.refusal(
                        number,
                        f"it mentions the unit '{unit}', but the header names none. Put each column's unit in the "
                        f"header, as in `{columns[0].name} [{unit}]`, or state it with --columns {unit}.",
                    )
        return np.array([known.get(unit, 1.0) for unit in units])
