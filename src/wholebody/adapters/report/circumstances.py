"""What ran, where, and with which settings."""

import json
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

from wholebody.adapters.report.metrics import flat
from wholebody.adapters.report.page import Html, folded, join, table, tag

_WHERE = {
    "sim": "Simulated in physics (MuJoCo), with assumed flaws. No real robot moved.",
    "rough": "Simulated in physics (MuJoCo), with the assumed flaws of an ordinary lab. No real robot moved.",
    "ideal": "Simulated on ideal devices, which obey exactly. No real robot moved.",
    "emulated": "Emulated: the device adapters drove emulators backed by a simulation. No real robot moved.",
    "devices": "Run on the devices that a rig file names. Positions are the controller's own estimates.",
}


def title_of(header: Mapping[str, Any]) -> str:
    return f"{header['mission']} with {header['robot'].get('name', 'a robot')}"


def circumstances(header: Mapping[str, Any], *, seeds: str = "") -> Html:
    where = _WHERE.get(header["on"], f"Run on {header['on']}.")
    facts = [f"{key} {header[key]}" for key in ("scenario", "resolver") if header.get(key)]
    if header.get("scene"):
        facts.append(f"scene {PurePath(header['scene']['source']).name.removeprefix('scene ')}")
    facts += [seeds or f"seed {header['seed']}", f"{1 / header['dt']:.4g} Hz"]
    return join([tag("p", tag("b", where)), tag("p", " · ".join(facts), style="caption")])


def settings_of(header: Mapping[str, Any]) -> Html:
    robot = dict(header["robot"])
    if "arm" in robot:
        joints = {joint["name"]: joint for joint in robot["arm"]["joints"]}
        robot["arm"] = robot["arm"] | {"joints": joints}
    return join([folded("Settings", listing(header["settings"])), folded("Robot", listing(robot))])


def listing(values: Mapping[str, Any]) -> Html:
    rows = flat(values).items()
    return table((), ((key, "unset" if v is None else json.dumps(v, ensure_ascii=False)) for key, v in rows))
