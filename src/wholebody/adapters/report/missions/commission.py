"""What `commission` found and could not see, and each drive's command against its response."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from wholebody.adapters.recording.columns import BASE_INPUTS, joint_labels
from wholebody.adapters.recording.run import Run
from wholebody.adapters.report.figure import BLUE, GREY, ORANGE, draw, trace
from wholebody.adapters.report.page import Panel, table
from wholebody.domain.core.arrays import Vector
from wholebody.domain.sensing.identification.drive import Response
from wholebody.domain.sensing.identification.mount import Track

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BASE_AXES = ("x", "y", "yaw")
_WINDOW = 0.04  # s: speeds are drawn as means over this long
_ROW_HEIGHT = 1.7  # inches
_BINS = 200


def panels(run: Run) -> Iterator[Panel]:
    metrics = (run.summary or {}).get("metrics", {})
    names = (*_BASE_AXES, *run.header["joints"])
    if "base_delay_s" in metrics:
        yield from _findings(metrics, names)
    for verb, title, caption in (
        (
            "identify",
            "Command against response",
            "The low triangles show the dead band, and the steps delay and lag.",
        ),
        ("check", "The wiring check", "Each drive's first, very small move."),
    ):
        if inputs := [
            index for index, name in enumerate(names) if (run.phases == f"{verb} {name}").sum() > 1
        ]:
            yield _responses(run, metrics if verb == "identify" else {}, names, verb, inputs, title, caption)
            break


def _findings(metrics: Mapping[str, Any], names: tuple[str, ...]) -> Iterator[Panel]:
    def of(key: str) -> list[float]:
        return [*metrics[f"base_{key}"], *metrics[f"arm_{key}"]]

    columns = (
        names,
        [f"{value * 1000:.1f}" for value in of("delay_s")],
        [f"{value * 1000:.1f}" for value in of("lag_s")],
        _within(of("response_s"), of("response_error_s"), 1000, 1),
        _within(of("dead_band"), of("dead_band_error"), 1000, 1),
        [f"{value:.3f}" for value in of("gain")],
        [f"{value:.1%}" for value in of("misfit_share")],
    )
    head = ("", "Delay [ms]", "Lag [ms]", "Both [ms]", "Dead band [mm/s, mrad/s]", "Gain", "Unexplained")
    yield Panel("Drives", table(head, zip(*columns, strict=True)), "± is the fit's standard error.")
    rows = []
    for name in ("marker", *(f"laser{index}" for index in range(metrics["lasers"]))):
        if f"{name}_yaw_rad" in metrics:
            position = _within(metrics[f"{name}_position_m"], metrics[f"{name}_position_error_m"], 1000, 1)
            yaw = _within([metrics[f"{name}_yaw_rad"]], [metrics[f"{name}_yaw_error_rad"]], 180 / np.pi, 3)
            rows.append((f"{name} in the base frame [mm, mm, °]", *position, *yaw))
    if "odometry_scale" in metrics:
        rows.append(
            (
                "True motion over odometry's",
                *_within(metrics["odometry_scale"], metrics["odometry_scale_error"], 1, 4),
            )
        )
    if rows:
        caption = ""
        if "mocap_latency_s" in metrics:
            (latency,) = _within([metrics["mocap_latency_s"]], [metrics["mocap_latency_error_s"]], 1000, 1)
            caption = f"Against odometry, motion capture is {latency} ms later than its stamps say."
        yield Panel("Sensors", table(("", *_BASE_AXES), rows), caption)
    yield Panel("What it could not see", table((), [(text,) for text in metrics["unseen"]]))


def _within(values: list[float], errors: list[float], scale: float, digits: int) -> list[str]:
    least = 10.0**-digits
    return [
        f"{value * scale:.{digits}f} ± {max(error * scale, least):.{digits}f}"
        for value, error in zip(values, errors, strict=True)
    ]


def _responses(
    run: Run,
    metrics: Mapping[str, Any],
    names: tuple[str, ...],
    verb: str,
    inputs: list[int],
    title: str,
    caption: str,
) -> Panel:
    columns, joints = run.columns, joint_labels(run.header["joints"])
    poses = np.column_stack([columns[f"base_{axis}"] for axis in _BASE_AXES])
    travel = np.vstack([np.zeros(3), np.cumsum(Track(times=columns["t"], poses=poses).steps(), axis=0)])
    positions = [*travel.T, *(columns[f"q_{joint}"] for joint in joints)]
    commands = [columns[f"u_{name}"] for name in (*BASE_INPUTS, *joints)]
    stride = max(1, round(_WINDOW / run.header["dt"]))

    def speeds(axes: "Axes", t: Vector, position: Vector, **style: Any) -> None:
        t, position = t[::stride], position[::stride]
        trace(axes, (t[1:] + t[:-1]) / 2, np.diff(position) / np.diff(t), bins=_BINS, **style)

    def paint(*all_axes: "Axes") -> None:
        for axes in all_axes[len(inputs) :]:
            axes.set_visible(False)
        for axes, index in zip(all_axes, inputs, strict=False):
            during = run.phases == f"{verb} {names[index]}"
            t, told = columns["t"][during], commands[index][during]
            trace(axes, t, told, bins=_BINS, color=GREY, label="command")
            speeds(axes, t, positions[index][during], color=BLUE, label="response")
            if "base_delay_s" in metrics:
                delay, lag, band, gain = (
                    [*metrics[f"base_{key}"], *metrics[f"arm_{key}"]][index]
                    for key in ("delay_s", "lag_s", "dead_band", "gain")
                )
                model = Response(delay=delay, lag=lag, dead_band=band, gain=gain).travel(t, told, t)
                speeds(axes, t, model, color=ORANGE, linestyle="--", label="fitted model")
            axes.set(xlabel="time [s]", ylabel="m/s or rad/s")
            axes.set_title(names[index], loc="left", fontsize=9, pad=2)

    rows = -(-len(inputs) // 2)
    return draw(
        title, paint, caption=caption, rows=rows, columns=2, height=_ROW_HEIGHT * rows + 0.4, share_x=False
    )
