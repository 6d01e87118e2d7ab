"""The metrics of `track`."""

import numpy as np

from wholebody.application.missions.metrics import pose_errors, rms
from wholebody.application.missions.mission import Metrics, Record
from wholebody.domain.core.arrays import Matrix, Triple
from wholebody.domain.laws.tool_freedom import ToolFreedom

_TOOL_WINDOW, _LOOK_AHEAD_WINDOW, _FORCE_WINDOW = 10.0, 5.0, 10.0  # s


def track_metrics(record: Record, force: Triple | None, freedom: ToolFreedom) -> Metrics:
    """The tool's errors in the `track` phase, without free rotations. `force` is that wanted under torque control."""
    on_path = record.phases == "track"
    if not on_path.any():
        return {}
    distances, angles = pose_errors(record, freedom)
    metrics = {
        "position_rms_m": rms(distances[on_path]),
        "position_max_m": float(distances[on_path].max()),
    }
    if freedom.position_only:
        metrics["free_rotation_rms_rad"] = rms(angles[on_path])  # No error: how far it wandered.
        angles = np.zeros(len(angles))
    metrics["orientation_rms_rad"] = rms(angles[on_path])
    metrics["orientation_max_rad"] = float(angles[on_path].max())
    return metrics | torque_metrics(record, force)


def look_ahead_points(record: Record) -> tuple[Matrix, Matrix]:
    """The look-ahead point and its reference (each n × 2, m, world); NaN where there is no reference."""
    x, y, yaw, distance = record.stack("base_x", "base_y", "base_yaw", "look_ahead_distance").T
    point = np.column_stack([x + distance * np.cos(yaw), y + distance * np.sin(yaw)])
    return point, record.stack("look_ahead_ref_x", "look_ahead_ref_y")


def torque_metrics(record: Record, force: Triple | None) -> Metrics:
    """Under torque control: the greatest errors over the path's last seconds, and the run's peak wheel torque."""
    columns, on_path = record.columns, record.phases == "track"
    if "tau_wheel_left" not in columns:
        return {}
    left = np.where(on_path, columns["t"][on_path][-1] - columns["t"], np.inf)
    errors = pose_errors(record)[0]
    metrics: Metrics = {}
    if force is not None and (size := float(np.linalg.norm(force))):
        # Ignore the error along the force: that direction is force-controlled.
        offsets = record.stack("ref_x", "ref_y", "ref_z") - record.stack("tool_x", "tool_y", "tool_z")
        errors = np.linalg.norm(np.cross(offsets, force), axis=1) / size
        if "contact_force" in columns:
            excess = columns["contact_force"][left <= _FORCE_WINDOW] - size
            metrics["force_error_last_10s_n"] = float(np.abs(excess).max())
    metrics["tool_error_last_10s_m"] = float(errors[left <= _TOOL_WINDOW].max())
    if "look_ahead_distance" in columns:
        point, reference = look_ahead_points(record)
        errors = np.linalg.norm(reference - point, axis=1)
        metrics["look_ahead_error_last_5s_m"] = float(errors[left <= _LOOK_AHEAD_WINDOW].max())
    metrics["wheel_torque_peak_n_m"] = float(np.abs(record.stack("tau_wheel_left", "tau_wheel_right")).max())
    return metrics
