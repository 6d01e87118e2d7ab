"""What `track` adds under torque control: the look-ahead point, the wheels' torques and the contact force."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from wholebody.adapters.recording.columns import WHEELS
from wholebody.adapters.recording.run import Run
from wholebody.adapters.report.figure import BLUE, GREY, INK, ORANGE, draw, trace
from wholebody.adapters.report.missions import reach
from wholebody.adapters.report.page import Panel
from wholebody.adapters.report.paths import to_scale
from wholebody.adapters.report.timelines import timeline
from wholebody.application.missions.mission import Record
from wholebody.application.missions.track.metrics import look_ahead_points

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WANTED: dict[str, Any] = {"color": INK, "linestyle": "--", "linewidth": 0.9, "label": "wanted"}


def panels(run: Run) -> Iterator[Panel]:
    yield from reach.panels(run)
    if "tau_wheel_left" not in run.columns:
        return
    if "look_ahead_distance" in run.columns:
        yield from _look_ahead(run)
    yield _wheels(run)
    if "contact_force" in run.columns and (force := run.header["settings"]["track"].get("force")):
        yield _contact(run, float(np.linalg.norm(force)))


def _look_ahead(run: Run) -> Iterator[Panel]:
    columns = run.columns
    point, reference = look_ahead_points(Record(columns, run.phases))

    def paths(axes: "Axes") -> None:
        trace(axes, columns["tool_x"], columns["tool_y"], color=BLUE, linewidth=2.2, label="tool")
        trace(axes, point[:, 0], point[:, 1], color=ORANGE, linewidth=2.2, label="look-ahead point")
        for x, y in ((columns["ref_x"], columns["ref_y"]), reference.T):
            trace(axes, x, y, **_WANTED)
        to_scale(axes, "x", "y")

    def error(axes: "Axes") -> None:
        trace(axes, columns["t"], 1000 * np.linalg.norm(reference - point, axis=1), color=ORANGE)
        axes.set(ylabel="error [mm]", ylim=(0, None))

    yield draw(
        "Both tasks", paths, height=4.0, caption="The tool comes first, then a point ahead of the axle."
    )
    yield timeline(run, "Look-ahead error", error)


def _wheels(run: Run) -> Panel:
    def paint(axes: "Axes") -> None:
        for wheel, colour in zip(WHEELS, (BLUE, ORANGE), strict=True):
            trace(
                axes,
                run.columns["t"],
                run.columns[f"tau_{wheel}"],
                color=colour,
                label=wheel.partition("_")[2],
            )
        if "disturbance" in run.columns and len(pushed := run.columns["t"][run.columns["disturbance"] > 0]):
            axes.axvspan(pushed[0], pushed[-1], color=GREY, alpha=0.4, label="disturbance")
        axes.set_ylabel("torque [N·m]")

    return timeline(run, "Wheel torques", paint)


def _contact(run: Run, wanted: float) -> Panel:
    def paint(axes: "Axes") -> None:
        trace(axes, run.columns["t"], run.columns["contact_force"], color=BLUE, label="true")
        axes.axhline(wanted, **_WANTED)
        axes.set_ylabel("normal force [N]")

    return timeline(run, "Contact force", paint)
