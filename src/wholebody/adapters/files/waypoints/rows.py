"""The numbers in a waypoint file's rows, as people and spreadsheets write them."""

import csv
import re
import sys
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import islice
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from wholebody.adapters.files.waypoints.mapping import Mapping
from wholebody.adapters.files.waypoints.waypoint_header import COMMENT_MARKS, SPACES, Header
from wholebody.domain.core.arrays import Matrix

#: Stands for the cells of a row whose position is empty.
UNSEEN = sys.float_info.max

_BLOCK = 20_000  # rows converted at a time, so that their cells never fill the memory
# Year first, which leaves no doubt about the month: 2024-03-01T12:00:00.25 or 2024/03/01/12:00:00.25.
_DATE = re.compile(r"(\d{4})[-/](\d\d)[-/](\d\d)[T/ _-](\d\d):(\d\d):(\d\d(?:\.\d+)?)(?:Z|\+00:?00)?")
_TYPOGRAPHY = str.maketrans("−–", "--", "'\u200b\ufeff")
# Such as #N/A, #DIV/0!, #NAME? or ####, as a row's first cell.
_SPREADSHEET_ERROR = re.compile(r"\s*#(?:N/A|NV|[A-Z/0]+[!?]|#+(?=[,;\t]))")
_SHOWN = 40  # characters of a faulty cell
_GROUPED = r"[^\S\n]*[-+]?[1-9]\d{{0,2}}{}\d{{3}}[^\S\n]*$"
_GROUPED_BY_COMMA = re.compile("^" + _GROUPED.format(","), re.MULTILINE)
_GROUPED_BY_POINT = re.compile("^" + _GROUPED.format(r"\."), re.MULTILINE)
_DECIMAL_COMMA = re.compile(f"^(?!{_GROUPED.format(',')}).*,", re.MULTILINE)

Row = tuple[int, tuple[str, ...]]


def read_table(text: str, header: Header, mapping: Mapping) -> tuple[NDArray[np.int64], Matrix]:
    """Each row's line in the file, from 1, and its numbers in the order of `mapping.columns`."""
    numbers = _Numbers(header, [column.name for column in mapping.columns], len(mapping.clock))
    indices, placing = ([column.index for column in part.columns] for part in (mapping, mapping.position))
    rows = _rows(text, header, indices, placing)
    while block := list(islice(rows, _BLOCK)):
        numbers.add(block)
    return numbers.table()


def lines_of(text: str) -> Iterator[str]:
    return map(itemgetter(0), re.finditer(r".*\n|.+", text))


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(COMMENT_MARKS) and not _SPREADSHEET_ERROR.match(line)


def _rows(text: str, header: Header, indices: list[int], placing: list[int]) -> Iterator[Row]:
    """The line number and the wanted cells of each row that holds anything."""
    body = islice(lines_of(text), header.last_line, None)
    lines = ("" if _is_comment(line) else line for line in body)
    if header.delimiter == SPACES:
        lines = (" ".join(line.split()) for line in lines)
    reader = csv.reader(lines, delimiter=header.delimiter, skipinitialspace=True, strict=True)
    pick, width = itemgetter(*indices), len(header.columns)
    # With spaces as separators an empty cell is invisible, so the columns of a short row may have shifted.
    fewest = width if header.delimiter == SPACES else max(indices) + 1
    line = header.last_line
    try:
        for cells in reader:
            line = header.last_line + reader.line_num
            if len(cells) != width or not cells[0].strip():
                if not "".join(cells).strip():
                    continue
                if len(cells) <= min(placing) and header.delimiter != SPACES and len(cells) > 1:
                    cells += [""] * width  # Some programs end the row where a body was not seen.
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

    def __init__(self, header: Header, names: list[str], clock: int) -> None:
        self._header, self._names, self._clock = header, names, clock
        self._blocks: list[Matrix] = []
        self._lines: list[NDArray[np.int64]] = []
        self._decimal_commas = False
        self._grouped: dict[re.Pattern[str], tuple[int, str]] = {}

    def add(self, rows: list[Row]) -> None:
        width = len(self._names)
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
        cell, name = cells[column].partition(" #")[0].strip(), self._names[column]
        try:
            return float(cell.translate(_TYPOGRAPHY).replace(",", "."))
        except ValueError:
            if not "".join(cells[self._clock : self._clock + 3]).strip():
                return UNSEEN
            if column < self._clock and (seconds := _seconds(cell)) is not None:
                return seconds
            problem = f"is {cell[:_SHOWN]!r}, which is not a number" if cell else "is empty"
            raise self._header.refusal(
                line, f"{name} {problem}. Write a plain number there, or start the row with # to skip it."
            ) from None


def _seconds(cell: str) -> float | None:
    if not (found := _DATE.fullmatch(cell)):
        return None
    year, month, day, hour, minute = map(int, found.groups()[:5])
    try:
        return datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp() + float(found[6])
    except ValueError:
        return None
