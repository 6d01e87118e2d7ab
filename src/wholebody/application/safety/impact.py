"""Tells a wall from something that gives way, while the robot already brakes for it."""

import math

from wholebody.application.safety.overload import Overload
from wholebody.domain.core.arrays import Vector
from wholebody.domain.sensing.state import State

# What was hit has given way if the load gains less than this share of what its first stiffness foretold.
_SOFTENED = 0.3
# That is judged only once the foretold gain is this share of the limit, which is clear of noise and damping.
_TELLING_SHARE = 0.2
# The question is closed when the tool has slowed to this share of its speed, or after this long.
_HALTED_SHARE = 0.1
_LONGEST = 0.5  # s
# A load that stayed below this share of its limit until then was a knock or chatter.
_LIGHT_SHARE = 0.5


class Impact:
    """A load of `size` that rose at `rate` when the tool met `force`. `part` is 0 for the force and 1 for the moment.

    A pushed box and a wall feel alike at first. Against the wall the load goes on rising by rate / speed per metre.
    """

    def __init__(
        self,
        overload: Overload,
        state: State,
        force: Vector,
        *,
        part: int,
        size: float,
        rate: float,
        now: float,
    ) -> None:
        self.overload, self.part = overload, part
        self._inwards = -force / (math.hypot(*force.tolist()) or 1.0)
        self._size, self._time, self._place = size, now, state.kinematics.tool[:3, 3]
        self._speed = self._speed_in(state)
        self._stiffness = rate / self._speed if self._speed > 0 else 0.0
        self._peak = size
        #: Whether it may yet prove harmless.
        self.open = True

    def is_harmless(self, state: State, size: float, limit: float, now: float) -> bool:
        """Whether what was hit gave way, or the tool has halted under a light load. Call it once a tick."""
        if not self.open:
            return False
        self._peak = max(self._peak, size)
        foretold = self._stiffness * float(self._inwards @ (state.kinematics.tool[:3, 3] - self._place))
        if foretold > _TELLING_SHARE * limit and size - self._size < _SOFTENED * foretold:
            return True
        self.open = self._speed_in(state) > _HALTED_SHARE * self._speed and now - self._time < _LONGEST
        return not self.open and self._peak < _LIGHT_SHARE * limit

    def _speed_in(self, state: State) -> float:
        return float(self._inwards @ state.kinematics.jacobian[:3] @ state.velocity)
