"""The seven trajectories of Heins, Jakob and Schoellig: 30 s each, from where the tool starts."""

import math
from collections.abc import Callable
from math import cos, sin, tau

from wholebody.domain.core.arrays import Matrix, Triple
from wholebody.domain.core.geometry import pose_of, rotation_about
from wholebody.domain.core.pose_error import shifted
from wholebody.domain.paths.legs import legs
from wholebody.domain.paths.path import Path, quintic

_DURATION = 30.0  # s

#: Offsets in metres, over the progress s from 0 to 1.
_CURVES: dict[str, Callable[[float], Triple]] = {
    "line": lambda s: (3 * s, 0, 0),
    "sine": lambda s: (3 * s, sin(tau * s), 0),
    "figure8": lambda s: (0, math.copysign(0.25, s - 0.5) * (1 - cos(2 * tau * s)), 0.25 * sin(2 * tau * s)),
    "ellipse": lambda s: (0.2 * sin(tau * s), 0.4 * (1 - cos(tau * s)), 0),
    "spiral": lambda s: (3 * s, 0.5 * s * (cos(2 * tau * s) - 1), 0.5 * s * sin(2 * tau * s)),
}
_SQUARE = [(0, 0, 0), (0, -0.5, 0), (1, -0.5, 0), (1, 0.5, 0), (0, 0.5, 0), (0, 0, 0)]
_SQUARE_TIMES = [_DURATION * eighths / 8 for eighths in (1, 2, 2, 2, 1)]

NAMES = ("line", "sine", "figure8", "square", "ellipse", "spiral", "rotate")


def named_path(name: str, start: Matrix, heading: Matrix, *, scale: float = 1.0) -> Path:
    """`heading` turns the offsets into the world: the base's starting rotation. `scale` multiplies them."""
    position, rotation = start[:3, 3], start[:3, :3]
    if name == "square":
        return legs(
            [pose_of(position + scale * heading @ corner, rotation) for corner in _SQUARE], _SQUARE_TIMES
        )
    if name == "rotate":
        first = rotation_about((0, 0, tau / 4)) @ rotation
        second = rotation_about(heading @ (-tau / 4, 0, 0)) @ first
        return legs([start, pose_of(position, first), pose_of(position, second)], [_DURATION / 2] * 2)
    curve, axes = _CURVES[name], scale * heading
    return Path(_DURATION, lambda time: shifted(start, axes, curve(quintic(time / _DURATION))))
