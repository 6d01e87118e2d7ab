"""Where and how hard the tool pushed."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from wholebody.adapters.recording.run import Run
from wholebody.adapters.report.figure import BLUE, GREY, INK, ORANGE, PURPLE, RED, draw, drawable, trace
from wholebody.adapters.report.page import Panel
from wholebody.adapters.report.paths import paint_goal, to_scale
from wholebody.adapters.report.scene import paint_scene
from wholebody.adapters.report.timelines import timeline

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STROKES = 40
_STROKE_LENGTH = 0.2  # m


def panels(run: Run) -> Iterator[Panel]:
    if "goal_x" in run.columns:
        yield _contact(run)
        yield _progress(run)


def _contact(run: Run) -> Panel:
    columns, threshold = run.columns, run.header["settings"]["push"]["contact_threshold"]
    tool = drawable(columns["tool_x"]) + 1j * drawable(columns["tool_y"])
    force = -drawable(columns["fx"]) - 1j * drawable(columns["fy"])
    pressing = np.flatnonzero(np.abs(force) > threshold)
    shown = pressing[:: 1 + len(pressing) // _STROKES]
    tips = tool[shown] + _STROKE_LENGTH * force[shown] / np.abs(force[shown])
    strokes = np.column_stack([tool[shown], tips, np.full(len(shown), np.nan)]).ravel()

    def paint(axes: "Axes") -> None:
        paint_scene(axes, run)
        if "object_x" in columns:
            trace(axes, columns["object_x"], columns["object_y"], color=PURPLE, label="object's centre")
        for ticks, colour, name in (
            (run.phases != "search", BLUE, "tool"),
            (run.phases == "search", ORANGE, "searching"),
        ):
            if ticks.any():
                trace(axes, np.where(ticks, tool.real, np.nan), tool.imag, color=colour, lw=2, label=name)
        axes.plot(strokes.real, strokes.imag, color=GREY, linewidth=0.8, label="direction of the push")
        paint_goal(axes, run)
        to_scale(axes, "x", "y")

    caption = "The push is steered by the tool's path and the force alone."
    return draw("Pushing, from above", paint, height=3.6, caption=caption)


def _progress(run: Run) -> Panel:
    columns, t, settings = run.columns, run.columns["t"], run.header["settings"]["push"]
    goal_x, goal_y = (np.nanmax(columns[f"goal_{axis}"]) for axis in "xy")

    def paint(force: "Axes", distance: "Axes") -> None:
        trace(force, t, np.hypot(columns["fx"], columns["fy"]), color=BLUE, linewidth=0.8)
        force.axhline(settings["contact_threshold"], color=INK, ls=":", label="contact")
        if settings["law"] == "steer":
            force.axhline(settings["yield_force"], color=RED, ls="--", lw=0.9, label="starts to yield")
        trace(distance, t, np.hypot(columns["tool_x"] - goal_x, columns["tool_y"] - goal_y), color=BLUE)
        force.set(ylabel="force [N]", ylim=(0, None))
        distance.set(ylabel="to the goal [m]", ylim=(0, None))

    return timeline(
        run, "Force and distance", paint, rows=2, caption="The force is its level part, as sensed."
    )
