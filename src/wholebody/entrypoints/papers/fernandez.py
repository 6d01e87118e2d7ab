"""Fernandez and Carmichael: weights from manipulability, for a planar arm and for hand guiding."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from wholebody.adapters.report.figure import BLUE, GREEN, ORANGE, RED, draw, trace
from wholebody.adapters.report.page import Panel
from wholebody.domain.core.axes import FULL_POSE
from wholebody.entrypoints.papers.study import THINNING, Comparison, Finding, Plot, Recipe, Row, Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FIRST_RECTANGLE = 20.0  # s
_DOTS = 500

_RECTANGLES = Recipe("track", "fernandez-rectangles", on="ideal")
_PINV, _QP, _SPLIT = (_RECTANGLES.but(resolver=name) for name in ("pinv", "qp", "split"))
_EXPERIMENTS = [_RECTANGLES.but(f"activation.parameters=experiment-{number}") for number in (1, 2, 3)]
_DYNAMIC = _EXPERIMENTS[2].but("activation.secondary=dynamic")
_TRAVELS = {
    "pinv": _PINV,
    **{f"experiment {k + 1}": recipe for k, recipe in enumerate(_EXPERIMENTS)},
    "split": _SPLIT,
}
_HAND = Recipe("guide", "hand-pull")


def _first_travel(finding: Finding) -> float:
    t, x, y = (finding.run.columns[name] for name in ("t", "base_x", "base_y"))
    return float(np.hypot(np.diff(x), np.diff(y))[t[1:] <= _FIRST_RECTANGLE].sum())


def _scatter(title: str, caption: str, names: Sequence[str], findings: Sequence[Finding]) -> Panel:
    def paint(*plots: "Axes") -> None:
        for k, (finding, name) in enumerate(zip(findings, names, strict=True)):
            columns, colour = finding.run.columns, (RED, ORANGE, GREEN)[k] if k < len(names) - 1 else BLUE
            base = np.hypot(columns["u_vx"], columns["u_vy"])
            joints = np.abs([columns[f"u_{joint}"] for joint in finding.robot.joint_names]).max(axis=0)
            manipulability = finding.manipulability(FULL_POSE)
            every = max(1, len(manipulability) // _DOTS)
            for axes, speeds in ((plots[k], base), (plots[len(names) + k], joints)):
                axes.plot(manipulability[::every], speeds[::THINNING][::every], ".", color=colour, alpha=0.3)
            plots[k].set_title(name, fontsize="medium", pad=3)
            plots[len(names) + k].set_xlabel("manipulability")
        for row, label in (
            (plots[: len(names)], "base [m/s]"),
            (plots[len(names) :], "fastest joint [rad/s]"),
        ):
            top = max(axes.get_ylim()[1] for axes in row)
            row[0].set_ylabel(label)
            for axes in row:
                axes.set_ylim(0, top)

    return draw(title, paint, rows=2, columns=len(names), height=4.2, caption=caption)


def _secondary(findings: Sequence[Finding]) -> Panel:
    def paint(axes: "Axes") -> None:
        for finding, name, colour in zip(
            findings, ("simple", "dynamic", "qp"), (ORANGE, GREEN, BLUE), strict=True
        ):
            values = np.array(finding.manipulability(FULL_POSE))
            trace(axes, finding.run.columns["t"][::THINNING], values, color=colour, label=name)
        axes.set(xlabel="time [s]", ylabel="manipulability", ylim=(0, None))

    return draw(
        "The two secondary weightings", paint, caption="After Figure 7: experiment 3, and our default."
    )


STUDY = Study(
    "Fernandez and Carmichael",
    "Preliminary Analysis of a Redundancy Resolution Method for Mobile Manipulators used in Physical Human "
    "Robot Interaction",
    [
        Comparison(
            "The base's travel around the rectangles",
            "On the ideal plant, as this experiment of the paper is simulated too. It shows plots, and gives no "
            "figures. The first rectangle is within the arm's reach. Our default, qp, moves the base on "
            "purpose; Xing's split is there to compare.",
            [
                Row(f"{name}: {stretch}", "base_travel_m", None, recipe, _QP, compute=compute)
                for name, recipe in _TRAVELS.items()
                for stretch, compute in (("first rectangle", _first_travel), ("whole path", None))
            ],
        ),
        Plot(
            [_PINV, *_EXPERIMENTS[:2], _QP],
            partial(
                _scatter, "Speed against manipulability",
                "After Figure 6. With activation, the base slows as manipulability rises.",
                ("pinv", "experiment 1", "experiment 2", "qp"),
            ),
        ),
        Plot([_EXPERIMENTS[2], _DYNAMIC, _QP], _secondary),
        Plot(
            [_HAND.but(resolver="pinv"), _HAND.but("activation.parameters=physical"), _HAND],
            partial(
                _scatter, "Speed against manipulability, led by hand",
                "After Figure 8. Our default is the paper's method with a steeper activation.",
                ("pinv", "the paper's parameters", "our default"),
            ),
        ),
    ],
)  # fmt: skip
