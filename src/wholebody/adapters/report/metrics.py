"""Metrics as a person reads them. A metric's name ends in its SI unit."""

import math
from collections.abc import Mapping
from typing import Any

from wholebody.adapters.report.page import Html, Panel, folded, table, tag

# Longer suffixes come before the shorter ones that they end in.
_UNITS = {
    "_m_s2": "m/s²",
    "_rad_s2": "rad/s²",
    "_m_s": "m/s",
    "_rad_s": "rad/s",
    "_n_m": "N·m",
    "_nm": "N·m",
    "_m2": "m²",
    "_m": "m",
    "_rad": "rad",
    "_s": "s",
    "_n": "N",
    "_kg": "kg",
    "_j": "J",
    "_hz": "Hz",
}
_SHARE = "_share"
_HAVE_MILLI = ("m", "rad", "s", "m/s", "rad/s")
_MILLI_BELOW = 0.1
_DIGITS = 4
_MOST_OPEN = 28  # rows: a longer table would push the plots out of sight
_HEADLINE = {
    *("completed_share", "duration_s", "base_travel_m", "clearance_min_m", "arm_clearance_min_m"),
    *(
        "position_rms_m",
        "position_max_m",
        "orientation_rms_rad",
        "tool_error_last_10s_m",
        "force_error_last_10s_n",
    ),
    *("position_error_final_m", "orientation_error_final_rad", "joint_error_final_rad", "plans", "lapses"),
    *("goal_distance_m", "object_moved_m", "force_max_n", "tool_excursion_max_m"),
    *("force_error_rms_n", "force_peak_n", "path_error_rms_m", "covered_share"),
    *("force_capacity_before_n", "force_capacity_after_n", "push_force_n"),
    *("mass_kg", "centre_of_mass_m", "force_residual_n"),
    *("base_response_s", "arm_response_s", "odometry_scale", "mocap_latency_s", "unseen"),
}
#: A name's last word that reads better first.
_LEADING = {"final": "final", "min": "least", "max": "greatest"}
#: Metrics whose names leave a word out or say it twice, and what they read as.
_SPELT_OUT = {
    "position_rms_m": "position_error_rms_m",
    "position_max_m": "position_error_max_m",
    "orientation_rms_rad": "orientation_error_rms_rad",
    "orientation_max_rad": "orientation_error_max_rad",
    "least_singular_value_min_m": "singular_value_min_m",
}


def metrics_panel(metrics: Mapping[str, Any]) -> Panel:
    rows = [(label(name), quantity(name, value), tag("code", name)) for name, value in flat(metrics).items()]
    body = folded(f"All {len(rows)}", table((), rows)) if len(rows) > _MOST_OPEN else table((), rows)
    return Panel("Metrics", body, "" if rows else "The run ended before anything was measured.")


def flat(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested tables as dotted keys."""
    found: dict[str, Any] = {}
    for key, value in values.items():
        found |= flat(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {f"{prefix}{key}": value}
    return found


def label(name: str) -> str:
    name = _SPELT_OUT.get(name, name)
    words = name.removesuffix(_suffix(name)).replace(".", ": ").split("_")
    if words[-1] in _LEADING:
        words = [_LEADING[words[-1]], *words[:-1]]
    text = " ".join("RMS" if word == "rms" else word for word in words)
    return text[:1].upper() + text[1:]


def headline(metrics: Mapping[str, Any]) -> dict[str, Any]:
    """The few metrics that say how a run went. Where it knows none of them, all."""
    return {name: value for name, value in metrics.items() if name in _HEADLINE} or dict(metrics)


def quantity(name: str, value: Any, *, typical: float | None = None) -> Html:
    """`reading`, for a page."""
    if isinstance(value, list):
        return Html(", ".join(quantity(name, item) for item in value))
    return tag("span", reading(name, value, typical=typical), style="value" if is_number(value) else "")


def reading(name: str, value: Any, *, typical: float | None = None, digits: int = _DIGITS) -> str:
    """`value` with its unit. `typical` picks the prefix, so that a column of values shares one."""
    if not is_number(value):
        return "–" if value is None else ("yes" if value else "no") if isinstance(value, bool) else str(value)
    unit = _UNITS.get(_suffix(name), "")
    if name.endswith(_SHARE):
        value, unit = 100.0 * value, "%"
    elif unit in _HAVE_MILLI and 0 < abs(value if typical is None else typical) < _MILLI_BELOW:
        value, unit = 1000.0 * value, f"m{unit}"
    number = str(value) if isinstance(value, int) else f"{float(f'{value:.{digits}g}'):g}"
    return f"{number} {unit}".strip()


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def _suffix(name: str) -> str:
    return next((suffix for suffix in _UNITS if name.endswith(suffix)), "")
