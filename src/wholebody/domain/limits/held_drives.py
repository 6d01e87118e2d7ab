"""Anti-windup: a drive that does not follow its command is not asked for more."""

import math

import numpy as np
from numpy.typing import NDArray

from wholebody.domain.core.constraints import Rows
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.following import FollowingMonitor
from wholebody.domain.sensing.state import State

NOT_FOLLOWING = "not following"
# A held drive may always be asked for this speed, which gets it past any dead band.
_LEAST_SPEED = 0.03  # m/s or rad/s


class HeldDriveLimit:
    """s uᵢ ≤ max(s uᵢ,previous, a creep) for each input i that the monitor finds short in the direction s.

    Feedback would else raise the command for as long as the drive is held, and it would leap when freed.
    """

    def __init__(self, robot: Robot, monitor: FollowingMonitor) -> None:
        self._monitor, self._inputs = monitor, np.eye(robot.size)
        self._names = [f"{name} {NOT_FOLLOWING}" for name in robot.input_names]

    def rows(self, state: State) -> Rows | None:
        held = self._monitor.held
        if not any(held.tolist()):
            return None
        at = held.nonzero()[0]
        most = np.maximum(held[at] * state.previous[at], _LEAST_SPEED)
        return Rows(self._inputs[at] * held[at, None], np.full(len(at), -math.inf), most, self._named(at))

    def names(self) -> tuple[str, ...]:
        """The inputs that are held now, whether or not their rows bind."""
        held = self._monitor.held
        return tuple(self._named(held.nonzero()[0])) if any(held.tolist()) else ()

    def _named(self, inputs: NDArray[np.intp]) -> list[str]:
        return [self._names[index] for index in inputs.tolist()]
