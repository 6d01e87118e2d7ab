"""Where the robot went: seen from above, and from the side."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from wholebody.adapters.recording.run import Run
from wholebody.adapters.report.figure import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    RED,
    draw,
    drawable,
    trace,
)
from wholebody.adapters.report.page import Panel
from wholebody.adapters.report.scene import SURROUND, paint_scene, paint_scene_from_the_side
from wholebody.domain.core.arrays import Matrix

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TOOL = "#62aee6"  # Light, so that the reference shows on top of it.
_LEVEL = 0.02  # m of height within which a path counts as level
_MAX_FOOTPRINTS = 8
_FOOTPRINTS_A_LENGTH = 3
_MAX_OBSTACLE_POINTS = 2500
_NEAR = 1.5  # m
_PATH_PROBES = 100
_CORNER_POINTS = 7
_PLOT_WIDTH, _MARGINS, _HEIGHTS = 8.5, 0.75, (3.0, 6.0)  # inches
_REFERENCE: dict[str, Any] = {"color": INK, "linestyle": "--", "linewidth": 0.9, "label": "reference"}


def path_panels(run: Run) -> Iterator[Panel]:
    columns = run.columns
    parts = [part for part in ("base", "tool", "ref", "object", "goal") if f"{part}_x" in columns]
    width, depth = (_span(*(columns[f"{part}_{axis}"] for part in parts)) for axis in "xy")
    size = _footprint(run).get("length", 0.0) + (2 * SURROUND if run.header.get("scene") else 0.0)

    def from_above(axes: "Axes") -> None:
        paint_scene(axes, run)
        paint_obstacles(axes, run)
        _paint_footprints(axes, run)
        trace(axes, columns["base_x"], columns["base_y"], color=ORANGE, label="base")
        _paint_tool(axes, run, "x", "y")
        if "object_x" in columns:
            trace(axes, columns["object_x"], columns["object_y"], color=PURPLE, label="object")
            axes.plot(columns["object_x"][-1], columns["object_y"][-1], "s", color=PURPLE)
        paint_goal(axes, run)
        to_scale(axes, "x", "y")

    caption = "The base's footprint is drawn at intervals, darkest at the end; the arrowhead points forward."
    yield draw("Path from above", from_above, height=height_for(width + size, depth + size), caption=caption)
    heights = _span(columns["tool_z"], columns.get("ref_z", columns["tool_z"]))
    if heights > _LEVEL:
        along = max("xy", key=lambda axis: _span(columns[f"tool_{axis}"]))

        def from_the_side(axes: "Axes") -> None:
            paint_scene_from_the_side(axes, run, along)
            _paint_tool(axes, run, along, "z")
            to_scale(axes, along, "z")

        height = height_for(_span(columns[f"tool_{along}"]), heights, most=4.0)
        yield draw("Path from the side", from_the_side, height=height)


def to_scale(axes: "Axes", across: str, up: str) -> None:
    axes.set_aspect("equal", adjustable="datalim")
    axes.set(xlabel=f"{across} [m]", ylabel=f"{up} [m]")


def paint_obstacles(axes: "Axes", run: Run) -> None:
    """Plot the sensed obstacles. Only those near the base's path extend the axes, since lasers see far walls."""
    if not len(points := run.obstacles):
        return
    from matplotlib.lines import Line2D

    x, y = points[:: -(-len(points) // _MAX_OBSTACLE_POINTS)].T
    style: dict[str, Any] = {"marker": ".", "markersize": 3, "markeredgewidth": 0, "linestyle": "None"}
    axes.add_artist(Line2D(x, y, color=RED, label="obstacles, as sensed", **style))
    path = (run.columns["base_x"] + 1j * run.columns["base_y"])[:: 1 + len(run.phases) // _PATH_PROBES]
    near = (np.abs(np.subtract.outer(x + 1j * y, path)) < _NEAR).any(axis=1)
    axes.update_datalim(np.column_stack([x, y])[near])


def paint_goal(axes: "Axes", run: Run) -> None:
    if "goal_x" in run.columns:
        goals = np.column_stack([run.columns["goal_x"], run.columns["goal_y"]])
        axes.plot(*goals[np.isfinite(goals).all(axis=1)][-1:].T, "x", color=INK, ms=8, mew=1.8, label="goal")


def _paint_tool(axes: "Axes", run: Run, across: str, up: str) -> None:
    x, y = drawable(run.columns[f"tool_{across}"]), drawable(run.columns[f"tool_{up}"])
    trace(axes, x, y, color=_TOOL, linewidth=2.6, label="tool")
    if "ref_x" in run.columns:
        trace(axes, run.columns[f"ref_{across}"], run.columns[f"ref_{up}"], **_REFERENCE)
    axes.plot(x[-1], y[-1], "s", color=BLUE, markersize=8, label="end")
    axes.plot(x[0], y[0], "o", color=GREEN, label="start")


def _paint_footprints(axes: "Axes", run: Run) -> None:
    if not (footprint := _footprint(run)):
        return
    outline = _outline(footprint)
    poses = np.column_stack([drawable(run.columns[f"base_{axis}"]) for axis in ("x", "y", "yaw")])
    poses = poses[np.isfinite(poses).all(axis=1)]
    if not len(poses):
        return
    # Spaced by how far the outline moves, so a resting base is drawn once.
    steps = np.linalg.norm(
        np.diff(poses, axis=0, prepend=poses[:1]) * (1, 1, footprint["length"] / 2), axis=1
    )
    travel = np.cumsum(steps)
    count = min(_MAX_FOOTPRINTS, 2 + int(_FOOTPRINTS_A_LENGTH * travel[-1] / footprint["length"]))
    rows = [*np.searchsorted(travel, np.linspace(0, travel[-1], count)[:-1]), len(poses) - 1]
    for row in rows:
        x, y, yaw = poses[row]
        corners = (outline @ (1, 1j)) * np.exp(1j * yaw) + complex(x, y)
        last = row == len(poses) - 1
        style: dict[str, Any] = {"edgecolor": INK if last else GREY, "linewidth": 1.0 if last else 0.6}
        axes.fill(
            corners.real, corners.imag, facecolor=(GREY, 0.25 if last else 0.07), label="footprint", **style
        )


def _footprint(run: Run) -> Mapping[str, Any]:
    footprint: Mapping[str, Any] = run.header.get("robot", {}).get("base", {}).get("footprint", {})
    return footprint


def _outline(footprint: Mapping[str, Any]) -> Matrix:
    """A rounded rectangle in the base frame, with a pointer drawn inside its front."""
    radius, half = footprint["corner_radius"], np.array([footprint["length"], footprint["width"]]) / 2
    arcs = []
    for quarter, signs in enumerate([(1, 1), (-1, 1), (-1, -1), (1, -1)]):
        angles = (quarter + np.linspace(0, 1, _CORNER_POINTS)) * np.pi / 2
        arcs.append((half - radius) * signs + radius * np.column_stack([np.cos(angles), np.sin(angles)]))
    pointer = half * np.array([(1, 0), (0.7, -0.25), (0.7, 0.25), (1, 0)])
    outline: Matrix = np.vstack([*arcs, pointer]) + np.array(footprint["centre"], dtype=np.float64)
    return outline


def _span(*series: Matrix) -> float:
    values = drawable(np.concatenate(series))
    known = values[np.isfinite(values)]
    return float(np.ptp(known)) if len(known) else 0.0


def height_for(width: float, depth: float, *, most: float = _HEIGHTS[1]) -> float:
    """The height (inches) of a figure that just fits `width` × `depth` at equal scales."""
    return float(np.clip(_PLOT_WIDTH * depth / max(width, _LEVEL) + _MARGINS, _HEIGHTS[0], most))
