"""The phases of `brush`, and what ends one: distance, time, and conditions that last."""

import math

from wholebody.domain.core.arrays import Matrix

APPROACH, SQUARING, SEARCH, RETREAT = "approach", "squaring", "search", "retreat"
#: In every other phase the tool slides, and `Stroking` names it.
NOT_SLIDING = (APPROACH, SQUARING, SEARCH, RETREAT)


class PhaseWatch:
    """Measures from the `tool`'s pose and the mission `time` (s) at which a phase began."""

    def __init__(self, tool: Matrix, time: float) -> None:
        self._place, self._axis, self._began = tool[:3, 3], tool[:3, 2], time
        #: How long each debounced condition has held, in s.
        self._timers: dict[str, float] = {}

    def travel(self, tool: Matrix) -> float:
        """How far the tool has advanced along its first axis, in m."""
        return float((tool[:3, 3] - self._place) @ self._axis)

    def swing(self, tool: Matrix) -> float:
        """How far its axis has turned, in rad."""
        return math.acos(min(1.0, float(tool[:3, 2] @ self._axis)))

    def age(self, time: float) -> float:
        return time - self._began

    def held_for(self, name: str, holds: bool, dt: float) -> float:
        """For how long the condition of that `name` has held without a break, in s. Call it once a tick."""
        self._timers[name] = self._timers.get(name, 0.0) + dt if holds else 0.0
        return self._timers[name]
