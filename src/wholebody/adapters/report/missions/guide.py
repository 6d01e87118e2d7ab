"""How the tool followed the hand, and who did the moving."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from wholebody.adapters.recording.run import Run
from wholebody.adapters.recording.stored_robot import description_of
from wholebody.adapters.report.figure import BLUE, ORANGE, draw, drawable, trace
from wholebody.adapters.report.page import Panel
from wholebody.adapters.report.timelines import timeline
from wholebody.application.missions.guide.metrics import sampled_manipulability
from wholebody.application.missions.mission import Record
from wholebody.domain.robot.holdable_axes import holdable_axes
from wholebody.domain.robot.robot import Robot

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def panels(run: Run) -> Iterator[Panel]:
    if "fx" in run.columns and len(run.phases) > 1:
        yield _following(run)
        yield _sharing(run)


def _sharing(run: Run) -> Panel:
    record = Record(run.columns, run.phases)
    robot = Robot(description_of(run.header))
    ticks, manipulability = sampled_manipulability(record, robot, holdable_axes(robot))
    u = drawable(record.stack(*(name for name in run.columns if name.startswith("u_")))[ticks])

    def paint(base: "Axes", arm: "Axes") -> None:
        for axes, speeds, colour, name in (
            (base, np.hypot(u[:, 0], u[:, 1]), ORANGE, "base [m/s]"),
            (arm, np.abs(u[:, 3:]).max(axis=1), BLUE, "fastest joint [rad/s]"),
        ):
            axes.plot(manipulability, speeds, ".", color=colour, alpha=0.3, markersize=4)
            axes.set(xlabel="the arm's manipulability", ylabel=name, xlim=(0, None))

    caption = "A base that moves only when the arm needs it has its high speeds on the left."
    return draw("Speed against manipulability", paint, columns=2, height=3.0, caption=caption)


def _following(run: Run) -> Panel:
    record, t = Record(run.columns, run.phases), run.columns["t"]

    def paint(force: "Axes", speed: "Axes") -> None:
        trace(force, t, np.linalg.norm(record.stack("fx", "fy", "fz"), axis=1), color=BLUE)
        for part, axes, colour in (("tool", "xyz", BLUE), ("base", "xy", ORANGE)):
            steps = np.diff(record.stack(*(f"{part}_{axis}" for axis in axes)), axis=0)
            trace(speed, t[1:], np.linalg.norm(steps, axis=1) / np.diff(t), color=colour, label=part)
        force.set_ylabel("force [N]")
        speed.set_ylabel("speed [m/s]")

    caption = "Beyond the dead band, the tool's speed should have the shape of the force."
    return timeline(run, "Force and speed", paint, rows=2, caption=caption)
