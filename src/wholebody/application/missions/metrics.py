"""Metrics that several missions share."""

import numpy as np

from wholebody.application.missions.mission import Metrics, Record
from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.laws.tool_freedom import ToolFreedom

# Slower than both, the base counts as resting.
_RESTING_SPEED = 0.001  # m/s
_RESTING_YAW_RATE = 0.001  # rad/s


def rms(values: Vector) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def pose_errors(record: Record, freedom: ToolFreedom | None = None) -> tuple[Vector, Vector]:
    """The tool's position (m) and orientation (rad) error per tick; NaN where there is no reference."""
    distances, angles = np.linalg.norm(pose_error_vectors(record, freedom).reshape(-1, 2, 3), axis=2).T
    return distances, angles


def pose_error_vectors(record: Record, freedom: ToolFreedom | None = None) -> Matrix:
    """The offset and then the rotation vector from the tool to its reference, in world axes: a row a tick.

    With a free axis in `freedom`, the rotation is the shortest that takes the tool's axis to the reference's.
    """
    offsets = record.stack("ref_x", "ref_y", "ref_z") - record.stack("tool_x", "tool_y", "tool_z")
    reference, tool = (record.stack(*(f"{pose}_q{axis}" for axis in "xyzw")) for pose in ("ref", "tool"))
    if freedom is not None and freedom.column is not None:
        wanted, actual = (_axes_of(quaternions, freedom.column) for quaternions in (reference, tool))
        normals = np.cross(actual, wanted)
        sines = np.linalg.norm(normals, axis=1, keepdims=True)
        tilts = np.arctan2(sines, np.sum(actual * wanted, axis=1, keepdims=True))
        return np.hstack([offsets, normals * tilts / np.where(sines > 0, sines, 1.0)])
    # The quaternion reference × conjugate(tool).
    scalar = np.sum(reference * tool, axis=1, keepdims=True)
    vector = (
        tool[:, 3:] * reference[:, :3]
        - reference[:, 3:] * tool[:, :3]
        - np.cross(reference[:, :3], tool[:, :3])
    )
    sine = np.linalg.norm(vector, axis=1, keepdims=True)
    angle = np.copysign(2 * np.arctan2(sine, np.abs(scalar)), scalar)
    return np.hstack([offsets, vector * angle / np.where(sine > 0, sine, 1.0)])


def _axes_of(quaternions: Matrix, column: int) -> Matrix:
    """That column of each quaternion's rotation matrix."""
    unit = np.eye(3)[column]
    twice = 2 * np.cross(quaternions[:, :3], unit)
    axes: Matrix = unit + quaternions[:, 3:] * twice + np.cross(quaternions[:, :3], twice)
    return axes


def world_twists(record: Record) -> Matrix:
    """The base's commanded twist per tick (3 × n): vx and vy in world axes (m/s), and the yaw rate (rad/s)."""
    yaw, vx, vy, wz = record.stack("base_yaw", "u_vx", "u_vy", "u_wz").T
    return np.array([vx * np.cos(yaw) - vy * np.sin(yaw), vx * np.sin(yaw) + vy * np.cos(yaw), wz])


def motion_metrics(record: Record) -> Metrics:
    """Base travel, commanded speeds, control effort and the least obstacle clearance."""
    columns = record.columns
    vx, vy, wz = world_twists(record)
    moving = (np.hypot(vx, vy) > _RESTING_SPEED) | (np.abs(wz) > _RESTING_YAW_RATE)
    u = record.stack(*(name for name in columns if name.startswith("u_")))
    metrics: Metrics = {
        "duration_s": float(columns["t"][-1]),
        "base_travel_m": float(np.hypot(np.diff(columns["base_x"]), np.diff(columns["base_y"])).sum()),
        "base_x_speed_rms_m_s": rms(vx),
        "base_y_speed_rms_m_s": rms(vy),
        "base_yaw_rate_rms_rad_s": rms(wz),
        "base_resting_share": float(1 - moving.mean()),
        "base_starts": int(np.count_nonzero(np.diff(moving.astype(int), prepend=0) > 0)),
        "effort_mean": float(np.linalg.norm(u, axis=1).mean()),
    }
    for gap in ("clearance", "arm_clearance"):
        if gap in columns:
            metrics[f"{gap}_min_m"] = float(np.nanmin(columns[gap]))
    return metrics
