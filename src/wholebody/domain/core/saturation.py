"""Limits on a vector's length, which keep its direction."""

import math

from wholebody.domain.core.arrays import Vector


def capped(vector: Vector, most: float) -> Vector:
    """No longer than `most`, and in the same direction."""
    size = math.hypot(*vector.tolist())
    return vector * (most / size) if size > most else vector


def ramped(vector: Vector, wanted: Vector, most_change: float) -> Vector:
    """`vector` moved towards `wanted` by at most `most_change`: a rate limiter that keeps the change's direction."""
    return vector + capped(wanted - vector, most_change)
