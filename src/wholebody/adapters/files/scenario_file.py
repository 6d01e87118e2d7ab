"""Scenario files: a robot, a simulated world and a mission's settings."""

from pathlib import Path
from typing import Any

from attrs import evolve, frozen

from wholebody.adapters.files.tables import read_toml, structure
from wholebody.domain.core.errors import InputError, unknown_name
from wholebody.presets import SCENARIOS


@frozen(kw_only=True)
class Heading:
    """The keys above the first table. `calibration` names a file, and `scene` a file or a built-in scene."""

    mission: str | None = None
    summary: str = ""
    robot: str | None = None
    resolver: str | None = None
    calibration: str | None = None
    scene: str | None = None


@frozen(kw_only=True)
class Scenario:
    """`tables` are the sections of settings, not yet checked. Files are named relative to `folder`."""

    name: str
    source: str
    folder: Path
    heading: Heading
    tables: dict[str, dict[str, Any]]


def builtin_scenarios() -> dict[str, Path]:
    return {path.stem: path for path in sorted(SCENARIOS.glob("*.toml"))}


def read_scenario(name_or_path: str) -> Scenario:
    built_in = builtin_scenarios()
    path = built_in.get(name_or_path, Path(name_or_path))
    if not path.exists() and not path.suffix:
        raise InputError(
            f"--scenario: {unknown_name('scenario', name_or_path, built_in)} Or name a TOML file."
        )
    source = f"scenario {name_or_path}" if name_or_path in built_in else str(path)
    content = read_toml(path)
    tables = {key: value for key, value in content.items() if isinstance(value, dict)}
    heading = structure(
        {key: value for key, value in content.items() if key not in tables}, Heading, source=source
    )
    if heading.robot is not None and Path(heading.robot).suffix:
        heading = evolve(heading, robot=str(path.parent / heading.robot))
    if heading.scene is not None and Path(heading.scene).suffix:
        heading = evolve(heading, scene=str(path.parent / heading.scene))
    return Scenario(name=path.stem, source=source, folder=path.parent, heading=heading, tables=tables)
