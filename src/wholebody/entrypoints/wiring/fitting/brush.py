"""Fits the default scenario of `brush`: the posture, the force, the area on the pipe and the operator's script."""

import math
from typing import Any

import numpy as np
from attrs import frozen

from wholebody.application.missions.brush.settings import BrushSettings
from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.laws.surface import FREE_SPIN
from wholebody.domain.paths.surface_chart import facing_axes
from wholebody.domain.planning.posture.leeway import Travel
from wholebody.entrypoints.wiring.fitting.abilities import (
    FORCE_SHARE,
    SPEED_SHARE,
    TRAVEL_SHARE,
    Abilities,
    Tables,
    least,
    start_at,
    two_digits,
)

_LEAST_FORCE = 4.0  # N: twice the force that counts as a touch
_FRICTION = 0.3  # of the pad: sliding loads a wrist that pressing does not
_APPROACH = 0.04  # m: the gap to the surface, and the pad's give
# Shares of the scenario's area, each way: one that is good enough, and the least that is worth brushing.
_GOOD_SHARE, _LEAST_SHARE = 0.4, 0.15
_TOUCH_TIME, _STROKE_TIME, _TURN_TIME = 6.0, 2.0, 1.0  # s
# The script waits this many times the pattern's time: with a free base, and without, when the tool slows near limits.
_FREE_SLACK, _SLACK = 1.35, 1.6
_CORNER_SHARE = 0.75  # of its travel along each side, an arm on its own has towards a corner
_BASE_STICK = 0.5


@frozen(eq=False)
class _Way:
    """One way to brush. `share` is of the scenario's area, in the direction where it is the least."""

    q: Vector
    with_base: bool
    area: tuple[float, float]
    speed: float
    share: float


def fit_brush(abilities: Abilities, tables: Tables) -> None:
    """The arm alone makes the strokes if it can. If not, the resolver also drives the base."""
    brush, best = tables["brush"], None
    for q in abilities.postures(0.0, -math.pi / 2, math.pi / 2):
        for with_base in (False, True):
            way = _way(abilities, q, with_base, area=brush["area"], radius=tables["surface"]["radius"])
            best = way if best is None or way.share > best.share else best
            if way.share >= _GOOD_SHARE:
                break
        if best is not None and best.share >= _GOOD_SHARE:
            break
    assert best is not None
    if best.share < _LEAST_SHARE:
        raise abilities.refusal(
            "brush", "in no posture that was tried can its arm and base slide the tool both along and around a pipe, "
            "while they keep it square. That takes five independent motions.",
        )  # fmt: skip
    axis = abilities.robot.tool_pose(best.q)[:3, 2]
    ways = [axis + sign * _FRICTION * along for along in facing_axes(axis, 0.0) for sign in (1, -1)]
    axis = min(ways, key=lambda way: abilities.force(best.q, way))
    if (force := FORCE_SHARE * abilities.force(best.q, axis)) < _LEAST_FORCE:
        raise abilities.refusal(
            "brush", f"it can press steadily with {force:.1f} N, limited by {abilities.weakest_joint(best.q, axis)}, "
            f"and the force sensor's noise needs {_LEAST_FORCE:g} N.",
        )  # fmt: skip
    start_at(tables, best.q)
    speed = two_digits(min(brush["speed"], SPEED_SHARE * best.speed))
    brush |= {
        "force": two_digits(min(brush["force"], force)),
        "speed": speed,
        "area": list(best.area),
        "anchor": [0.5, 0.5],
    }
    if best.with_base:
        brush |= {"base": "free", "attended": True}
    tables["script"] = {"steps": _script(best, speed, sideways=abilities.robot.base.movable[1])}


def _way(abilities: Abilities, q: Vector, with_base: bool, *, area: list[float], radius: float) -> _Way:
    tool = abilities.robot.tool_pose(q)
    right = facing_axes(tool[:3, 2], 0.0)[0]

    def travel(twist: Any, most: float) -> Travel:
        return abilities.leeway.travel(q, twist, most=most, axes=FREE_SPIN.axes, base=with_base)

    def around(pose: Matrix, sign: int) -> Vector:
        """The tool circles the pipe's axis, which lies `radius` ahead of it."""
        return np.concatenate([np.cross(sign * right, pose[:3, 2]), -sign * right / radius])

    width, height = (side / 2 / TRAVEL_SHARE for side in area)
    along = least(travel(lambda _, sign=sign: np.r_[sign * right, 0, 0, 0], width) for sign in (1, -1))
    over = least(travel(lambda pose, sign=sign: around(pose, sign), height) for sign in (1, -1))
    reaches = travel(lambda _: np.r_[tool[:3, 2], 0, 0, 0], _APPROACH).distance >= _APPROACH
    used = 2 * TRAVEL_SHARE * (1.0 if with_base else _CORNER_SHARE)
    sides = two_digits(used * along.distance), two_digits(used * over.distance)
    share = min(along.distance / width, over.distance / height) * reaches
    return _Way(q, with_base, sides, min(along.speed, over.speed), share)


def _script(way: _Way, speed: float, *, sideways: bool) -> list[dict[str, Any]]:
    """A stroke by hand and back, with the base driven along or turned, and then the raster."""
    width, height = way.area
    stick = two_digits(min(1.0, width / 2 / (speed * _STROKE_TIME)))
    push = 0.0 if way.with_base else two_digits(_BASE_STICK * stick)
    strokes = [
        {
            "duration": _STROKE_TIME,
            "tool": [0, sign * stick, 0],
            "base": [0, sign * push, 0] if sideways else [0, 0, sign * push],
        }
        for sign in (-1, 1)
    ]
    lanes = math.ceil(height / BrushSettings().pitch) + 1
    length = lanes * width + height + math.hypot(width, height) / 2
    raster = {
        "duration": math.ceil(
            (_FREE_SLACK if way.with_base else _SLACK) * length / speed + (lanes + 2) * _TURN_TIME
        ),
        "press": "switch_mode",
    }
    return [{"duration": _TOUCH_TIME}, *strokes, {"duration": _TURN_TIME}, raster]
