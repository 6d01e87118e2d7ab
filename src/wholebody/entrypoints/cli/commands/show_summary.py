"""Prints a summary, and gives its exit status."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import orjson
from rich.table import Table
from rich.text import Text

from wholebody.adapters.recording.folder import strict_summary
from wholebody.adapters.system.terminal import figures_console
from wholebody.entrypoints.wiring.interrupts import SIGNALLED

_STATUS = {"completed": 0, "missed": 1, "stopped": 3}
_COLOURS = {"completed": "green", "missed": "yellow", "stopped": "red"}


def exit_status(summary: Mapping[str, Any]) -> int:
    return SIGNALLED + int(summary["signal"]) if "signal" in summary else _STATUS[summary["outcome"]]


def print_json(value: Any) -> None:
    print(orjson.dumps(value, option=orjson.OPT_INDENT_2 | orjson.OPT_SERIALIZE_NUMPY).decode())


def show_summary(summary: Mapping[str, Any], report: Path | None, *, as_json: bool) -> None:
    if as_json:
        print_json(strict_summary(summary))
        return
    console = figures_console()
    outcome = summary["outcome"]
    console.print(Text.assemble((outcome, f"bold {_COLOURS[outcome]}"), f": {summary['reason']}"))
    table = Table(box=None, show_header=False)
    for name, value in summary["metrics"].items():
        table.add_row(Text(name), Text(_shown(value)))
    console.print(table)
    if report is not None:
        console.print(Text(f"Report: {report.resolve()}"))


def _shown(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ("\n" if any(isinstance(item, str) for item in value) else ", ").join(map(_shown, value))
    return f"{value:.4g}" if isinstance(value, float) else str(value)
