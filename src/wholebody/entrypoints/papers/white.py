"""White, Bhatt, Tang and Krovi: dynamically consistent redundancy resolution."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from wholebody.adapters.report.figure import BLUE, ORANGE, draw, trace
from wholebody.adapters.report.page import Panel
from wholebody.application.missions.metrics import pose_errors
from wholebody.application.missions.mission import Record
from wholebody.entrypoints.papers.plots import paths_from_above
from wholebody.entrypoints.papers.study import Comparison, Finding, Plot, Recipe, Row, Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CASES = ("case 1", "case 2", "case 3")
_NULL_SPACES = ("kinematic", "dynamic")
_RECIPES = [
    [Recipe("track", f"white-{number}", settings=(f"dynamic.null_space={name}",)) for name in _NULL_SPACES]
    for number in (1, 2, 3)
]
_FIGURES = {
    "tool_error_last_10s_m": "tool error, last 10 s",
    "look_ahead_error_last_5s_m": "look-ahead error, last 5 s",
    "wheel_torque_peak_n_m": "peak wheel torque",
}


def _timelines(findings: Sequence[Finding]) -> Panel:
    def paint(*plots: "Axes") -> None:
        for index, finding in enumerate(findings):
            case, side = divmod(index, len(_NULL_SPACES))
            run, errors, torques = finding.run, plots[case], plots[len(_CASES) + case]
            style = {"color": (ORANGE, BLUE)[side], "label": _NULL_SPACES[side], "linewidth": 0.9}
            distances = 1000 * pose_errors(Record(run.columns, run.phases))[0]
            for axes, values in ((errors, distances), (torques, run.columns["tau_wheel_left"])):
                trace(axes, run.columns["t"], values, bins=300, **style)
            errors.set_title(_CASES[case], fontsize="medium", pad=3)
            torques.set_xlabel("time [s]")
        plots[0].set_ylabel("tool error [mm]")
        plots[len(_CASES)].set_ylabel("left wheel [N·m]")

    caption = "The tool starts off its path, and in case 2 it is shoved at 5.5 s."
    return draw("Errors and torques", paint, rows=2, columns=len(_CASES), height=4.2, caption=caption)


STUDY = Study(
    "White, Bhatt, Tang and Krovi",
    "Experimental Evaluation of Dynamic Redundancy Resolution in a Nonholonomic Wheeled Mobile Manipulator",
    [
        Comparison(
            "The three cases",
            "The paper shows plots, and gives no figures. Both null-space controllers are its own: the middle "
            "column is the kinematic one, and our default is the dynamic one.",
            [
                Row(f"{case}: {label}", metric, None, *recipes)
                for case, recipes in zip(_CASES, _RECIPES, strict=True)
                for metric, label in _FIGURES.items()
            ],
        ),
        Plot(
            [recipes[1] for recipes in _RECIPES],
            paths_from_above(
                "The cases from above", "With the dynamic controller.", parts=("tool", "base"), names=_CASES
            ),
        ),
        Plot([recipe for recipes in _RECIPES for recipe in recipes], _timelines),
    ],
)
