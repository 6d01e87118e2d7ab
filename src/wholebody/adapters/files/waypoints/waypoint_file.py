"""Waypoint files, as people and spreadsheets write them."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from operator import itemgetter
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wholebody.adapters.files.text import MEGABYTE, read_text
from wholebody.adapters.files.units import as_millimetres
from wholebody.adapters.files.waypoints.waypoint_header import COMMENT_MARKS, SPACES, Header, find_header
from wholebody.domain.core.arrays import Matrix
from wholebody.domain.core.errors import InputError
from wholebody.domain.paths.waypoints import Waypoints

MAX_WAYPOINT_BYTES = 1000 * MEGABYTE
MAX_ROWS = 2_000_000

_BLOCK = 20_000  # rows converted at a time, so that their cells never fill the memory
_NORM_TOLERANCE = 0.1
_HIGHEST = 20.0  # m
_FURTHEST = 1e7  # m
_TYPOGRAPHY = str.maketrans("−–", "--", "'\u200b\ufeff")
# Such as #N/A, #DIV/0!, #NAME? or ####, as a row's first cell.
_SPREADSHEET_ERROR = re.compile(r"\s*#(?:N/A|NV|[A-Z/0]+[!?]|#+(?=[,;\t]))")
_SHOWN = 40  # characters of a faulty cell
_GROUPED = r"[^\S\n]*[-+]?[1-9]\d{{0,2}}{}\d{{3}}[^\S\n]*$"
_GROUPED_BY_COMMA = re.compile("^" + _GROUPED.format(","), re.MULTILINE)
_GROUPED_BY_POINT = re.compile("^" + _GROUPED.format(r"\."), re.MULTILINE)
_DECIMAL_COMMA = re.compile(f"^(?!{_GROUPED.format(',')}).*,", re.MULTILINE)

Row = tuple[int, tuple[str, ...]]


def read_waypoints(path: Path) -> Waypoints:
    """Read and check a waypoint file. A refusal's row is the line of the file, from 1."""
    text = read_text(path, max_bytes=MAX_WAYPOINT_BYTES)
    if not text or text.isspace():
        raise InputError(f"{path}: it is empty. Write the header t,x,y,z, then a row for each waypoint.")
    if text.count("\n", 0, -1) > MAX_ROWS:
        raise InputError(f"{path}: it has more than {MAX_ROWS:,} rows, the limit. Split it or thin it out.")
    header = find_header(_lines(text), source=str(path))
    numbers = _Numbers(header)
    rows = _rows(text, header)
    while block := list(islice(rows, _BLOCK)):
        numbers.add(block)
    return _checked(*numbers.table(), header)


def _lines(text: str) -> Iterator[str]:
    return map(itemgetter(0), re.finditer(r".*\n|.+", text))


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(COMMENT_MARKS) and not _SPREADSHEET_ERROR.match(line)


def _rows(text: str, header: Header) -> Iterator[Row]:
    """The line number and the wanted cells of each row that holds anything."""
    body = islice(_lines(text), header.last_line, None)
    lines = ("" if _is_comment(line) else line for line in body)
    if header.delimiter == SPACES:
        lines = (" ".join(line.split()) for line in lines)
    reader = csv.reader(lines, delimiter=header.delimiter, skipinitialspace=True, strict=True)
    pick, width = itemgetter(*header.indices), header.width
    # With spaces as separators an empty cell is invisible, so the columns of a short row may have shifted.
    fewest = width if header.delimiter == SPACES else max(header.indices) + 1
    line = header.last_line
    try:
        for cells in reader:
            line = header.last_line + reader.line_num
            if len(cells) != width or not cells[0].strip():
                if not "".join(cells).strip():
                    continue
                surplus = "".join(cells[width:]).strip()
                if len(cells) < fewest or (surplus and not surplus.startswith(COMMENT_MARKS)):
                    raise header.refusal(
                        line,
                        f"it has {len(cells)} cells, and the header has {width}. Give every column one value, "
                        "with the header's separator. Decimal commas need semicolons or tabs between columns.",
                    )
            yield line, pick(cells)
    except csv.Error as error:
        raise header.refusal(
            line + 1, f"it cannot be split into cells ({error}). Check its quotes."
        ) from None


