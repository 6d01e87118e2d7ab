"""Stores what `calibrate` or `commission` found beside its run, with the rest of any calibration that it was given."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from attrs import evolve

from wholebody.adapters.files.calibration_file import calibration_text
from wholebody.adapters.recording.folder import write_atomically, write_summary
from wholebody.application.missions.commission.findings import commissioned_of
from wholebody.domain.sensing.calibration import Calibration
from wholebody.entrypoints.wiring.session import Summary

_FILE = "calibration.toml"


def save_calibration(summary: Summary, folder: Path, sections: Mapping[str, Any]) -> Summary:
    """Write the calibration file and add it to the summary. Each trial gets its own, since biases may differ.

    `sections` are the run's settings.
    """
    if "trials" in summary:
        trials = [
            save_calibration(trial, folder / str(k), sections) for k, trial in enumerate(summary["trials"])
        ]
        summary = summary | {"trials": trials}
        if any("calibration" in trial for trial in trials):
            summary["reason"] += f" Each completed trial's folder holds its {_FILE}."
    elif summary["outcome"] == "completed" and summary["metrics"].keys() & {"mass_kg", "base_delay_s"}:
        summary = summary | saved(summary, folder, sections)
    else:
        return summary
    try:
        write_summary(folder, summary)
    except OSError as error:
        summary["reason"] += f" The summary could not be stored: {error.strerror}."
    return summary


def calibration_of(metrics: Mapping[str, Any]) -> Calibration:
    """What a completed `calibrate` found."""
    return Calibration(
        mass=metrics["mass_kg"],
        centre=tuple(metrics["centre_of_mass_m"]),
        bias=(*metrics["force_bias_n"], *metrics["moment_bias_n_m"]),
        weight_removed=metrics["weight_removed"],
    )


def saved(summary: Summary, folder: Path, sections: Mapping[str, Any]) -> Summary:
    """Write the file of one completed mission. Returns what that changes in its summary."""
    path = (folder / _FILE).resolve()
    metrics, payload, commissioned = (
        summary["metrics"],
        sections.get("calibration"),
        sections.get("commissioned"),
    )
    if summary["mission"] == "commission":
        commissioned = commissioned_of(metrics, summary["robot"], earlier=commissioned)
        commissioned = evolve(commissioned, simulated=summary["on"] != "devices")
    else:
        payload = calibration_of(metrics)
    remark = f"Measured on {summary['robot']!r} ({summary['on']}). {summary['reason']}"
    try:
        write_atomically(path, calibration_text(payload, commissioned, remark=remark).encode())
    except OSError as error:
        return {"outcome": "missed", "reason": f"{summary['reason']} Cannot write {path}: {error.strerror}."}
    return {"calibration": str(path), "reason": f"{summary['reason']} Use it with --calibration {path}"}
