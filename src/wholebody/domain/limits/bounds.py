"""Position, speed and acceleration limits merged into one interval per input, which is never empty."""

import math

import numpy as np

from wholebody.domain.core.arrays import Matrix, MatrixOut, Vector, VectorOut
from wholebody.domain.core.kernel import kernel

POSITION, SPEED, ACCELERATION = 0, 1, 2
CAUSES = ("position", "speed", "acceleration")


@kernel
def braking_speed(distance: float, acceleration: float, dt: float, delay: float) -> float:
    """The greatest speed v that, held for a tick and `delay`, still stops within `distance`.

    The continuous bound √(2 a d) falls faster than a tick of braking can follow. In discrete time, with
    n = ⌊v / (a dt)⌋ ticks of braking left, d = v ((n + 1) dt + delay) − n (n + 1) a dt² / 2.
    """
    if distance <= 0:
        return 0.0
    if math.isinf(distance):
        return math.inf
    lead = 0.5 + delay / dt
    ticks = np.floor(math.sqrt(lead * lead + 2 * distance / (acceleration * dt * dt)) - lead)
    return float((distance + ticks * (ticks + 1) * acceleration * dt * dt / 2) / ((ticks + 1) * dt + delay))


@kernel
def merge_bounds(
    q: Vector,
    previous: Vector,
    table: Matrix,
    dt: float,
    horizon: float,
    delay: float,
    margin: float,
    return_share: float,
    lower: VectorOut,
    upper: VectorOut,
    causes: MatrixOut,
) -> None:
    """Fill the first len(q) bounds on u. The rows of `table` are lower, upper, speed and acceleration limits.

    u may differ from `previous` by what the acceleration adds in `horizon` seconds.

    Where limits conflict, acceleration takes priority over speed, and speed over position. So a joint outside
    its range is driven back, and one that is too fast brakes, both within the acceleration limit.
    """
    for i in range(len(q)):
        speed, acceleration = table[2, i], table[3, i]
        for side in range(2):
            sign = 2.0 * side - 1.0
            room = sign * (table[side, i] - q[i])
            if room >= 0:
                bound = braking_speed(room - margin, acceleration, dt, delay)
            else:
                bound = -min(return_share * speed, braking_speed(margin - room, acceleration, dt, delay))
            cause = POSITION
            if bound >= speed:
                bound, cause = speed, SPEED
            fastest = sign * previous[i] + acceleration * horizon
            if bound > fastest:
                bound, cause = fastest, ACCELERATION
            bound = max(bound, sign * previous[i] - acceleration * horizon)
            causes[side, i] = cause
            if side:
                upper[i] = bound
            else:
                lower[i] = -bound
        if lower[i] > upper[i]:
            # The bounds cross only if the range is too narrow to return into: keep that of the limit ahead.
            lower[i] = upper[i] = lower[i] if q[i] > table[1, i] else upper[i]
