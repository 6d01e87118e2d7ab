"""Heins, Jakob and Schoellig: tracking, effort, force, obstacles, manipulability and pushing."""

from collections.abc import Sequence
from statistics import fmean
from typing import TYPE_CHECKING

import numpy as np

from wholebody.adapters.report.figure import BLUE, GREEN, ORANGE, draw
from wholebody.adapters.report.page import Panel
from wholebody.domain.core.axes import FULL_POSE
from wholebody.entrypoints.papers.plots import force_traces, paths_from_above
from wholebody.entrypoints.papers.study import Comparison, Finding, Plot, Recipe, Row, Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The paper's RMS errors in position (m) and orientation (rad): position-only tracking, then full pose.
TABLE_I = {
    "line": (1.91e-3, 0.16, 1.84e-3, 0.0010),
    "sine": (5.58e-3, 0.35, 5.60e-3, 0.0036),
    "figure8": (3.76e-3, 0.23, 4.51e-3, 0.0030),
    "square": (4.81e-3, 0.41, 5.24e-3, 0.0023),
    "ellipse": (3.07e-3, 0.27, 3.07e-3, 0.0020),
    "spiral": (4.59e-3, 0.22, 5.56e-3, 0.0032),
    "rotate": (None, None, 3.27e-3, 0.0074),
}
TABLE_II = {
    "line": {"both": 0.095, "base": 0.099},
    "sine": {"both": 0.118, "base": 0.132},
    "figure8": {"both": 0.063, "arm": 0.097},
    "square": {"both": 0.091, "base": 0.103},
    "ellipse": {"both": 0.039, "arm": 0.095, "base": 0.045},
    "spiral": {"both": 0.115},
}
_PARTS = {"both": "combined", "arm": "arm only", "base": "base only"}
_ERRORS = {"position_rms_m": "position", "orientation_rms_rad": "orientation"}
_FREE_ERRORS = {"position_rms_m": "position", "free_rotation_rms_rad": "orientation"}
_WEIGHTS = (0, 30, 100, 300, 1000)
_FORMS = ("objective", "constraint")
_PUSH_SEEDS = 10


def _tracking(path: str, *settings: str) -> tuple[Recipe, Recipe]:
    recipe = Recipe("track", "open-floor", settings=(f"track.path={path}", *settings))
    return recipe.but(resolver="qp-weighted"), recipe


def _position_only(path: str, moving: str = "both") -> tuple[Recipe, Recipe]:
    return _tracking(path, "track.position_only=true", f"limits.moving={moving}")


def _weighted(form: str, weight: float) -> Recipe:
    """The figure eight under `qp-weighted` with Q = I. The tolerances are wide, since the error is what is measured."""
    settings = ["qp-weighted.task_weight=1", "track.tolerance=2", "track.angle_tolerance=3"]
    if weight:
        settings += [f"qp-weighted.manipulability_weight={weight}", f"qp-weighted.manipulability_form={form}"]
    return _tracking("figure8", *settings)[0]


def _sweep(findings: Sequence[Finding]) -> Panel:
    figures = np.array(
        [
            [fmean(f.manipulability(FULL_POSE)), *(f.summary["metrics"][name] for name in _ERRORS)]
            for f in findings
        ]
    )
    figures /= figures[0]

    def paint(*plots: "Axes") -> None:
        names = ("mean manipulability", "position error", "orientation error")
        for axes, name, (*swept, ours) in zip(plots, names, figures.T, strict=True):
            for form, values, colour in zip(_FORMS, np.reshape(swept, (2, -1)), (ORANGE, GREEN), strict=True):
                axes.plot(_WEIGHTS, values, "o-", color=colour, label=f"{form} form")
            axes.axhline(ours, color=BLUE, linestyle="--", label="our default")
            axes.set(xlabel="weight w", ylabel=name)

    caption = (
        "After Figure 10: the figure eight with Q = I, each value over that at w = 0. In the paper the objective "
        "form gains slightly more manipulability and pays for it in error; the constraint form does not."
    )
    return draw("Manipulability sweep", paint, columns=3, height=2.8, caption=caption)


def _pushes(*settings: str) -> tuple[Recipe, ...]:
    return tuple(Recipe("push", "push-random", settings=settings, seed=seed) for seed in range(_PUSH_SEEDS))


