"""Fits the default scenario of `push`: the posture, the speed and the barrel."""

import math

import numpy as np

from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.geometry import GRAVITY
from wholebody.domain.laws.pushing import PushSettings
from wholebody.entrypoints.wiring.fitting.abilities import (
    FORCE_SHARE,
    SPEED_SHARE,
    Abilities,
    Tables,
    start_at,
    two_digits,
)

_FLOOR_FRICTION = 0.3  # under the scenario's barrel
_TOUCH_RATIO = 1.6  # the least pushing force over the force that counts as contact
_GOOD_BRAKING = 6.0  # m/s² of the tool
_LEAST_OVERHANG = 0.1  # m of the tool beyond the chassis


def fit_push(abilities: Abilities, tables: Tables) -> None:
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
