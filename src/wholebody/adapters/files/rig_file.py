"""Rig files: a robot, and a device for each of its ports."""

from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

from attrs import fields_dict, frozen

from wholebody.adapters.files.tables import read_toml, structure
from wholebody.domain.core.errors import InputError, unknown_name

PORTS = ("base", "arm", "wrench", "mocap", "operator", "laser")
_REQUIRED_PORTS = ("base", "arm")


@frozen(kw_only=True)
class _Heading:
    robot: str
    calibration: str | None = None
    summary: str = ""


@frozen(kw_only=True)
class Device:
    """`port` is the table's name, and `kind` its `device` key."""

    port: str
    kind: str
    settings: Any


@frozen(kw_only=True)
class RigFile:
    """`devices` go by the names of `Rig.devices`. `tables` are sections of settings, not yet checked.

    `ros` is the table [ros], as an instance of `settings_class("ros", "")`.
    """

    path: Path
    robot: str
    calibration: Path | None
    devices: Mapping[str, Device]
    tables: Mapping[str, Mapping[str, Any]]
    ros: Any = None


def read_rig(
    path: Path, kinds: Mapping[str, Collection[str]], settings_class: Callable[[str, str], type]
) -> RigFile:
    """`kinds` are each port's devices, and `settings_class(port, kind)` describes one's table."""
    content = read_toml(path)
    known = (*fields_dict(_Heading), *PORTS, "ros", "settings")
    for key in content:
        if key not in known:
            raise InputError(f"{path}: {unknown_name('key', key, known)}")
    if "robot" not in content:
        raise InputError(f'{path}: robot is missing. Put robot = "NAME or FILE" above the first table.')
    heading = structure(
        {key: content[key] for key in fields_dict(_Heading) if key in content}, _Heading, source=str(path)
    )
    tables = _table(path, "settings", content.get("settings", {}))
    ros: Any = None
    if "ros" in content:
        ros = structure(
            _table(path, "ros", content["ros"]), settings_class("ros", ""), source=str(path), prefix="ros"
        )
    return RigFile(
        path=path,
        robot=str(path.parent / heading.robot) if Path(heading.robot).suffix else heading.robot,
        calibration=path.parent / heading.calibration if heading.calibration else None,
        devices={
            name: _device(path, name, port, table, kinds[port], settings_class)
            for name, port, table in _device_tables(path, content)
        },
        tables={name: _table(path, f"settings.{name}", table) for name, table in tables.items()},
        ros=ros,
    )


def _device_tables(path: Path, content: Mapping[str, Any]) -> list[tuple[str, str, Any]]:
    for port in _REQUIRED_PORTS:
        if port not in content:
            raise InputError(f"{path}: the table [{port}] is missing. Add it, with the key `device`.")
    lasers = content.get("laser", [])
    lasers = lasers if isinstance(lasers, list) else [lasers]
    return [(port, port, content[port]) for port in PORTS if port in content and port != "laser"] + [
        (f"laser{index}", "laser", table) for index, table in enumerate(lasers)
    ]


def _device(
    path: Path,
    name: str,
    port: str,
    value: Any,
    kinds: Collection[str],
    settings_class: Callable[[str, str], type],
) -> Device:
    table = dict(_table(path, name, value))
    kind = table.pop("device", None)
    if not isinstance(kind, str):
        raise InputError(
            f"{path}: {name}.device must name the device, in quotes: {', '.join(sorted(kinds))}."
        )
    if kind not in kinds:
        raise InputError(f"{path}: {name}.device: {unknown_name('device', kind, kinds)}")
    settings: Any = structure(table, settings_class(port, kind), source=str(path), prefix=name)
    return Device(port=port, kind=kind, settings=settings)


def _table(path: Path, key: str, value: Any) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(
            f"{path}: {key} must be a table. Write [{key}] on a line of its own, and its keys below."
        )
    return value
