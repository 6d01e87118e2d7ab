"""Fits the default scenarios of `track`, `push`, `guide`, `reconfigure` and `reach`, and picks a mission's fitting."""

import math
from collections.abc import Callable
from copy import deepcopy
from typing import Any

import numpy as np
import structlog

from wholebody.adapters.files.tables import unstructure
from wholebody.application.missions.guide.settings import GuideSettings
from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.axes import FULL_POSE, POSITION_ONLY
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.geometry import GRAVITY
from wholebody.domain.laws.pushing import PushSettings
from wholebody.domain.planning.routes.refusals import tool_heights
from wholebody.domain.resolvers.qp import QpResolver
from wholebody.domain.robot.description import RobotDescription
from wholebody.domain.robot.holdable_axes import holdable_axes
from wholebody.domain.sensing.wrench_pipeline import WrenchSettings
from wholebody.entrypoints.wiring.fitting.abilities import (
    FORCE_SHARE,
    FORWARD,
    LEFT,
    SPEED_SHARE,
    TRAVEL_SHARE,
    UP,
    Abilities,
    Tables,
    start_at,
    two_digits,
)
from wholebody.entrypoints.wiring.fitting.brush import fit_brush
from wholebody.entrypoints.wiring.fitting.dry_run import follows
from wholebody.entrypoints.wiring.names.catalog import MISSIONS

# The default path, `figure8`: how far it goes to each side and up and down (m), and its peak speed (m/s).
_EIGHT_WIDTH, _EIGHT_HEIGHT, _EIGHT_SPEED = 0.5, 0.25, 0.2
_GOOD_SCALE, _LEAST_SCALE = 0.3, 0.05
_DRY_RUN_SHARES = (1.0, 0.75, 0.55, 0.4)
_FLOOR_FRICTION = 0.3  # under the scenario's barrel
_TOUCH_RATIO = 1.6  # the least pushing force over the force that counts as contact
_GOOD_BRAKING = 6.0  # m/s² of the tool
_LEAST_OVERHANG = 0.1  # m of the tool beyond the chassis
_HAND_MOVE = 0.1  # m: the hand's small moves
_MOVE_SPEED, _PULL_SPEED = 0.1, 0.25  # m/s at the peak of those, and of its long pull
_HOLD_RATIO = 1.2  # the least force across the pull, over the dead band
_LEAD_SHARE = 0.6  # of the arm's greatest force: a hand has no impacts
_HEIGHT_SHARE, _BEFORE_THE_TABLE = 0.85, 0.7  # of the tool's greatest height, and m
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


def _fit_track(abilities: Abilities, tables: Tables) -> None:
    """The figure eight shrinks to the tool's travel and speed. The orientation is freed only where it must be."""

    def scale(q: Vector, axes: Matrix) -> float:
        shares = [1.0]
        for direction, size in ((UP, _EIGHT_HEIGHT), (LEFT, _EIGHT_WIDTH)):
            travel = abilities.both_ways(q, direction, most=size / TRAVEL_SHARE, axes=axes)
            shares += [TRAVEL_SHARE * travel.distance / size, SPEED_SHARE * travel.speed / _EIGHT_SPEED]
        return min(shares)

    options = []
    for q in abilities.postures(0.0):
        for axes in (holdable_axes(abilities.robot), POSITION_ONLY):
            options.append((scale(q, axes), axes is not FULL_POSE, q))
            if options[-1][0] >= _GOOD_SCALE:
                break
        if options[-1][0] >= _GOOD_SCALE:
            break
    size, position_only, q = max(options, key=lambda option: option[0])
    if size < _LEAST_SCALE:
        raise abilities.refusal(
            "track", "its tool cannot move both sideways and up. Name a level path, such as `line`."
        )
    # Along the way, the base may drive under the tool or a wrist may straighten, and a joint then runs out of range.
    sizes = (two_digits(size * share) for share in _DRY_RUN_SHARES)
    size = next(
        (s for s in sizes if follows(abilities.robot, q, "figure8", scale=s, position_only=position_only)),
        size,
    )
    start_at(tables, q)
    tables.setdefault("track", {}).update(scale=two_digits(size), position_only=position_only)


