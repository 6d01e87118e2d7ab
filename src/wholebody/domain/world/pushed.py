"""Where a loose solid goes when the tool pushes it."""

import math

from wholebody.domain.core.arrays import Vector
from wholebody.domain.world.columns import BOX, HALF, KIND


def friction_radius(solid: Vector) -> float:
    """The mean distance (m) of an evenly loaded underside from its centre. `solid` is a row of a table."""
    a, b = solid[HALF : HALF + 2].tolist()
    if solid[KIND] != BOX:
        return float(2 * a / 3)
    return float(2 * math.hypot(a, b) + a * a / b * math.asinh(b / a) + b * b / a * math.asinh(a / b)) / 6
