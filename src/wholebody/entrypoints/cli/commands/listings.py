"""Lists the built-in scenarios and the settings."""

import json
from collections.abc import Iterable
from inspect import cleandoc
from typing import Any

import attrs
from rich.console import Console
from rich.table import Table

from wholebody.adapters.files.scenario_file import builtin_scenarios, read_scenario
from wholebody.adapters.files.tables import unstructure
from wholebody.entrypoints.wiring.names.catalog import MISSIONS, SECTIONS


def list_scenarios() -> None:
    table = Table(box=None)
    for title in ("Scenario", "Mission", "Robot"):
        table.add_column(title, no_wrap=True)
    table.add_column("What happens (* is the mission's default)")
    headings = {name: read_scenario(name).heading for name in builtin_scenarios()}
    for mission in MISSIONS:
        for name, heading in headings.items():
            if heading.mission == mission:
                mark = " *" if MISSIONS[mission].default_scenario == name else ""
                table.add_row(name + mark, mission, heading.robot, heading.summary)
    Console().print(table)


def settings_page(names: Iterable[str]) -> str:
    """A Markdown table for each section."""
    parts = []
    for name in names:
        section = SECTIONS[name]
        lines = [f"## {name}", "", cleandoc(section.__doc__ or "").split("\n\n")[0].replace("\n", " "), ""]
        lines += ["| Key | Default | Unit | Meaning |", "|---|---|---|---|", *_rows(section, "")]
        parts.append("\n".join(lines))
    return "\n\n".join(parts)


def _rows(section: Any, prefix: str) -> Iterable[str]:
    for field in attrs.fields(section):
        default, meaning = field.default, field.metadata.get("meaning", "").replace("|", "\\|")
        if attrs.has(type(default)):
            yield f"| `{prefix}{field.name}` | | | {meaning} |"
            yield from _rows(type(default), f"{prefix}{field.name}.")
            continue
        unset = default is None or default is attrs.NOTHING
        shown = "" if unset else f"`{json.dumps(unstructure(default))}`"
        yield f"| `{prefix}{field.name}` | {shown} | {field.metadata.get('unit', '')} | {meaning} |"
