"""Applies a mission's fitting, to its default scenario or to one call of a job."""

import math
from collections.abc import Callable
from copy import deepcopy
from typing import Any

import numpy as np
import structlog

from wholebody.adapters.files.tables import unstructure
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.errors import InputError
from wholebody.domain.resolvers.qp import QpResolver
from wholebody.domain.robot.description import RobotDescription
from wholebody.entrypoints.wiring.fitting.abilities import (
    Abilities,
    Tables,
)
from wholebody.entrypoints.wiring.fitting.brush import fit_brush
from wholebody.entrypoints.wiring.fitting.guide import fit_guide
from wholebody.entrypoints.wiring.fitting.push import fit_push
from wholebody.entrypoints.wiring.fitting.reach import fit_reach
from wholebody.entrypoints.wiring.fitting.reconfigure import fit_reconfigure
from wholebody.entrypoints.wiring.fitting.track import fit_track
from wholebody.entrypoints.wiring.names.catalog import MISSIONS

_FITS: dict[str, Callable[[Abilities, Tables], None]] = {
    "track": fit_track,
    "push": fit_push,
    "brush": fit_brush,
    "guide": fit_guide,
    "reconfigure": fit_reconfigure,
    "reach": fit_reach,
}
#: The missions that a job fits, and what their fitting assumes of the world: a flat surface, and the default barrel.
_IN_JOB: dict[str, Tables] = {
    "track": {},
    "push": {"object": {"mass": 10.0, "knock": 0.0}},
    "brush": {"surface": {"radius": math.inf}},
    "reconfigure": {},
}
#: A user who gives the first has settled the second.
_GO_TOGETHER = (("area", "anchor"), ("free_axis", "position_only"))


def fitted(mission: str, tables: Tables, robot: RobotDescription, *, chosen: Tables) -> Tables:
    """The default scenario's `tables`, made no harder than the robot can do. Raises `InputError` if it cannot.

    `chosen` are the same tables with the user's own values, which the caller lays over the result again.
    """
    if mission == "track" and "path" in chosen.get("track", {}):
        return tables
    result = deepcopy(tables)
    abilities = Abilities(robot, result)
    if mission in _FITS:
        _FITS[mission](abilities, result)
    changes = [
        f"{section}.{key}" + (f"={value:g}" if isinstance(value, float) else "")
        for section, table in result.items()
        for key, value in table.items()
        if value != tables.get(section, {}).get(key) == chosen.get(section, {}).get(key)
    ]
    if changes:
        structlog.get_logger().info(f"fitted to {robot.name}: {', '.join(changes)}")
    return result


def fitted_in_job(mission: str, robot: RobotDescription, q: Vector, *, given: Tables) -> dict[str, Any]:
    """Values for the mission's settings that the robot can do from `q`, for the keys that are not `given`.

    If it cannot do the mission at all, that raises `InputError`, unless the user has given some of its settings.
    """
    own = given.get(mission, {})
    if mission not in _IN_JOB or (mission == "track" and own.get("path", "figure8") != "figure8"):
        return {}
    usual = unstructure(MISSIONS[mission].settings_class())
    tables = deepcopy(_IN_JOB[mission]) | {mission: usual | own}
    try:
        _FITS[mission](Abilities(robot, tables, start=np.r_[0.0, 0.0, 0.0, q[3:]]), tables)
    except InputError:
        if not own:
            raise
        return {}
    kept = {*own, "attended", *(other for key, other in _GO_TOGETHER if key in own)}
    changes = {
        key: value for key, value in tables[mission].items() if key not in kept and value != usual[key]
    }
    if changes:
        named = ", ".join(f"{mission}.{key}={value}" for key, value in changes.items())
        structlog.get_logger().info(f"fitted to {robot.name}: {named}")
    return changes


def resolver_for(tables: Tables) -> str | None:
    """The resolver that a fitted scenario needs in place of the mission's default: one that drives a free base."""
    return QpResolver.name if tables.get("brush", {}).get("base") == "free" else None
