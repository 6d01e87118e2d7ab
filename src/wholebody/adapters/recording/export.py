"""A run as CSV."""

import re
from typing import TextIO

import numpy as np

from wholebody.adapters.recording.run import Run
from wholebody.domain.core.arrays import Vector

_BLOCK = 4096  # rows formatted at a time
_BARE = re.compile(r"\w[\w.\-/]*")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_csv(run: Run, stream: TextIO) -> None:
    """A header, then a row per tick, with a number in every cell. Numbers read back bit for bit."""
    columns = [_without_gaps(values) for values in run.columns.values()]
    stream.write(",".join(map(_text_cell, run.columns)) + "\n")
    for start in range(0, len(run.phases), _BLOCK):
        block = np.column_stack([values[start : start + _BLOCK] for values in columns])
        stream.write("".join(",".join(map(repr, row)) + "\n" for row in block.tolist()))


def _without_gaps(values: Vector) -> Vector:
    """Fill NaNs with the previous value, and leading ones with the first value."""
    known = ~np.isnan(values)
    if known.all():
        return values
    return values[np.maximum.accumulate(np.where(known, np.arange(len(values)), known.argmax()))]


def _text_cell(name: str) -> str:
    """Quoted if any dialect could split it, and marked as text if a spreadsheet would evaluate it."""
    if _BARE.fullmatch(name):
        return name
    text = "'" + name if name.lstrip(" ").startswith(_FORMULA_STARTS) else name
    return '"' + text.replace('"', '""') + '"'