class _Numbers:
    """Parses blocks of rows, and decides at the end whether commas were decimal marks or thousands separators."""

    def __init__(self, header: Header) -> None:
        self._header = header
        self._blocks: list[Matrix] = []
        self._lines: list[NDArray[np.int64]] = []
        self._decimal_commas = False
        self._grouped: dict[re.Pattern[str], tuple[int, str]] = {}

    def add(self, rows: list[Row]) -> None:
        width = len(self._header.names)
        text = "\n".join(cell for _, cells in rows for cell in cells)
        if not text.isascii() or "'" in text:
            text = text.translate(_TYPOGRAPHY)
        if "#" in text:
            text = re.sub(r"[ \t]#.*", "", text)
        has_commas = "," in text
        try:
            block = np.array(text.replace(",", ".").split("\n"), dtype=float).reshape(len(rows), width)
        except ValueError:
            block = np.array([[self._number(row, column) for column in range(width)] for row in rows])
        self._decimal_commas = self._decimal_commas or (has_commas and bool(_DECIMAL_COMMA.search(text)))
        for pattern, mark in ((_GROUPED_BY_COMMA, ","), (_GROUPED_BY_POINT, ".")):
            if pattern not in self._grouped and mark in text and (found := pattern.search(text)):
                row = min(text.count("\n", 0, found.start()) // width, len(rows) - 1)
                self._grouped[pattern] = rows[row][0], found[0].strip()
        self._blocks.append(block)
        self._lines.append(np.array([line for line, _ in rows], dtype=np.int64))

    def table(self) -> tuple[NDArray[np.int64], Matrix]:
        header = self._header
        if not self._blocks:
            raise header.refusal(header.last_line, "no waypoints follow the header. Add a row for each.")
        if doubtful := self._grouped.get(_GROUPED_BY_POINT if self._decimal_commas else _GROUPED_BY_COMMA):
            line, cell = doubtful
            raise header.refusal(
                line,
                f"'{cell}' may be a decimal or a number in thousands. Use one decimal mark throughout, "
                "best a point, and no thousands separator.",
            )
        return np.concatenate(self._lines), np.concatenate(self._blocks)

    def _number(self, row: Row, column: int) -> float:
        line, cells = row
        cell, name = cells[column].partition(" #")[0].strip(), self._header.names[column]
        try:
            return float(cell.translate(_TYPOGRAPHY).replace(",", "."))
        except ValueError:
            problem = f"is {cell[:_SHOWN]!r}, which is not a number" if cell else "is empty"
            raise self._header.refusal(
                line, f"{name} {problem}. Write a plain number there, or start the row with # to skip it."
            ) from None


def _checked(lines: NDArray[np.int64], table: Matrix, header: Header) -> Waypoints:
    if (bad := np.argwhere(~np.isfinite(table))).size:
        row, column = bad[0]
        what = "NaN" if np.isnan(table[row, column]) else "infinite"
        raise header.refusal(lines[row], f"{header.names[column]} is {what}. Write a finite number there.")
    if (back := np.flatnonzero(table[1:, 0] <= table[:-1, 0])).size:
        row = back[0] + 1
        before, now = table[row - 1 : row + 1, 0]
        raise header.refusal(
            lines[row],
            f"time {'runs backwards' if now < before else 'stands still'}: {now:.12g} follows {before:.12g} "
            f"in row {lines[row - 1]}. Each time must be later than the one before.",
        )
    table /= header.per_unit
    positions = table[:, 1:4].copy()
    if (far := np.argwhere(np.abs(positions) > (_FURTHEST, _FURTHEST, _HIGHEST))).size:
        row, axis = far[0]
        name = header.names[axis + 1]
        raise header.refusal(
            lines[row],
            f"{name} is out of any robot's reach: {as_millimetres(positions[row, axis])} "
            f"Or name the unit in the header, as in `{name} [mm]`.",
        )
    quaternions = _continuous(table[:, 4:], lines, header) if table[0, 4:].size else None
    return Waypoints(
        times=table[:, 0].copy(),
        positions=positions,
        quaternions=quaternions,
        lines=lines,
        source=header.source,
    )


def _continuous(quaternions: Matrix, lines: NDArray[np.int64], header: Header) -> Matrix:
    norms = np.hypot.reduce(quaternions, axis=1)
    if (off := np.flatnonzero(np.abs(norms - 1) > _NORM_TOLERANCE)).size:
        raise header.refusal(
            lines[off[0]],
            f"the quaternion has length {norms[off[0]]:.3g}, not 1. Give qx, qy, qz, qw of a unit quaternion.",
        )
    unit: Matrix = quaternions / norms[:, None]
    # q and -q are one rotation. The first row's sign is fixed too, so that both spellings read alike.
    first = unit[0, ::-1][np.flatnonzero(unit[0, ::-1])[0]]
    agreements = np.concatenate([[first], np.einsum("ij,ij->i", unit[1:], unit[:-1])])
    unit *= np.cumprod(np.where(agreements < 0, -1.0, 1.0))[:, None]
    return unit + 0.0
