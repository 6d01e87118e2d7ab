"""Builds the path that the settings of `track` describe."""

from wholebody.application.missions.track.settings import TrackSettings
from wholebody.domain.core.arrays import Matrix, Triple
from wholebody.domain.core.geometry import rotation_about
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

    def placed(point: Triple | Matrix) -> Matrix:
        pose = tool.copy()
        pose[:3, 3] = tool[:3, 3] + heading.dot(point) if settings.relative else point
        return pose

    if settings.path == "wave":
        ending = settings.duration, settings.run_out
        return Path(sum(ending), lambda time: placed(settings.wave.motion_until(time, *ending)[0]))
    durations = [settings.leg_time] * (len(settings.points) - 1)
    timing = quintic if settings.timing == "quintic" else trapezoid
    return legs([placed(point) for point in settings.points], durations, timing=timing)
