"""Plots against time: errors, speeds, limits, forces."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from wholebody.adapters.recording.columns import WHEELS, WRENCH, joint_labels
from wholebody.adapters.recording.run import Run
from wholebody.adapters.report.figure import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PALETTE,
    RED,
    draw,
    drawable,
    trace,
)
from wholebody.adapters.report.page import Panel
from wholebody.application.missions.metrics import pose_errors
from wholebody.application.missions.mission import Record
from wholebody.domain.laws.tool_freedom import ToolFreedom

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ROW_HEIGHT, _MARGINS, _BAR_HEIGHT, _LETTER_WIDTH = 1.5, 0.7, 0.24, 0.075  # inches
_MAX_PHASES = 24
_NAMED_PHASE = 0.06  # of the run; the name of a shorter phase would not fit
_MAX_LIMITS, _MAX_NAME = 20, 44
_BAR_BINS = 500
_JOINT_BINS = 2400  # shared by all joints' lines
_DASHES = ("-", "--", ":", "-.")
_LIMIT: dict[str, Any] = {"color": RED, "linestyle": "--", "linewidth": 0.9, "label": "limit"}
#: Each gap's name, column, colour and the key of its margin.
_CLEARANCES = (("base", "clearance", ORANGE, "margin"), ("arm", "arm_clearance", BLUE, "arm_margin"))
_WIDE_GAP = 1.0  # m


def timeline(run: Run, title: str, paint: Callable[..., object], *, rows: int = 1, **options: Any) -> Panel:
    """`figure.draw` for rows of axes that share the run's time, with its phases marked."""

    def paint_all(*axes: "Axes") -> None:
        paint(*axes)
        t = run.columns["t"]
        if len(t) > 1 and t[-1] > 0:
            axes[-1].set_xlim(0, t[-1])
            _mark_phases(run, axes)
        axes[-1].set_xlabel("time [s]")

    options.setdefault("height", rows * _ROW_HEIGHT + _MARGINS)
    return draw(title, paint_all, rows=rows, **options)


def error_panels(run: Run) -> Iterator[Panel]:
    if "ref_x" not in run.columns:
        return
    own = run.header.get("settings", {}).get(run.header.get("mission"), {})
    freedom = ToolFreedom(position_only=own.get("position_only", False), free_axis=own.get("free_axis"))
    errors = pose_errors(Record(run.columns, run.phases), freedom)[: 1 if freedom.position_only else 2]

    def paint(*axes: "Axes") -> None:
        for row, values, name in zip(axes, errors, ("position [mm]", "orientation [mrad]"), strict=False):
            trace(row, run.columns["t"], 1000 * values, color=BLUE)
            row.set(ylabel=name, ylim=(0, None))

    yield timeline(
        run,
        "Errors",
        paint,
        rows=len(errors),
        caption="How far the tool is from its reference, free rotations aside.",
    )


def speed_panels(run: Run) -> Iterator[Panel]:
    columns, t = run.columns, run.columns["t"]
    speed_limit, _, yaw_limit, *joint_limits = (limit or np.inf for limit in run.header["speed_limits"])
    kinds = {joint["name"]: joint["kind"] for joint in run.header["robot"].get("arm", {}).get("joints", ())}

    def paint(base: "Axes", arm: "Axes") -> None:
        speed = 100 * np.hypot(columns["u_vx"], columns["u_vy"]) / speed_limit
        trace(base, t, speed, color=INK, label=f"base speed ({speed_limit:.3g} m/s)")
        yaw_rate = 100 * columns["u_wz"] / yaw_limit
        trace(base, t, yaw_rate, color=GREY, label=f"yaw rate ({yaw_limit:.3g} rad/s)")
        lines = []
        for (name, column), limit in zip(_joints(run), joint_limits, strict=True):
            unit = "m/s" if kinds.get(name) == "prismatic" else "rad/s"
            lines.append((f"{name} ({limit:.3g} {unit})", 100 * columns[f"u_{column}"] / limit))
        _paint_many(arm, run, lines)
        for axes, name in ((base, "base"), (arm, "joints")):
            axes.set_ylabel(f"{name} [% of limit]")
            for side in (-100, 100):
                axes.plot(t[[0, -1]], (side, side), **_LIMIT if axes is arm else _LIMIT | {"label": ""})

    caption = "Commanded speeds (measured ones under torque control). The legend gives each limit."
    yield timeline(run, "Speeds against limits", paint, rows=2, caption=caption, height=4.4)


def limit_panels(run: Run) -> Iterator[Panel]:
    title, t = "Active limits", run.columns["t"]
    ranked = sorted(run.active, key=lambda name: -int(run.active[name].sum()))
    names = ranked[:_MAX_LIMITS]
    if not names:
        yield Panel(title, caption="No limit bound at any time.")
        return
    labels = [f"{_clipped(name)}  ({run.active[name].mean():.1%})" for name in names]

    def paint(axes: "Axes") -> None:
        for row, name in enumerate(names):
            bars = _bars(t, run.active[name], run.header["dt"])
            axes.broken_barh(bars, (row - 0.35, 0.7), color=BLUE, linewidth=0.6)
        axes.set_yticks(range(len(names)), labels)
        axes.set_ylim(len(names) - 0.4, -0.6)

    caption = "When each limit shaped the command, and for what share of the run."
    if hidden := ranked[_MAX_LIMITS:]:
        caption += f" Less often: {', '.join(hidden)}."
    height, left = _BAR_HEIGHT * len(names) + _MARGINS + 0.2, _LETTER_WIDTH * max(map(len, labels)) + 0.1
    yield timeline(run, title, paint, caption=caption, height=height, left=left)


