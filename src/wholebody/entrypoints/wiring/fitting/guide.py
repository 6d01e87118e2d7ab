"""Fits the default scenario of `guide`: the posture, and how far the hand moves."""

import numpy as np

from wholebody.application.missions.guide.settings import GuideSettings
from wholebody.domain.core.arrays import Vector
from wholebody.domain.robot.holdable_axes import holdable_axes
from wholebody.domain.sensing.wrench_pipeline import WrenchSettings
from wholebody.entrypoints.wiring.fitting.abilities import (
    FORWARD,
    LEFT,
    SPEED_SHARE,
    TRAVEL_SHARE,
    UP,
    Abilities,
    Tables,
    start_at,
)

_GOOD_SCALE = 0.3  # of the hand's small moves
_HAND_MOVE = 0.1  # m: the hand's small moves
_MOVE_SPEED, _PULL_SPEED = 0.1, 0.25  # m/s at the peak of those, and of its long pull
_TOUCH_RATIO, _HOLD_RATIO = 1.6, 1.2  # the least force along the pull and across it, over the dead band
_LEAD_SHARE = 0.6  # of the arm's greatest force: a hand has no impacts


def fit_guide(abilities: Abilities, tables: Tables) -> None:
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
