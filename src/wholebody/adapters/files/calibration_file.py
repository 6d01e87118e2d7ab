"""The file that `wholebody calibrate` and `wholebody commission` write, and missions load.

The payload's figures stand at the top, as in format 1. Format 2 adds the table `[commissioned]`, and may lack them.
"""

import json
from pathlib import Path
from typing import Any

import attrs

from wholebody.adapters.files.tables import read_toml, structure
from wholebody.domain.sensing.calibration import Calibration
from wholebody.domain.sensing.commissioned import Commissioned

_PAYLOAD_FORMAT, _FORMAT = 1, 2
_TABLE = "commissioned"


def read_calibration(path: Path) -> dict[str, dict[str, Any]]:
    """The tables of the settings sections `calibration` and `commissioned` that it holds, checked."""
    payload, tables = read_toml(path, newest=_FORMAT), {}
    if _TABLE in payload:
        tables[_TABLE] = payload.pop(_TABLE)
        structure(tables[_TABLE], Commissioned, source=str(path), prefix=_TABLE)
    if payload or not tables:
        tables["calibration"] = payload
        structure(payload, Calibration, source=str(path))
    return tables


def calibration_text(
    payload: Calibration | None, commissioned: Commissioned | None = None, *, remark: str
) -> str:
    """The oldest format that holds it."""
    text = f"# {remark}\nformat = {_FORMAT if commissioned else _PAYLOAD_FORMAT}\n"
    if payload is not None:
        text += (
            f"mass = {_written(payload.mass)}  # kg\n"
            f"centre = {_written(payload.centre)}  # m, in the flange's frame\n"
            f"bias = {_written(payload.bias)}  # N and N·m, in the sensor's axes\n"
            f"weight_removed = {_written(payload.weight_removed)}\n"
        )
    if commissioned is not None:
        text += f"\n[{_TABLE}]\n"
        for field in attrs.fields(Commissioned):
            if (value := getattr(commissioned, field.name)) is not None:
                unit = field.metadata["unit"]
                text += f"{field.name} = {_written(value)}{f'  # {unit}' if unit else ''}\n"
    return text


def _written(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_written, value))}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else f"{value:.5f}"
