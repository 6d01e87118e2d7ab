"""The file that `wholebody calibrate` writes and missions load."""

from pathlib import Path
from typing import Any

from wholebody.adapters.files.tables import read_toml, structure
from wholebody.domain.sensing.calibration import Calibration

_FORMAT = 1


def read_calibration(path: Path) -> dict[str, Any]:
    """The table of the settings section `calibration`, checked."""
    table = read_toml(path)
    structure(table, Calibration, source=str(path))
    return table


def calibration_text(calibration: Calibration, *, remark: str) -> str:
    def numbers(values: tuple[float, ...]) -> str:
        return f"[{', '.join(f'{value:.5f}' for value in values)}]"

    return (
        f"# {remark}\n"
        f"format = {_FORMAT}\n"
        f"mass = {calibration.mass:.5f}  # kg\n"
        f"centre = {numbers(calibration.centre)}  # m, in the flange's frame\n"
        f"bias = {numbers(calibration.bias)}  # N and N·m, in the sensor's axes\n"
        f"weight_removed = {str(calibration.weight_removed).lower()}\n"
    )
