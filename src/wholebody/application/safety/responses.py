"""How soon the drives answer, as far as that is known. Stops allow for it."""

from wholebody.domain.sensing.commissioned import Commissioned
from wholebody.domain.sensing.following import FollowingMonitor
from wholebody.domain.sensing.samples import CommandMode

# Each drive's delay plus lag until it has been measured, the arm's with the force sensor's own.
_ASSUMED_BASE, _ASSUMED_ARM = 0.07, 0.02  # s
_SENSOR_LATENCY = 0.005  # s


class Responses:
    """As commissioned, or else as the `monitor` has timed them, but never quicker than assumed."""

    def __init__(self, monitor: FollowingMonitor, *, found: Commissioned | None, mode: CommandMode) -> None:
        self._timed, self._found, self._mode = monitor.responses, found, mode

    @property
    def base(self) -> float:
        """Delay plus lag in s. Under torque control there is none."""
        if self._mode is CommandMode.TORQUE:
            return 0.0
        return self._found.base_response if self._found else max(self._timed.get("base", 0.0), _ASSUMED_BASE)

    @property
    def arm(self) -> float:
        """From a force on the tool to the arm's answer, in s."""
        if self._found:
            return self._found.force_loop_delay
        return max(self._timed.get("arm", 0.0) + _SENSOR_LATENCY, _ASSUMED_ARM)

    def likely(self) -> tuple[float, float]:
        """The base's and the arm's delay plus lag, with nothing added to be safe, in s."""
        if self._found:
            return self.base, self._found.arm_response
        return self._timed.get("base", _ASSUMED_BASE), self._timed.get("arm", _ASSUMED_ARM)
