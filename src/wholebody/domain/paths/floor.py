"""Refuses a path that goes below the floor, which is the world's z = 0."""

import numpy as np

from wholebody.domain.core.errors import InputError
from wholebody.domain.paths.path import Path
from wholebody.domain.paths.spline import Spline
from wholebody.domain.paths.waypoints import Waypoints

# A path that was recorded along the floor dips below it by its noise.
_SLACK = 0.002  # m
_SAMPLES = 400
_SPARSE_ROWS, _CUTS = 10_000, 8


def check_waypoints_above_floor(waypoints: Waypoints, *, start_height: float | None = None) -> None:
    """`start_height` (m) is the tool's, for positions that are offsets from it."""
    times, heights, lines = waypoints.times - waypoints.times[0], waypoints.positions[:, 2], waypoints.lines
    if 1 < len(times) <= _SPARSE_ROWS:
        # A curve may be lowest between two waypoints.
        places = np.arange(_CUTS * (len(times) - 1) + 1) / _CUTS
        heights = Spline(waypoints).values_at(np.interp(places, np.arange(len(times)), times))[:, 2]
        lines = lines[np.ceil(places).astype(int)]
    heights = heights + (start_height or 0.0)
    if heights[lowest := int(heights.argmin())] >= -_SLACK:
        return
    remedy = (
        "Add --relative if its positions are offsets from the tool, or --columns y-up if its y is up."
        if start_height is None
        else f"The tool starts {start_height:.3f} m above it. Raise the tool or the path."
    )
    raise InputError(
        f"{waypoints.source}, row {lines[lowest]}: the path goes {-heights[lowest]:.3f} m below the "
        f"floor, which is at z = 0. {remedy}"
    )


def check_path_above_floor(path: Path, name: str) -> None:
    depth, time = max(
        (-path.pose(time)[2, 3], time) for time in np.linspace(0, path.duration, _SAMPLES).tolist()
    )
    if depth > _SLACK:
        raise InputError(
            f"The path `{name}` goes {depth:.3f} m below the floor, {time:.1f} s from its start. "
            "Raise the tool or the path."
        )
