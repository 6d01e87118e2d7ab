"""Finds a waypoint file's header: its separator, and its columns' whole names and units."""

import csv
import re
import unicodedata
from collections.abc import Iterable
from itertools import accumulate, islice

from attrs import evolve, frozen

from wholebody.adapters.files.waypoints.column import UNITS, XYZ, Column, column_of, unit_of
from wholebody.adapters.files.waypoints.conventions import usual_names
from wholebody.domain.core.errors import InputError

COMMENT_MARKS = ("#", "//", "%")
SPACES = " "
MAX_PREAMBLE = 1000  # lines
MAX_HEADER_LENGTH = 200_000  # characters

_DELIMITERS = ("\t", ";", ",", "|", SPACES)
_SAMPLE = 200  # rows
_LISTED = 400  # characters of columns' names in a refusal
_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,eE+-]*")
_WHOLE, _UNTIMED = 4, 3  # a header's score with and without a time


@frozen(kw_only=True)
class Header:
    """Rows follow `last_line`, and `sample` holds the first ones' cells.

    `preamble` holds the cells of the lines above. `remarks` are the numbered lines around the header. `layout` names
    the layout that was assumed for a file without a header.
    """

    source: str
    delimiter: str
    line: int
    last_line: int
    columns: list[Column]
    sample: list[list[str]]
    preamble: list[list[str]]
    remarks: list[tuple[int, str]]
    layout: str = ""

    def refusal(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.source}, row {line}: {problem}")

    def unclear(self, problem: str) -> InputError:
        """A refusal that lists the columns."""
        names = ", ".join(column.name for column in self.columns if column.name)
        listed = names if len(names) <= _LISTED else f"{names[:_LISTED]}… ({len(self.columns)} in all)"
        return self.refusal(self.line, f"{problem} The columns are: {listed}.")

    def numbers(self, column: Column) -> list[float | None]:
        """The sample's values in `column`, with None where there is no number."""
        return [_value(row[column.index]) if column.index < len(row) else None for row in self.sample]


def find_header(lines: Iterable[str], *, source: str, roles_stated: bool) -> Header:
    """The header is the last line before the numbers that best names a time and a position."""
    top = [unicodedata.normalize("NFKC", line[:MAX_HEADER_LENGTH]) for line in islice(lines, MAX_PREAMBLE)]
    best, at, delimiter, first_row = 0, 0, ",", 0
    for number, line in enumerate(top, start=1):
        commented = _is_remark(line)
        if best == _WHOLE and not commented and any(map(_NUMBER.fullmatch, _cells(line, delimiter))):
            break
        if not commented and _row_delimiter(line):
            first_row = first_row or number
            if best >= _UNTIMED:
                break
            continue
        score, mark = max(
            ((_score(_cells(_bare(line), m)), m) for m in _DELIMITERS), key=lambda pair: pair[0]
        )
        # A comment can be the header, as NumPy writes it, but never displaces a plain one.
        if score >= max(best, 2) and not (commented and score == best and not _is_remark(top[at - 1])):
            best, at, delimiter, first_row = score, number, mark, 0
    if first_row and best < _WHOLE:
        mark = _row_delimiter(top[first_row - 1])
        width = len(_trimmed(_cells(top[first_row - 1], mark)))
        if not at or (_is_remark(top[at - 1]) and len(_cells(_bare(top[at - 1]), delimiter)) != width):
            above = top[first_row - 2] if first_row > 1 else ""
            if len(_trimmed(_cells(_bare(above), mark))) != width:
                return _headless(top, first_row, mark, source, roles_stated)
            at, delimiter = first_row - 1, mark
    if not at:
        raise InputError(
            f"{source}: no header in its first {MAX_PREAMBLE} rows. Put the row t,x,y,z above the numbers, "
            "or t,x,y,z,qx,qy,qz,qw."
        )
    return _header(top, at, delimiter, source)


