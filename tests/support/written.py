"""Reads figures out of the Markdown, so that a page and its test cannot drift apart."""

import re
from decimal import Decimal

import pytest

from tests.support.running import ROOT

#: Rounding differs between processors and library versions, and a closed loop carries that on.
MARGIN = 0.03
_NUMBER = re.compile(r"(?<![\w.])\d+(?:\.\d+)?")


def rows(page, column):
    """Of every table on the page that has this column. Each row maps the headings to its cells."""
    found = []
    for table in re.findall(r"(?:^\|.*\n?)+", (ROOT / page).read_text(), re.MULTILINE):
        head, _, *body = (
            [cell.strip() for cell in line.replace("`", "").split("|")[1:-1]] for line in table.splitlines()
        )
        if column in head:
            found += [dict(zip(head, cells, strict=True)) for cells in body]
    return found


def numbers(text):
    """Without their signs. Each keeps the digits that it was written with."""
    return [Decimal(number) for number in _NUMBER.findall(text)]


def cell(page, row, column):
    """`row` is the whole text of a cell in that row. Leave backticks out of it, and out of `column`."""
    found = [cells[column] for cells in rows(page, column) if row in cells.values()]
    assert len(found) == 1, f"{page} has {len(found)} cells in row '{row}' and column '{column}'"
    return found[0]


def written(page, row, column, *, margin=MARGIN):
    """What the measured value must equal. If the cell holds several numbers, a list of values."""
    figures = [about(number, margin=margin) for number in numbers(cell(page, row, column))]
    assert figures, f"{page} has no number in row '{row}' and column '{column}'"
    return figures[0] if len(figures) == 1 else figures


def about(number, *, margin=MARGIN):
    """Whatever rounds to `number`, and a further share of it, `margin`, on both sides."""
    rounding = 0.5 * 10.0 ** number.as_tuple().exponent
    return pytest.approx(float(number), abs=rounding + margin * float(number))


def headlines(column="On sim"):
    """Every number in each row's name and `column` of the README's table, by the text of the row's link."""
    return {
        re.sub(r"^\[(.*?)\].*", r"\1", row["What"]): numbers(
            re.sub(r"\]\(.*?\)", "", f"{row['What']} {row[column]}")
        )
        for row in rows("README.md", column)
    }


def headline(name):
    """Unpack all of them, so that a number that is added to the row fails its test."""
    return headlines()[name]