def _arrived(finding: Finding) -> float:
    return float(finding.summary["outcome"] == "completed")


_SLALOM = (
    Recipe("track", "slalom", "qp-weighted", ("obstacles.speed=1", "track.tolerance=0.5")),
    Recipe("track", "slalom"),
)
#: The paper's first-order force law, K_f = 1 / 200 m/s per N, with the orientation held.
_FORCE_LAW = (
    "brush.base=free", "brush.gain=1", "brush.contact.mass=0", "brush.contact.damping=200",
    "brush.contact.square=false",
)  # fmt: skip
_STEPS, _WIPE = (
    (Recipe("brush", name, "qp-weighted", _FORCE_LAW), Recipe("brush", name))
    for name in ("table-steps", "table-wipe")
)
_BARREL = (Recipe("push", "barrel", settings=("push.law=heins",)), Recipe("push", "barrel"))

STUDY = Study(
    "Heins, Jakob and Schoellig",
    "Mobile Manipulation in Unknown Environments with Differential Inverse Kinematics Control",
    [
        Comparison(
            "Table I, full pose",
            "RMS errors. Its method is qp-weighted, and our default qp.",
            [
                Row(f"{path}, {name}", metric, paper, *_tracking(path))
                for path, figures in TABLE_I.items()
                for (metric, name), paper in zip(_ERRORS.items(), figures[2:], strict=True)
            ],
        ),
        Comparison(
            "Table I at equal gains",
            "Most of the lead above is gain: here its method has our 8/s in place of the paper's 1/s.",
            [
                Row(f"{path}, position", "position_rms_m", None,
                    _tracking(path, "qp-weighted.gain=8")[0], _tracking(path)[1])
                for path in TABLE_I
            ],
        ),
        Comparison(
            "Table I, position only",
            "The orientation is left free, so its error only shows how far it wanders.",
            [
                Row(f"{path}, {name}", metric, paper, *_position_only(path))
                for path in TABLE_II
                for (metric, name), paper in zip(_FREE_ERRORS.items(), TABLE_I[path][:2], strict=True)
            ],
        ),
        Comparison(
            "Table II, control effort",
            "The mean of ‖u‖, position only. Its method minimises that; ours first keeps the arm's posture.",
            [
                Row(f"{path}, {_PARTS[moving]}", "effort_mean", paper, *_position_only(path, moving))
                for path, efforts in TABLE_II.items()
                for moving, paper in efforts.items()
            ],
        ),
        Plot([*(_weighted(form, w) for form in _FORMS for w in _WEIGHTS), _tracking("figure8")[1]], _sweep),
        Comparison(
            "Slalom",
            "The paper does not say where its obstacles stood. Its damper acts here on every laser point.",
            [
                Row("Position error, RMS", "position_rms_m", 0.0422, *_SLALOM),
                Row("Least clearance", "clearance_min_m", None, *_SLALOM),
            ],
        ),
        Plot(_SLALOM, paths_from_above("The slalom from above", "After Figure 8.", parts=("tool", "base"))),
        Comparison(
            "Force regulation",
            "The paper shows plots, and gives no figures. Our lap takes 20 s, and the paper's 60 s.",
            [
                Row("Steps: slowest settling", "step_settling_max_s", None, *_STEPS),
                Row("Steps: greatest offset", "step_offset_max_n", None, *_STEPS),
                Row("Wiping: force error, RMS", "force_error_rms_n", None, *_WIPE),
                Row("Wiping: path error, RMS", "path_error_rms_m", None, *_WIPE),
            ],
        ),
        Plot(_STEPS, force_traces("Force steps", "After Figure 6.")),
        Plot(_WIPE, force_traces("Force while wiping", "After Figure 7.")),
        Comparison(
            "Pushing",
            "The paper pushes one barrel, which does not quite reach its goal. To arrive is to end within 5 cm "
            "of the goal, still touching the object.",
            [
                Row("Barrel: distance from the goal", "goal_distance_m", None, *_BARREL),
                Row(
                    f"{_PUSH_SEEDS} random objects: arrivals", "arrived_share", None, _pushes("push.law=heins"),
                    _pushes(), compute=_arrived,
                ),
            ],
        ),
        Plot(_BARREL, paths_from_above("The barrel from above", "After Figure 11.", parts=("tool", "object"))),
    ],
)  # fmt: skip