def _header(top: list[str], at: int, delimiter: str, source: str) -> Header:
    names = _cells(_bare(top[at - 1]), delimiter)
    preamble = [_cells(_bare(line), delimiter) for line in top[: at - 1]]
    columns = [column_of(index, name) for index, name in enumerate(names)]
    named = [name.lower() for name in names if name]
    if delimiter != SPACES and (len(set(named)) < len(named) or any(column.is_frame for column in columns)):
        columns = _stacked(columns, preamble)
    last_line = at
    below = [unit_of(cell) for line in top[at : at + 1] for cell in _cells(_bare(line), delimiter)]
    if sum(unit in UNITS for unit in below) >= 3 and not any(map(_NUMBER.fullmatch, below)):
        for column, unit in zip(columns, below, strict=False):
            if column.unit and unit and UNITS.get(unit, unit) != UNITS.get(column.unit, column.unit):
                raise InputError(
                    f"{source}, row {at}: the header and the row below it give different units. Keep one."
                )
            columns[column.index] = evolve(column, unit=column.unit or unit)
        last_line += 1
    rows = [line for line in top[last_line:] if line.strip() and not _is_remark(line)][:_SAMPLE]
    if rows and _is_remark(top[at - 1]) and len(_cells(rows[0], delimiter)) == 1:
        delimiter = _row_delimiter(rows[0]) or delimiter  # NumPy writes any header above any rows.
    start = top.index(rows[0], last_line) if rows else len(top)
    while not columns[-1].name:
        columns.pop()
    return Header(
        source=source, delimiter=delimiter, line=at, last_line=last_line, columns=columns, preamble=preamble,
        sample=[_cells(row, delimiter) for row in rows],
        remarks=[(number, line) for number, line in enumerate(top[:start], start=1) if number != at],
    )  # fmt: skip


def _headless(top: list[str], first_row: int, delimiter: str, source: str, roles_stated: bool) -> Header:
    rows = [line for line in top[first_row - 1 :] if line.strip() and not _is_remark(line)][:_SAMPLE]
    sample = [_cells(row, delimiter) for row in rows]
    cells = _trimmed(sample[0])
    numeric = [_value(cell) is not None for cell in cells]
    usual = usual_names(cells, numeric, spaced=delimiter in (SPACES, "\t"))
    if usual is None and not roles_stated:
        example = {3: "x,y,z", 4: "t,x,y,z", 7: "x,y,z,qx,qy,qz,qw"}.get(len(cells), "t,x,y,z,qx,qy,qz,qw")
        raise InputError(
            f"{source}: no header, and its {len(cells)} columns can be read in several ways. "
            f"Name them in a first row, or in order as in --columns {example}."
        )
    layout, names = ("", []) if usual is None or roles_stated else usual
    columns = [column_of(index, name) for index, name in enumerate(names)]
    columns += [
        Column(index=k, name=str(k + 1), stem=(), part="", unit="") for k in range(len(names), len(cells))
    ]
    return Header(
        source=source, delimiter=delimiter, line=first_row, last_line=first_row - 1, columns=columns, sample=sample,
        preamble=[_cells(_bare(line), delimiter) for line in top[: first_row - 1]],
        remarks=list(enumerate(top[: first_row - 1], start=1)), layout=layout,
    )  # fmt: skip


def _stacked(columns: list[Column], preamble: list[list[str]]) -> list[Column]:
    """Prefix each component with the labels above it. A label spans the empty cells to its right."""
    labels: list[list[str]] = []
    for cells in reversed(preamble):
        if not any(cells) or cells[0]:
            break
        padded = cells + [""] * (len(columns) - len(cells))
        labels.insert(0, list(accumulate(padded, _spanning)))
    return [
        column_of(column.index, " ".join([*(row[column.index] for row in labels), column.name]))
        if column.part
        else column
        for column in columns
    ]


def _spanning(left: str, cell: str) -> str:
    return cell or left


def _score(cells: list[str]) -> int:
    """One for a time, and one for each of x, y and z under a common stem, or three for a numbered series."""
    columns = [column_of(index, cell) for index, cell in enumerate(cells)]
    parts: dict[tuple[str, ...], set[str]] = {}
    for column in columns:
        parts.setdefault(column.stem, set()).add(column.part)
    axes = [3 if {"0", "1", "2"} <= found else len(found.intersection(XYZ)) for found in parts.values()]
    return max(axes, default=0) + any(column.is_time for column in columns)


def _row_delimiter(line: str) -> str:
    """The separator that makes this line a row of numbers, or none."""
    for mark in _DELIMITERS:
        cells = [cell for cell in _cells(line, mark) if cell]
        count = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
        if count >= 3 and 2 * count > len(cells):
            return mark
    return ""


def _value(cell: str) -> float | None:
    return (
        float(text)
        if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text := cell.replace(",", "."))
        else None
    )


def _is_remark(line: str) -> bool:
    return line.lstrip().startswith(COMMENT_MARKS)


def _bare(line: str) -> str:
    return line.lstrip("#/% ") if _is_remark(line) else line


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((index + 1 for index, cell in enumerate(cells) if cell), default=0)]


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return re.findall(r"[^\s\[(]+(?:\s*[\[(][^\])]*[\])])?|\S+", line)
    try:
        cells = next(csv.reader([line.rstrip("\n")], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:  # With the wrong separator, a long line is one cell that is too long.
        return []
    return [cell.strip() for cell in cells]
