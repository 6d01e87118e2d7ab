"""Velocity dampers: rows that let a gap close no faster than it can be braked."""

import math
from collections.abc import Callable

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.constraints import Rows
from wholebody.domain.core.kernel import kernel
from wholebody.domain.robot.robot import Robot

# Braking is planned with this share of what the most effective input can do.
_BRAKING_SHARE = 0.5
_MOST_ROWS = 24


class Damper:
    """−ḋ ≤ min(ξ (d − d_s), √((a T)² + 2 a (d − d_s)) − a T), for a gap d, a margin d_s and a delay T.

    The first term is Faverjon and Tournassoud's damper. The second keeps it within the robot's braking.
    """

    def __init__(self, robot: Robot, dt: float, *, margin: float, rate: float, delay: float) -> None:
        self._dt, self._margin, self._rate, self._delay = dt, margin, rate, delay
        self._accelerations = robot.max_acceleration

    def rows(
        self, gaps: Vector, gradients: Matrix, previous: Vector, name: Callable[[int], str]
    ) -> Rows | None:
        """Only the rows that a tick's acceleration could reach, which most of the time is none."""
        bounds = _closing_bounds(
            gaps, gradients, previous, self._accelerations, self._dt, self._margin, self._rate, self._delay
        )
        near = (bounds[1] < 0).nonzero()[0]
        if not len(near):
            return None
        if len(near) > _MOST_ROWS:
            near = near[bounds[1, near].argsort()[:_MOST_ROWS]]
        return Rows(
            gradients[near], bounds[0, near], np.full(len(near), math.inf), list(map(name, near.tolist()))
        )


@kernel
def _closing_bounds(
    gaps: Vector, gradients: Matrix, previous: Vector, accelerations: Vector, dt: float, margin: float, rate: float,
    delay: float,
) -> Matrix:  # fmt: skip
    """Each gap's least rate of change, and the slack left to that after a tick of the worst acceleration."""
    bounds = np.empty((2, len(gaps)))
    for row in range(len(gaps)):
        worst = braking = 0.0
        for i in range(len(previous)):
            reach = abs(gradients[row, i]) * accelerations[i]
            worst += gradients[row, i] * previous[i] - reach * dt
            braking = max(braking, _BRAKING_SHARE * reach)
        room = max(gaps[row] - margin, 0.0)
        speed = min(rate * room, math.sqrt((braking * delay) ** 2 + 2 * braking * room) - braking * delay)
        bounds[0, row], bounds[1, row] = -speed, worst + speed
    return bounds
