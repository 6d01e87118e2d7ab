"""Stores what `calibrate` found beside its run."""

from pathlib import Path

from wholebody.adapters.files.calibration_file import calibration_text
from wholebody.adapters.recording.folder import write_atomically, write_summary
from wholebody.domain.sensing.calibration import Calibration
from wholebody.entrypoints.wiring.runner import Summary

_FILE = "calibration.toml"


def save_calibration(summary: Summary, folder: Path) -> Summary:
    """Write the calibration file and add it to the summary. Each trial gets its own, since biases may differ."""
    if "trials" in summary:
        trials = [save_calibration(trial, folder / str(k)) for k, trial in enumerate(summary["trials"])]
        summary = summary | {"trials": trials}
        if any("calibration" in trial for trial in trials):
            summary["reason"] += f" Each completed trial's folder holds its {_FILE}."
    elif summary["outcome"] == "completed" and "mass_kg" in summary["metrics"]:
        summary = summary | _save(summary, (folder / _FILE).resolve())
    else:
        return summary
    try:
        write_summary(folder, summary)
    except OSError as error:
        summary["reason"] += f" The summary could not be stored: {error.strerror}."
    return summary


def _save(summary: Summary, path: Path) -> Summary:
    metrics = summary["metrics"]
    calibration = Calibration(
        mass=metrics["mass_kg"],
        centre=tuple(metrics["centre_of_mass_m"]),
        bias=(*metrics["force_bias_n"], *metrics["moment_bias_n_m"]),
        weight_removed=metrics["weight_removed"],
    )
    remark = f"Measured on {summary['robot']!r} ({summary['on']}). {summary['reason']}"
    try:
        write_atomically(path, calibration_text(calibration, remark=remark).encode())
    except OSError as error:
        return {"outcome": "missed", "reason": f"{summary['reason']} Cannot write {path}: {error.strerror}."}
    return {"calibration": str(path), "reason": f"{summary['reason']} Use it with --calibration {path}"}
