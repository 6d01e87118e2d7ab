"""The routes that the planner gave."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from wholebody.adapters.recording.run import Run
from wholebody.adapters.recording.stored_robot import description_of
from wholebody.adapters.report.figure import BLUE, GREY, INK, ORANGE, draw
from wholebody.adapters.report.page import Panel
from wholebody.adapters.report.paths import height_for, paint_obstacles, to_scale
from wholebody.adapters.report.scene import SURROUND, paint_scene
from wholebody.domain.core.arrays import Matrix, Stack
from wholebody.domain.robot.robot import Robot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS, _POSTURES, _MOST_ROUTES = 120, 9, 20


def panels(run: Run) -> Iterator[Panel]:
    settings = run.header["settings"].get("reach", {}) if run.header["mission"] == "reach" else {}
    goal = None if settings.get("home") else settings.get("to")
    if not run.routes and goal is None:
        return
    robot = Robot(description_of(run.header))
    chains = [_chains(robot, route.q) for _, route in run.routes[-_MOST_ROUTES:]]
    start = [run.columns["base_x"][0], run.columns["base_y"][0]]
    points = np.vstack([start, (goal or start)[:2], *(chain[:, :, :2].reshape(-1, 2) for chain in chains)])

    def paint(axes: "Axes") -> None:
        paint_scene(axes, run, also=points[:: 1 + len(points) // _POINTS])
        paint_obstacles(axes, run)
        for chain in chains[:-1]:
            axes.plot(*chain[:, 0, :2].T, color=GREY, linestyle="--", label="base, in an earlier route")
        if chains:
            _paint_route(axes, chains[-1])
        axes.plot(
            run.columns["base_x"], run.columns["base_y"], ":", color=INK, lw=0.8, label="base, as driven"
        )
        axes.plot(*start, "o", color=ORANGE, label="start")
        if goal is not None:
            axes.plot(*goal[:2], "x", color=INK, ms=8, mew=1.8, label="goal", zorder=4)  # over names
        to_scale(axes, "x", "y")

    width, depth = np.ptp(points, axis=0) + 2 * SURROUND
    yield draw("Planned route", paint, height=height_for(width, depth), caption=_caption(run))


def _chains(robot: Robot, route: Matrix) -> Stack:
    """At evenly spaced times: the base's origin, each joint's, and the tool point."""
    rows = np.linspace(0, len(route) - 1, _POINTS).round().astype(int)
    return np.array(
        [[(*q[:2], 0.0), *robot.joint_frames(q)[:, :3, 3], robot.tool_pose(q)[:3, 3]] for q in route[rows]]
    )


def _paint_route(axes: "Axes", chain: Stack) -> None:
    axes.plot(*chain[:, 0, :2].T, color=ORANGE, linewidth=1.8, label="base", zorder=2.5)
    axes.plot(*chain[:, -1, :2].T, color=BLUE, linewidth=1.8, label="tool", zorder=2.5)
    style: dict[str, Any] = {
        "color": "#4b5566",
        "marker": ".",
        "markersize": 3,
        "linewidth": 0.8,
        "label": "arm",
    }
    for row in np.linspace(0, len(chain) - 1, _POSTURES).astype(int):
        axes.plot(*chain[row, :, :2].T, **style)


def _caption(run: Run) -> str:
    if not run.routes:
        return "No route was found."
    times = ", ".join(f"{time:.1f}" for time, _ in run.routes[:_MOST_ROUTES])
    asked = f"Routes were asked for at {times} s. The last" if len(run.routes) > 1 else "It"
    return f"{asked} takes {run.routes[-1][1].times[-1]:.1f} s. The arm is drawn at equal times along it."
