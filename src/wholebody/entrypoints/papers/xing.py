"""Xing et al.: the motion split, and reconfiguration for force."""

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from wholebody.adapters.report.figure import BLUE, GREY, ORANGE, draw, trace
from wholebody.adapters.report.page import Panel
from wholebody.application.missions.metrics import world_twists
from wholebody.application.missions.mission import Record
from wholebody.entrypoints.papers.study import Comparison, Finding, Plot, Recipe, Row, Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: For x, y and yaw: the greatest and the RMS speed of the base.
TABLE_I = {
    "split": ((0.028, 0.0168), (0.0172, 0.0065), (math.radians(0.0917), math.radians(0.035))),
    "pinv": ((0.0391, 0.0258), (0.0238, 0.0142), (math.radians(0.882), math.radians(0.504))),
}
_AXES = {"x": "base_x_speed_rms_m_s", "y": "base_y_speed_rms_m_s", "yaw": "base_yaw_rate_rms_rad_s"}
_METHODS = ("none", "staged", "optimal")

_CIRCLE = Recipe("track", "xing-circle", on="ideal")
_UNSEEN = Recipe("track", "xing-circle", settings=("sim.mocap=false",))
_ALONG_X = [Recipe("reconfigure", "xing-pose", settings=(f"method={method}",)) for method in _METHODS[1:]]
_ALONG_Z = [recipe.but("direction=0,0,1", "null_space_time=90") for recipe in _ALONG_X]
_BOX = [Recipe("reconfigure", "xing-box", settings=(f"method={method}",)) for method in _METHODS]


def _peak(axis: int, finding: Finding) -> float:
    return float(np.abs(world_twists(Record(finding.run.columns, finding.run.phases))[axis]).max())


def _table(resolver: str) -> list[Row]:
    theirs, ours = _CIRCLE.but(resolver=resolver), _CIRCLE.but(resolver="qp") if resolver == "split" else None
    return [
        row
        for index, ((axis, metric), (peak, rms)) in enumerate(
            zip(_AXES.items(), TABLE_I[resolver], strict=True)
        )
        for row in (
            Row(f"{resolver}: {axis}, RMS", metric, rms, theirs, ours),
            Row(
                f"{resolver}: {axis}, greatest",
                metric.replace("rms", "max"),
                peak,
                theirs,
                ours,
                compute=partial(_peak, index),
            ),
        )
    ]


def _base_speeds(findings: Sequence[Finding]) -> Panel:
    def paint(*plots: "Axes") -> None:
        for finding, colour in zip(findings, (GREY, ORANGE, BLUE), strict=True):
            run = finding.run
            twists = world_twists(Record(run.columns, run.phases)) * [[100], [100], [math.degrees(1)]]
            for axes, speeds, name in zip(plots, twists, ("x [cm/s]", "y [cm/s]", "yaw [°/s]"), strict=True):
                trace(axes, run.columns["t"], speeds, color=colour, label=run.header["resolver"])
                axes.set_ylabel(name)
        plots[-1].set_xlabel("time [s]")

    caption = "With split, the base moves only while the circle is beyond the arm's reach."
    return draw("The base's speed around the circle", paint, rows=3, height=4.2, caption=caption)


def _strength(findings: Sequence[Finding]) -> Panel:
    def paint(*plots: "Axes") -> None:
        for axes, pair, axis in zip(plots, (findings[:2], findings[2:]), "xz", strict=True):
            for finding, method, colour in zip(pair, _METHODS[1:], (ORANGE, BLUE), strict=True):
                columns = finding.run.columns
                trace(axes, columns["t"], columns["directional_manipulability"], color=colour, label=method)
            axes.set(xlabel="time [s]", ylabel=f"along {axis} [1/m]", ylim=(0, None))

    return draw("Directional manipulability", paint, columns=2, height=2.8)


STUDY = Study(
    "Xing et al.",
    "Enhancement of Force Exertion Capability of a Mobile Manipulator by Kinematic Reconfiguration",
    [
        Comparison(
            "Table I",
            "Commanded base speeds around the circle, on the ideal plant: split is the paper's proposal and pinv "
            "its baseline. Our default, qp, moves the base on purpose, to keep the arm's posture.",
            [*_table("split"), *_table("pinv")],
        ),
        Plot([_CIRCLE.but(resolver=name) for name in ("pinv", "split", "qp")], _base_speeds),
        Comparison(
            "Tool error without motion capture",
            "RMS, in physics. The wheels' slip goes unseen, so less base motion is less error.",
            [
                Row(
                    "split", "position_rms_m", None, _UNSEEN.but(resolver="split"), _UNSEEN.but(resolver="qp")
                ),
                Row("pinv", "position_rms_m", None, _UNSEEN.but(resolver="pinv"), None),
            ],
        ),
        Comparison(
            "Force exertion",
            "Its method is staged, and our default optimal. Along z, the paper's figure is simulated too, "
            "for a time that it does not give: ours ascends for 90 s.",
            [
                Row("Manipulability along x, before", "directional_manipulability_before", 3.825, *_ALONG_X),
                Row("Manipulability along x, after", "directional_manipulability_after", 5.88, *_ALONG_X),
                Row("Manipulability along z, before", "directional_manipulability_before", 1.125, *_ALONG_Z),
                Row("Manipulability along z, after", "directional_manipulability_after", 4.031, *_ALONG_Z),
                Row(
                    "26 kg box: the push's weighted torque, unbraced",
                    "weighted_torque_n_m",
                    "over 10 N·m",
                    _BOX[0],
                    None,
                ),
                Row("26 kg box: the push's weighted torque, braced", "weighted_torque_n_m", 7.5, *_BOX[1:]),
                Row("With gravity, unbraced", "weighted_torque_with_gravity_n_m", None, _BOX[0], None),
                Row("With gravity, braced", "weighted_torque_with_gravity_n_m", None, *_BOX[1:]),
                Row("Heaviest box, unbraced", "heaviest_box_after_kg", None, _BOX[0], None),
                Row("Heaviest box, braced", "heaviest_box_after_kg", None, *_BOX[1:]),
            ],
        ),
        Plot([*_ALONG_X, *_ALONG_Z], _strength),
    ],
)
