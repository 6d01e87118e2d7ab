"""How evenly the tool moved."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from wholebody.adapters.recording.run import Run
from wholebody.adapters.report.figure import BLUE, INK, trace
from wholebody.adapters.report.page import Panel
from wholebody.adapters.report.timelines import timeline

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SPAN = 0.04  # s over which a speed is taken: against the wall clock, one tick's is mostly timing noise


def panels(run: Run) -> Iterator[Panel]:
    t, stride = run.columns["t"], max(1, round(_SPAN / run.header["dt"]))
    if len(t) <= stride or "ref_x" not in run.columns:
        return

    def paint(axes: "Axes") -> None:
        for pose, label, colour in (("ref", "smoothed targets", INK), ("tool", "tool", BLUE)):
            places = np.column_stack([run.columns[f"{pose}_{axis}"] for axis in "xyz"])
            speeds = np.linalg.norm(places[stride:] - places[:-stride], axis=1) / (t[stride:] - t[:-stride])
            trace(axes, t[stride:], speeds, color=colour, label=label)
        axes.set(ylabel="speed [m/s]", ylim=(0, None))

    yield timeline(run, "The tool's speed", paint)
