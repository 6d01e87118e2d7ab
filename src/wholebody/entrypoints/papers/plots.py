"""Plots that several papers share. Each sets the paper's method beside our default."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from wholebody.adapters.report.figure import BLUE, INK, ORANGE, draw, trace
from wholebody.adapters.report.page import Panel
from wholebody.adapters.report.paths import paint_goal, paint_obstacles, to_scale
from wholebody.entrypoints.papers.study import Finding

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIDES = ("its method", "our default")

Painter = Callable[[Sequence[Finding]], Panel]


def paths_from_above(
    title: str, caption: str, *, parts: tuple[str, str], names: Sequence[str] = SIDES
) -> Painter:
    def panel(findings: Sequence[Finding]) -> Panel:
        def paint(*plots: "Axes") -> None:
            for axes, finding, name in zip(plots, findings, names, strict=True):
                columns = finding.run.columns
                paint_obstacles(axes, finding.run)
                paint_goal(axes, finding.run)
                for part, colour in zip(parts, (ORANGE, BLUE), strict=True):
                    trace(axes, columns[f"{part}_x"], columns[f"{part}_y"], color=colour, label=part)
                to_scale(axes, "x", "y")
                axes.set_title(name, fontsize="medium", pad=3)

        return draw(title, paint, columns=len(findings), height=3.2, caption=caption)

    return panel


def force_traces(title: str, caption: str) -> Painter:
    def panel(findings: Sequence[Finding]) -> Panel:
        def paint(*plots: "Axes") -> None:
            for axes, finding, name, colour in zip(plots, findings, SIDES, (ORANGE, BLUE), strict=True):
                columns = finding.run.columns
                trace(axes, columns["t"], columns["contact_force"], color=colour, linewidth=0.8, label=name)
                trace(axes, columns["t"], columns["wanted_force"], color=INK, linestyle="--", label="wanted")
                axes.set_ylabel("true force [N]")
            plots[-1].set_xlabel("time [s]")

        return draw(title, paint, rows=2, height=3.8, caption=caption)

    return panel
