"""The force, the tilt and the coverage of a run of `brush`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from wholebody.adapters.files.tables import structure
from wholebody.adapters.recording.run import Run
from wholebody.adapters.report.figure import BLUE, GREY, INK, ORANGE, draw, trace
from wholebody.adapters.report.page import Panel
from wholebody.adapters.report.timelines import timeline
from wholebody.application.missions.brush.metrics import Coverage, coverage_of
from wholebody.application.missions.brush.settings import BrushSettings
from wholebody.application.missions.mission import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The colour scale's top. Dwell is far longer where the tool stood still, and would wash out the rest.
_DARKEST_DWELL = 2.5  # medians
_SHADES, _BARS = 10, 30


def panels(run: Run) -> Iterator[Panel]:
    if "wanted_force" not in run.columns:
        return
    yield _force(run)
    if "tilt" in run.columns:
        yield _tilt(run)
    settings = structure(run.header["settings"]["brush"], BrushSettings, source="the recording")
    if coverage := coverage_of(Record(run.columns, run.phases), settings):
        yield _map(coverage)
        yield _evenness(coverage)


def _force(run: Run) -> Panel:
    columns, t = run.columns, run.columns["t"]
    true = columns.get("contact_force")

    def paint(axes: "Axes") -> None:
        trace(axes, t, columns["felt_force"], color=BLUE if true is None else GREY, label="felt")
        if true is not None:
            trace(axes, t, true, color=BLUE, label="true")
        trace(axes, t, columns["wanted_force"], color=ORANGE, linestyle="--", label="wanted")
        axes.set_ylabel("force [N]")

    return timeline(
        run, "Pressing force", paint, height=2.8, caption="The felt force is along the tool's axis."
    )


def _tilt(run: Run) -> Panel:
    def paint(axes: "Axes") -> None:
        trace(axes, run.columns["t"], np.degrees(run.columns["tilt"]), color=BLUE)
        axes.set(ylabel="tilt [°]", ylim=(0, None))

    return timeline(run, "Tilt", paint, caption="From the tool's axis to the surface's true normal.")


def _darkest(coverage: Coverage) -> float:
    dwell = coverage.map.dwell
    return _DARKEST_DWELL * float(np.median(dwell[dwell > 0]))


def _map(coverage: Coverage) -> Panel:
    grid, area, darkest = coverage.map, coverage.area, _darkest(coverage)

    def paint(axes: "Axes") -> None:
        dwell = np.ma.masked_less_equal(grid.dwell, 0)
        levels = np.linspace(0, darkest, _SHADES + 1)
        shades = axes.contourf(
            grid.xs, grid.ys, dwell, levels, cmap="YlGnBu", extend="max", corner_mask=False
        )
        axes.figure.colorbar(shades, ax=axes, label="dwell [s]", format="%.1f", fraction=0.08, pad=0.02)
        trace(
            axes, coverage.trail[:, 0], coverage.trail[:, 1], color=INK, linewidth=0.7, label="tool's centre"
        )
        if area is not None:
            axes.plot(*area.outline().T, color=ORANGE, linestyle="--", label="the pattern's area")
        axes.set(xlabel="to the right [m]", ylabel="up, or ahead on a table [m]")
        axes.set_aspect("equal", adjustable="datalim")

    caption = (
        "The surface, unrolled from the first touch: for how long the pad lay on each place with at least half "
        "the wanted force. White was never touched."
    )
    return draw("Coverage", paint, height=4.0, caption=caption)


def _evenness(coverage: Coverage) -> Panel:
    grid, area, darkest = coverage.map, coverage.area, _darkest(coverage)
    dwell = grid.dwell[grid.dwell > 0] if area is None else grid.within(area)

    def paint(axes: "Axes") -> None:
        counts, edges = np.histogram(np.minimum(dwell, darkest), _BARS, (0, darkest))
        axes.stairs(100 * counts / len(dwell), edges, fill=True, color=BLUE)
        axes.set(xlabel="dwell [s]", ylabel="area [%]")

    where = "all that was touched" if area is None else "the pattern's area"
    caption = f"Over {where}. One narrow peak is an even finish; the last bar holds all longer times."
    return draw("Evenness", paint, height=2.0, caption=caption)