def wrench_panels(run: Run) -> Iterator[Panel]:
    if "fx" not in run.columns:
        return

    def paint(force: "Axes", moment: "Axes") -> None:
        for axes, names, unit in ((force, WRENCH[:3], "force [N]"), (moment, WRENCH[3:], "moment [N·m]")):
            for name, colour in zip(names, (RED, GREEN, BLUE), strict=True):
                trace(axes, run.columns["t"], run.columns[name], color=colour, linewidth=0.8, label=name[1])
            axes.set_ylabel(unit)

    caption = "What the world applies to the tool, as sensed: world axes, at the tool point."
    yield timeline(run, "Wrench", paint, rows=2, caption=caption)


def torque_panels(run: Run) -> Iterator[Panel]:
    named = [*_joints(run), *((wheel.replace("_", " "), wheel) for wheel in WHEELS)]
    lines = [(name, run.columns[f"tau_{column}"]) for name, column in named if f"tau_{column}" in run.columns]

    def paint(axes: "Axes") -> None:
        _paint_many(axes, run, lines)
        axes.set_ylabel("torque [N·m]")

    if lines:
        yield timeline(
            run, "Torques", paint, caption="Gravity included; a sliding joint's is in N.", height=2.8
        )


def clearance_panels(run: Run) -> Iterator[Panel]:
    t, settings = run.columns["t"], run.header["settings"]
    lines = [
        (name, gaps, colour, key)
        for name, column, colour, key in _CLEARANCES
        if np.isfinite(gaps := drawable(run.columns.get(column, t * np.nan))).any()
    ]

    def paint(axes: "Axes") -> None:
        for name, gaps, colour, key in lines:
            least = int(np.nanargmin(gaps))
            trace(axes, t, gaps, color=colour, label=f"{name}: at least {gaps[least] * 1000:.0f} mm")
            axes.plot(t[least], gaps[least], "o", color=colour, markersize=4)
            if (margin := settings.get("reach", {}).get("margin")) is None:
                margin = settings.get("obstacles", {}).get(key)
            if margin is not None:
                axes.axhline(margin, color=colour, linestyle=":", linewidth=0.8, label=f"{name}'s margin")
        axes.axhline(0, **_LIMIT).set_label("contact")
        axes.set_ylabel("clearance [m]")
        # A wide gap is of no interest, and would hide the narrow ones.
        top = max(_WIDE_GAP, 2 * min(np.nanmin(gaps) for _, gaps, _, _ in lines))
        if axes.get_ylim()[1] > top:
            axes.set_ylim(min(0.0, *(np.nanmin(gaps) for _, gaps, _, _ in lines)) - top / 20, top)

    if lines:
        caption = "The true gaps to the nearest obstacle, but for the tool's to what it is meant to touch."
        yield timeline(run, "Clearance", paint, caption=caption)


def _joints(run: Run) -> list[tuple[str, str]]:
    """Each joint's name, and its name in columns."""
    return list(zip(run.header["joints"], joint_labels(run.header["joints"]), strict=True))


def _paint_many(axes: "Axes", run: Run, lines: Sequence[tuple[str, Any]]) -> None:
    for index, (name, values) in enumerate(lines):
        lap, colour = divmod(index, len(PALETTE))
        style: dict[str, Any] = {"color": PALETTE[colour], "linestyle": _DASHES[lap % len(_DASHES)]}
        trace(axes, run.columns["t"], values, bins=_JOINT_BINS // max(len(lines), 4), label=name, **style)


def _bars(t: Any, mask: NDArray[np.bool_], dt: float) -> list[tuple[float, float]]:
    """The start and length of each stretch of `mask`. Gaps too short to see are closed."""
    times = t[mask]
    breaks = np.flatnonzero(np.diff(np.flatnonzero(mask)) > max(1, len(t) // _BAR_BINS))
    starts, ends = times[np.r_[0, breaks + 1]], times[np.r_[breaks, -1]]
    return list(zip(starts, ends - starts + dt, strict=True))


def _mark_phases(run: Run, axes: Sequence["Axes"]) -> None:
    t = run.columns["t"]
    changes = np.flatnonzero(run.phases[1:] != run.phases[:-1]) + 1
    if not 0 < len(changes) < _MAX_PHASES:
        return
    for row in axes:
        row.vlines(t[changes], 0, 1, transform=row.get_xaxis_transform(), color=GREY, linewidth=0.7, ls=":")
    for start, end in pairwise([0, *changes, len(t) - 1]):
        if t[end] - t[start] > _NAMED_PHASE * t[-1]:
            middle, above = (t[start] + t[end]) / 2, axes[0].get_xaxis_transform()
            axes[0].text(
                middle, 1.02, run.phases[start], transform=above, ha="center", va="bottom", color=GREY
            )


def _clipped(name: str) -> str:
    half = _MAX_NAME // 2
    return name if len(name) <= _MAX_NAME else f"{name[:half]}…{name[1 - half :]}"
