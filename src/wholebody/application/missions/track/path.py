"""Builds the path that the settings of `track` describe."""

import numpy as np

from wholebody.application.missions.track.settings import TrackSettings
from wholebody.domain.core.geometry import pose_of, rotation_about
from wholebody.domain.core.pose_error import shifted
from wholebody.domain.paths.legs import legs
from wholebody.domain.paths.named import NAMES, named_path
from wholebody.domain.paths.path import Path, quintic, trapezoid
from wholebody.domain.paths.spline import Spline
from wholebody.domain.robot.kinematics import Kinematics


def build_path(settings: TrackSettings, spline: Spline | None, start: Kinematics) -> Path:
    """Build the path. A file's offsets are in world axes; other paths' rotate with the base's initial yaw."""
    tool = start.tool
    if spline is not None:
        return spline.path(tool, relative=settings.relative)
    heading = rotation_about((0, 0, start.q[2]))
    if settings.path in NAMES:
        return named_path(settings.path, tool, heading, scale=settings.scale)
    origin, axes = (tool, heading) if settings.relative else (pose_of((0, 0, 0), tool[:3, :3]), np.eye(3))
    if settings.path == "wave":
        wave, end, run_out = settings.wave, settings.duration, settings.run_out
        return Path(
            end + run_out, lambda time: shifted(origin, axes, wave.position_until(time, end, run_out))
        )
    durations = [settings.leg_time] * (len(settings.points) - 1)
    timing = quintic if settings.timing == "quintic" else trapezoid
    return legs([shifted(origin, axes, point) for point in settings.points], durations, timing=timing)
