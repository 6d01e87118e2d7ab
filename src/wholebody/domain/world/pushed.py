"""Where a loose solid goes when the tool pushes it."""

import math

from wholebody.domain.core.arrays import Vector, VectorOut
from wholebody.domain.core.geometry import rotation_about
from wholebody.domain.robot.touch import BALL_RADIUS
from wholebody.domain.world.columns import AXES, BOX, CENTRE, HALF, KIND
from wholebody.domain.world.distances import point_gap

# A force that is felt this near a solid comes from it, wherever it was believed to be.
_ATTRACTED = 0.1  # m
_IN_CONTACT = 0.01  # m
# The least horizontal part of a normal on a solid's side, and the least speed at which the contact gives way.
_SIDEWAYS, _GLANCING = 0.5, 0.2


def friction_radius(solid: Vector) -> float:
    """The mean distance (m) of an evenly loaded underside from its centre. `solid` is a row of a table."""
    a, b = solid[HALF : HALF + 2].tolist()
    if solid[KIND] != BOX:
        return float(2 * a / 3)
    return float(2 * math.hypot(a, b) + a * a / b * math.asinh(b / a) + b * b / a * math.asinh(a / b)) / 6


def slide(solid: VectorOut, tip: Vector, force: complex) -> bool:
    """Move `solid`, a row of a table, so that it rests against the ball around `tip`. Returns whether they touch.

    `force` is the tool's on it, x + iy in N, or zero if none is felt. A body that slides slowly moves along that force,
    and turns by ω = (r × f) / ρ² for each unit of it, with r from its centre to the contact and ρ its friction radius.
    How far it goes follows from the tool's own advance.
    """
    gap, nx, ny, _ = point_gap(solid[None], 0, *tip.tolist())
    depth, inward = BALL_RADIUS - gap, -complex(nx, ny)
    if abs(inward) < _SIDEWAYS or depth < (-_ATTRACTED if force else 0.0):
        return False
    inward /= abs(inward)
    shift, turn = depth * inward, 0.0
    if force and abs(depth) < _IN_CONTACT:
        along, arm = force / abs(force), complex(*(tip - solid[CENTRE : CENTRE + 3])[:2]) + gap * inward
        spin = (arm.conjugate() * along).imag / friction_radius(solid) ** 2
        if (yielding := ((along + 1j * spin * arm) / inward).real) > _GLANCING:
            shift, turn = along * depth / yielding, spin * depth / yielding
    solid[CENTRE : CENTRE + 2] += shift.real, shift.imag
    solid[AXES : AXES + 9] = (rotation_about((0, 0, turn)) @ solid[AXES : AXES + 9].reshape(3, 3)).ravel()
    return True
