"""A run as CSV."""

import re
from typing import TextIO

import numpy as np

from wholebody.adapters.recording.reader import Run

_BLOCK = 4096  # rows formatted at a time
_BARE = re.compile(r"\w[\w.\-/]*")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_csv(run: Run, stream: TextIO) -> None:
    """A header, then a row per tick. Numbers read back bit for bit; NaN is an empty cell."""
    stream.write(",".join(map(_text_cell, run.columns)) + "\n")
    for start in range(0, len(run.phases), _BLOCK):
        block = np.column_stack([values[start : start + _BLOCK] for values in run.columns.values()])
        stream.write("".join(",".join(map(repr, row)) + "\n" for row in block.tolist()).replace("nan", ""))


def _text_cell(name: str) -> str:
    """Quoted if any dialect could split it, and marked as text if a spreadsheet would evaluate it."""
    if _BARE.fullmatch(name):
        return name
    text = "'" + name if name.lstrip(" ").startswith(_FORMULA_STARTS) else name
    return '"' + text.replace('"', '""') + '"'
