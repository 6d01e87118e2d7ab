"""From the file that a mission's `path` names to the waypoints that it follows.

Smoothing and timing are done here, before a run's header is written. So a run stores what was followed, and replays
alike whatever later releases do to a file.
"""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import structlog
from attrs import evolve

from wholebody.adapters.files.waypoints.waypoint_file import read_waypoints
from wholebody.application.missions.track.settings import TrackSettings
from wholebody.domain.core.errors import InputError, unknown_name
from wholebody.domain.paths.floor import check_waypoints_above_floor
from wholebody.domain.paths.pace import check_pace
from wholebody.domain.paths.smoothing import smoothed
from wholebody.domain.paths.timing import at_speed
from wholebody.domain.paths.waypoints import Waypoints
from wholebody.domain.robot.description import RobotDescription
from wholebody.domain.robot.robot import Robot

log = structlog.get_logger()


class PathFolders:
    """Where to look for a mission's `path`: beside the last file that names it, or else in the current folder."""

    def __init__(self) -> None:
        self._folders: dict[tuple[str, object], Path] = {}

    def add(
        self, tables: Mapping[str, Mapping[str, Any]], folder: Path, *, otherwise: Sequence[Path] = ()
    ) -> None:
        """`tables` are a file's settings. A path that is not in its `folder` may be in one of `otherwise`."""
        for mission, table in tables.items():
            if isinstance(name := table.get("path"), str):
                holding = (one for one in (folder, *otherwise) if os.path.exists(one / name))  # noqa: PTH110
                self._folders[mission, name] = next(holding, folder).absolute()  # A script may change folder.

    def of(self, mission: str, settings: Any) -> Path:
        return self._folders.get((mission, getattr(settings, "path", None)), Path())


def waypoints_for(settings: Any, robot: RobotDescription, *, folder: Path) -> Waypoints | None:
    """A mission's `path` setting is one of its `PATH_NAMES`, or a waypoint file relative to `folder`."""
    name, tracks = getattr(settings, "path", None), isinstance(settings, TrackSettings)
    if not name or name in settings.PATH_NAMES:
        if tracks and (settings.speed or settings.columns):
            raise InputError(
                f"--speed and --columns are for a waypoint file, and `{name}` is none. Slow it with --speed-scale."
            )
        return None
    path = folder / name
    if not path.exists() and not path.suffix:
        raise InputError(f"{unknown_name('path', name, settings.PATH_NAMES)} Or name a waypoint file.")
    waypoints = read_waypoints(path, columns=settings.columns, oriented=tracks and not settings.position_only)
    if tracks:
        waypoints = _for_tracking(waypoints, settings, Robot(robot))
    log.info(f"{path}: {'; '.join(waypoints.notes)}.")
    return waypoints


def _for_tracking(waypoints: Waypoints, settings: TrackSettings, robot: Robot) -> Waypoints:
    if not waypoints.timed and settings.speed is None and len(waypoints.times) > 1:
        raise InputError(
            f"{waypoints.source}: it has no times. Give the tool's speed in m/s, as in --speed 0.1; or add a "
            "column t; or say where the times are, as in --columns t=COLUMN or --columns 100Hz."
        )
    waypoints = smoothed(waypoints, tolerance=settings.smoothing)
    if settings.speed is not None:
        waypoints = at_speed(waypoints, robot, settings.speed)
    if not settings.relative:
        check_waypoints_above_floor(waypoints)
    check_pace(waypoints, robot)
    duration = waypoints.times[-1] - waypoints.times[0]
    return evolve(waypoints, notes=(*waypoints.notes, f"lasting {duration:.4g} s"))
