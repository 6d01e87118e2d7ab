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
UNBOUNDED = np.full(MOST_ROWS, math.inf)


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
        self._found, self._places = np.empty((MOST_ROWS, robot.size + 1)), np.empty((2, MOST_ROWS))

    def rows(
        self, gaps: Vector, gradients: Matrix, previous: Vector, name: Callable[[int], str]
    ) -> Rows | None:
        """The rows that could become active within one tick's acceleration, or None, which is the usual case.

        ḋ = `gradients` @ u. Of more than `MOST_ROWS` rows, those with the least slack at `previous` are kept.
        """
        found = self._found
        count = _tightest(
            gaps, gradients, previous, self._accelerations, self._dt, self._margin, self._rate, self._delay, found,
            self._places,
        )  # fmt: skip
        if not count:
            return None
        names = [name(int(place)) for place in self._places[0, :count].tolist()]
        return Rows(found[:count, :-1], found[:count, -1], UNBOUNDED[:count], names)


@kernel
def closing_speed(room: float, most: float, rate: float, delay: float) -> float:
    """The bound of `Damper`, for d − d_s = `room`. `most` is the greatest acceleration that one input gives the gap."""
    room, braking = max(room, 0.0), _BRAKING_SHARE * most
    return min(rate * room, math.sqrt((braking * delay) ** 2 + 2 * braking * room) - braking * delay)


@kernel
def _tightest(
    gaps: Vector, gradients: Matrix, previous: Vector, accelerations: Vector, dt: float, margin: float, rate: float,
    delay: float, found: MatrixOut, places: MatrixOut,
) -> int:  # fmt: skip
    """How many gaps are kept of those whose bound on ḋ could be broken after a tick of worst-case acceleration.

    A row of `found` gets a gap's gradient and that bound, and a column of `places` the gap's index and the slack.
    """
    size, count = len(previous), 0
    for row in range(len(gaps)):
        now = worst = most = 0.0
        for i in range(size):
            reach = abs(gradients[row, i]) * accelerations[i]
            now += gradients[row, i] * previous[i]
            worst += gradients[row, i] * previous[i] - reach * dt
            most = max(most, reach)
        speed = closing_speed(gaps[row] - margin, most, rate, delay)
        if not worst + speed < 0:
            continue
        slot = count
        if count == MOST_ROWS:
            slot = 0
            for other in range(MOST_ROWS):
                slot = other if places[1, other] > places[1, slot] else slot
            if places[1, slot] <= now + speed:
                continue
        count = max(count, slot + 1)
        places[0, slot], places[1, slot], found[slot, size] = row, now + speed, -speed
        for i in range(size):
            found[slot, i] = gradients[row, i]
    return count
