"""Velocity dampers: inequality rows that bound the speed at which a distance may shrink."""

import math
from collections.abc import Callable

import numpy as np

from wholebody.domain.core.arrays import Matrix, MatrixOut, Vector
from wholebody.domain.core.constraints import Rows
from wholebody.domain.core.kernel import kernel
from wholebody.domain.robot.robot import Robot

# The deceleration a is this share of the most that any single input can give the gap.
_BRAKING_SHARE = 0.5
MOST_ROWS = 24


class Damper:
    """−ḋ ≤ min(ξ (d − d_s), √((a T)² + 2 a (d − d_s)) − a T), for a gap d (m).

    d_s is `margin` (m), ξ `rate` (1/s), T `delay` (s) and a the available deceleration (m/s²). The first term
    is Faverjon and Tournassoud's velocity damper. The second is the speed from which the robot, braking after
    the delay, stops at the margin. Inside the margin the bound is ḋ ≥ 0.
    """

    def __init__(self, robot: Robot, dt: float, *, margin: float, rate: float, delay: float) -> None:
        self._dt, self._margin, self._rate = max(dt, robot.jerk_time), margin, rate
        # Under jerk limits, turning an acceleration into braking takes twice as long as building it up.
        self._delay = delay + 2 * robot.jerk_time
        self._accelerations = robot.max_acceleration

    def rows(
        self, gaps: Vector, gradients: Matrix, previous: Vector, name: Callable[[int], str]
    ) -> Rows | None:
        """The rows that could become active within one tick's acceleration, or None, which is the usual case.

        ḋ = `gradients` @ u. Of more than `MOST_ROWS` rows, those with the least slack are kept.
        """
        bounds = np.empty((2, len(gaps)))
        if not _closing_bounds(
            gaps, gradients, previous, self._accelerations, self._dt, self._margin, self._rate, self._delay, bounds
        ):  # fmt: skip
            return None
        near = (bounds[1] < 0).nonzero()[0]
        if len(near) > MOST_ROWS:
            near = near[bounds[1, near].argsort()[:MOST_ROWS]]
        return Rows(
            gradients[near], bounds[0, near], np.full(len(near), math.inf), list(map(name, near.tolist()))
        )


@kernel
def closing_speed(room: float, most: float, rate: float, delay: float) -> float:
    """The bound of `Damper`, for d − d_s = `room`. `most` is the greatest acceleration that one input gives the gap."""
    room, braking = max(room, 0.0), _BRAKING_SHARE * most
    return min(rate * room, math.sqrt((braking * delay) ** 2 + 2 * braking * room) - braking * delay)


@kernel
def _closing_bounds(
    gaps: Vector, gradients: Matrix, previous: Vector, accelerations: Vector, dt: float, margin: float, rate: float,
    delay: float, bounds: MatrixOut,
) -> bool:  # fmt: skip
    """Two rows: each gap's lower bound on ḋ, and that bound's slack after a tick of worst-case acceleration.

    True if any slack is negative.
    """
    tight = False
    for row in range(len(gaps)):
        worst = most = 0.0
        for i in range(len(previous)):
            reach = abs(gradients[row, i]) * accelerations[i]
            worst += gradients[row, i] * previous[i] - reach * dt
            most = max(most, reach)
        speed = closing_speed(gaps[row] - margin, most, rate, delay)
        bounds[0, row], bounds[1, row] = -speed, worst + speed
        tight = tight or worst + speed < 0
    return tight
