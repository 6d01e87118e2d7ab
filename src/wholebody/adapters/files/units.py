"""Spots values that were written in degrees or millimetres."""

import math
from collections.abc import Iterator
from typing import Any

from attrs import frozen

from wholebody.domain.core.settings import numbers_in

_ANGLES = ("rad", "rad or m")
TURN = 6.3  # rad: a full turn, rounded up as people write it
_FAST_TURN = 25.0  # rad/s: beyond any base or arm, though not beyond a wheel
_LONG = 20.0  # m
_FAST = 20.0  # m/s
# Multiples of a setting's default: below the first a value is ordinary, and from the second it is not.
_ORDINARY_RATIO, _MILLI_RATIO = 10.0, 300.0


@frozen
class Doubt:
    """A suspected unit error. `certain` means that no robot could use the value as it stands."""

    text: str
    certain: bool = False


def doubt_about(value: Any, unit: str, *, default: Any = None) -> Doubt | None:
    """Judge a number, or the largest in nested tuples, that should be in `unit`."""
    if unit == "pose":
        offset = doubt_about(value[:3], "m")
        return Doubt(offset.text, certain=True) if offset else doubt_about(value[3:], "rad")
    number = max(_numbers(value), key=abs, default=0.0)
    usual = max(map(abs, _numbers(default)), default=0.0)
    size = abs(number)
    if unit in _ANGLES and size > max(TURN, usual):
        return Doubt(as_degrees(number), certain=size > 2 * max(TURN, usual))
    if unit == "rad/s" and size > max(_FAST_TURN, _ORDINARY_RATIO * usual):
        return Doubt(as_degrees(number))
    if unit in ("m", "m/s"):
        large = max(_LONG if unit == "m" else _FAST, _ORDINARY_RATIO * usual)
        if size >= min(large, _MILLI_RATIO * usual or large):
            return Doubt(as_millimetres(number))
    return None


def as_degrees(number: float) -> str:
    return f"{number:g} looks like degrees. Angles are in radians: {number:g}° is {math.radians(number):.4g}."


def as_millimetres(number: float) -> str:
    return f"{number:g} looks like millimetres. Lengths are in metres: {number:g} mm is {number / 1000:g}."


def _numbers(value: Any) -> Iterator[float]:
    return (number for number in numbers_in(value) if isinstance(number, float) and math.isfinite(number))