def _fit_push(abilities: Abilities, tables: Tables) -> None:
    """The tool starts well beyond the chassis, and the barrel is as heavy as the arm can steer."""
    robot, barrel, usual = abilities.robot, tables["object"], PushSettings()
    footprint = robot.description.base.footprint

    def overhang(q: Vector) -> float:
        return float(robot.tool_pose(q)[0, 3]) - footprint.centre[0] - footprint.length / 2

    q = next((q for q in abilities.postures(0.0) if overhang(q) > _LEAST_OVERHANG), None)
    if q is None:
        raise abilities.refusal(
            "push", "its tool does not reach beyond base.footprint, so the chassis would do the pushing."
        )
    # The law steers by up to 0.7 rad, so the force also has a sideways part.
    ways = [
        np.array([math.cos(turn), math.sin(turn), 0.0])
        for turn in (-usual.max_steering, 0, usual.max_steering)
    ]
    way = min(ways, key=lambda way: abilities.force(q, way))
    most = abilities.force(q, way)
    if (force := FORCE_SHARE * most) < (needed := _TOUCH_RATIO * usual.contact_threshold):
        raise abilities.refusal(
            "push", f"it can push steadily with {force:.1f} N, limited by {abilities.weakest_joint(q, way)}, "
            f"and steering by the force sensor needs {needed:g} N.",
        )  # fmt: skip
    start_at(tables, q)
    share = min(1.0, force / (_FLOOR_FRICTION * GRAVITY * barrel["mass"]))
    # A knock's jolt grows with the root of its distance. A robot that stops slowly can take less of one.
    braking = float(np.abs(robot.kinematics(q).jacobian[0]) @ robot.max_acceleration)
    barrel["knock"] = two_digits(barrel["knock"] * share * min(1.0, braking / _GOOD_BRAKING) ** 2)
    barrel["mass"] = two_digits(share * barrel["mass"])
    tables["push"]["speed"] = two_digits(min(usual.speed, SPEED_SHARE * robot.base.top_speed))


def _fit_guide(abilities: Abilities, tables: Tables) -> None:
    """The hand keeps its timing, and moves less far. Its force is the dead band plus the damping times its speed."""
    robot, hand, ways = abilities.robot, tables["hand"], (FORWARD, LEFT, UP)
    axes, damping, band = (
        holdable_axes(robot),
        np.max(GuideSettings().damping),
        WrenchSettings().force_dead_band,
    )

    def room(q: Vector) -> Vector:
        travels = [abilities.both_ways(q, way, most=_HAND_MOVE / TRAVEL_SHARE, axes=axes) for way in ways]
        return np.array(
            [
                min(TRAVEL_SHARE * t.distance / _HAND_MOVE, SPEED_SHARE * t.speed / _MOVE_SPEED)
                for t in travels
            ]
        )

    q = next((q for q in abilities.postures(0.0) if min(room(q)) >= _GOOD_SCALE), robot.home)
    forces = _LEAD_SHARE * np.array([min(abilities.force(q, way), abilities.force(q, -way)) for way in ways])
    # The pull is forwards, but a hand that holds the tool loads it every way, up to the dead band.
    needed = band * np.array([_TOUCH_RATIO, _HOLD_RATIO, _HOLD_RATIO])
    if forces[worst := int((forces / needed).argmin())] < needed[worst]:
        weakest = min(ways[worst], -ways[worst], key=lambda way: abilities.force(q, way))
        raise abilities.refusal(
            "guide", f"it can bear a hand's {forces[worst]:.1f} N, limited by {abilities.weakest_joint(q, weakest)}, "
            f"and the force sensor's dead band needs {needed[worst]:g} N.",
        )  # fmt: skip
    # The resolver may stretch the arm until gravity leaves a weak joint only its reserve.
    forces = np.minimum(
        forces, [max(abilities.force_in_reserve(q, way), _TOUCH_RATIO * band) for way in ways]
    )
    speeds = np.maximum(forces - band, 0) / damping
    pull = min(1.0, min(speeds[0], SPEED_SHARE * robot.base.top_speed) / _PULL_SPEED)
    moves = np.minimum(np.minimum(room(q), speeds / _MOVE_SPEED), 1.0)
    start_at(tables, q)
    hand["stops"] = [
        [time, *np.round(np.multiply(place, moves if max(place) <= _HAND_MOVE else pull), 3).tolist()]
        for time, *place in hand["stops"]
    ]


def _fit_reconfigure(abilities: Abilities, tables: Tables) -> None:
    table = tables["reconfigure"]
    table["height_band"] = [round(end * abilities.size, 3) for end in table["height_band"]]


def _fit_reach(abilities: Abilities, tables: Tables) -> None:
    """A tool that does not get above the table goes before it, at its height at home."""
    robot, goal = abilities.robot, tables.get("reach", {}).get("to")
    low, high = tool_heights(robot)
    if goal is not None and not low <= goal[2] <= _HEIGHT_SHARE * high:
        height = round(float(robot.tool_pose(robot.home)[2, 3]), 4)
        tables["reach"]["to"] = [goal[0] - _BEFORE_THE_TABLE, goal[1], height]


_FITS: dict[str, Callable[[Abilities, Tables], None]] = {
    "track": _fit_track,
    "push": _fit_push,
    "brush": fit_brush,
    "guide": _fit_guide,
    "reconfigure": _fit_reconfigure,
    "reach": _fit_reach,
}
