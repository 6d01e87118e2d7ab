"""The signals and metrics of `brush`. Metrics use the true contact force if a simulator provides it."""

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from wholebody.application.missions.brush.phases import NOT_SLIDING, RETREAT, SQUARING
from wholebody.application.missions.brush.settings import BrushSettings
from wholebody.application.missions.metrics import pose_errors, rms
from wholebody.application.missions.mission import Metrics, Record
from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.geometry import pose_of, rotation_of
from wholebody.domain.paths.coverage import Area, CoverageMap
from wholebody.domain.paths.surface_chart import SurfaceChart

#: The metrics start this long after first contact.
GRACE_TIME = 2.0  # s
_SPEED_WINDOW = 0.2  # s
_TRAIL_SPACING = 0.002  # m
# A force step has settled once the moving average stays within a band for `_SETTLED_TIME`, so later noise does not
# count as slow settling. The band is max(share · step size, least band in N).
_SETTLED_SHARE, _LEAST_BAND = 0.05, 0.5
_SMOOTHING_TIME, _SETTLED_TIME = 0.1, 0.5  # s


def brush_signals(force: float, wanted: float, origin: Vector | None) -> dict[str, float]:
    """Measured and desired normal force (N), and the current pattern's origin on the unrolled surface (m)."""
    signals = {"felt_force": force, "wanted_force": wanted}
    if origin is not None:
        signals["pattern_x"], signals["pattern_y"] = origin.tolist()
    return signals


def pressing_force(record: Record) -> Vector:
    return record.columns["contact_force" if "contact_force" in record.columns else "felt_force"]


@frozen(eq=False)
class Coverage:
    """The tool's `trail` (k × 2, m) on the unrolled surface, its dwell-time `map`, and the first pattern's `area`."""

    trail: Matrix
    map: CoverageMap
    area: Area | None


def coverage_of(record: Record, settings: BrushSettings) -> Coverage | None:
    """The area that the tool slid over with at least half the desired force.

    The surface is unrolled again from the recorded poses, so that in simulation the base's slip shows.
    """
    columns = record.columns
    if "wanted_force" not in columns:
        return None
    sliding = np.isfinite(columns["wanted_force"]) & ~np.isin(record.phases, NOT_SLIDING)
    pressed = sliding & (pressing_force(record) > columns["wanted_force"] / 2)
    if np.count_nonzero(pressed) < 2:
        return None
    t, first, last = columns["t"], int(sliding.argmax()), int(np.flatnonzero(pressed)[-1])
    stride = max(1, int(_TRAIL_SPACING / settings.speed / np.median(np.diff(t))))
    ticks = np.arange(first, last + 1, min(stride, last - first))
    poses = record.stack(*(f"tool_{part}" for part in ("x", "y", "z", "qx", "qy", "qz", "qw")))[ticks]
    tools = [pose_of(pose[:3], rotation_of(pose[3:])) for pose in poses]
    chart, trail = SurfaceChart(tools[0], columns["base_yaw"][first]), np.zeros((len(ticks), 2))
    for row, tool in enumerate(tools):
        chart.follow(tool)
        trail[row] = chart.position
    area = None
    if "pattern_x" in columns and settings.pattern in ("raster", "spiral"):
        origins = record.stack("pattern_x", "pattern_y")
        area = settings.area_at(origins[np.isfinite(origins[:, 0])][0])
    durations = np.gradient(t[ticks]) * pressed[ticks]
    return Coverage(trail, CoverageMap.of(trail, durations, tool_width=settings.tool_width, area=area), area)


def brush_metrics(record: Record, settings: BrushSettings) -> Metrics:
    columns = record.columns
    if "wanted_force" not in columns:
        return {}
    t, force, wanted = columns["t"], pressing_force(record), columns["wanted_force"]
    metrics: Metrics = {"force_peak_n": float(np.nanmax(force))}
    touched = t[record.phases == SQUARING]
    if not len(touched):
        return metrics
    working = (t >= touched[0] + GRACE_TIME) & np.isfinite(wanted) & (record.phases != RETREAT)
    if not working.any():
        return metrics
    metrics |= {
        "force_error_rms_n": rms((force - wanted)[working]),
        "force_least_n": float(force[working].min()),
        "path_error_rms_m": rms(pose_errors(record)[0][working]),
    }
    if "tilt" in columns:
        metrics["tilt_rms_rad"] = rms(columns["tilt"][working])
        metrics["tilt_max_rad"] = float(columns["tilt"][working].max())
    if settings.pattern == "spot":
        metrics |= _steps(t[working], force[working], wanted[working])
    else:
        metrics |= _speed(record, settings, record.phases == settings.pattern)
    if (coverage := coverage_of(record, settings)) and coverage.area is not None:
        dwell = coverage.map.within(coverage.area)
        metrics["covered_share"] = float((dwell > 0).mean())
        if dwell.any():
            metrics["dwell_variation"] = float(dwell.std() / dwell.mean())
    return metrics


def _speed(record: Record, settings: BrushSettings, in_pattern: NDArray[np.bool_]) -> Metrics:
    """Mean sliding speed and greatest speed error (m/s), excluding the ramps at a pattern's starts and stops."""
    t, positions = record.columns["t"], record.stack("tool_x", "tool_y", "tool_z")
    ramp = 2 * settings.speed / settings.acceleration + _SPEED_WINDOW
    gaps = np.cumsum(~in_pattern)
    before, after = (np.searchsorted(t, t + shift).clip(0, len(t) - 1) for shift in (-ramp, ramp))
    cruising = np.flatnonzero(in_pattern & (gaps[before] == gaps[after]))
    later = np.searchsorted(t, t[cruising] + _SPEED_WINDOW)
    cruising, later = cruising[later < len(t)], later[later < len(t)]
    if not len(cruising):
        return {}
    speeds = np.linalg.norm(positions[later] - positions[cruising], axis=1) / (t[later] - t[cruising])
    return {
        "sliding_speed_mean_m_s": float(speeds.mean()),
        "sliding_speed_error_max_m_s": float(np.abs(speeds - settings.speed).max()),
    }


def _steps(t: Vector, force: Vector, wanted: Vector) -> Metrics:
    """Force step response: the longest settling time (s), and the greatest mean error over a step's second half (N)."""
    starts = np.flatnonzero(np.diff(wanted)) + 1
    window = max(1, round(_SMOOTHING_TIME / np.median(np.diff(t)))) if len(starts) else 1
    smooth = np.convolve(force, np.ones(window) / window)[: len(force)]
    settling, offsets = [], []
    for start, end in zip(starts, [*starts[1:], len(t)], strict=False):
        error = smooth[start:end] - wanted[start]
        band = max(_LEAST_BAND, _SETTLED_SHARE * abs(wanted[start] - wanted[start - 1]))
        outside = np.r_[t[start], t[start:end][np.abs(error) > band], np.inf]
        settling.append(float(outside[np.argmax(np.diff(outside) > _SETTLED_TIME)] - t[start]))
        offsets.append(abs(float(error[len(error) // 2 :].mean())))
    return {"step_settling_max_s": max(settling), "step_offset_max_n": max(offsets)} if settling else {}
