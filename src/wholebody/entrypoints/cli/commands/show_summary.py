"""Prints a summary, and gives its exit status."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import orjson
from rich.text import Text

from wholebody.adapters.recording.folder import strict_summary
from wholebody.adapters.report.metrics import headline, is_number, label, reading
from wholebody.adapters.system.terminal import figures_console
from wholebody.entrypoints.wiring.interrupts import SIGNALLED

_STATUS = {"completed": 0, "missed": 1, "stopped": 3}
_COLOURS = {"completed": "green", "missed": "yellow", "stopped": "red"}
_DIGITS = 3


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
    metrics = headline(summary["metrics"])
    if "trials" in summary:
        console.print("Means over the trials:")
    # A table would pad every row to the longest, and a narrow terminal would then wrap them all.
    width = max((len(label(name)) for name in metrics), default=0)
    for name, value in metrics.items():
        for row, line in enumerate(_shown(name, value).splitlines()):
            console.print(f" {'' if row else label(name):{width}}  {line}")
    if others := len(summary["metrics"]) - len(metrics):
        console.print(Text(f" {others} more in the report, and with --json", style="dim"))
    if report is not None:
        console.print(Text(f"Report: {report.resolve()}"))


def _shown(name: str, value: Any) -> str:
    if not isinstance(value, list | tuple):
        return reading(name, value, digits=_DIGITS)
    if not all(map(is_number, value)):
        return "\n".join(map(str, value))
    typical = max(map(abs, value), default=0.0)
    return ", ".join(reading(name, item, typical=typical, digits=_DIGITS) for item in value)
