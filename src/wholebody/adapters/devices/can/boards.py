"""The interface common to CiA 402 and ODrive boards, and their motor feedback."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np

from wholebody.adapters.devices.can.bus import Bus, Frame
from wholebody.adapters.devices.can.drivetrain import Drivetrain
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.sensing.samples import CommandMode

# A reading is rejected if it implies more than this many times the motor's top speed.
_WILD_FACTOR = 3.0
_JUMP_TIME = 0.05  # s added to the time between readings, since frames are stamped on arrival
_MOST_REFUSALS = 3  # in a row
_POLL_TIME = 0.001  # s


class Feedback:
    """Each motor's newest plausible angle (rad), speed (rad/s) and, if reported, torque (N·m).

    A single bad frame is dropped. Repeated bad frames, or silence while the other motors report, are a fault.
    """

    def __init__(self, names: Sequence[str], top_speeds: Vector, *, most_rounds_missed: int) -> None:
        count = len(names)
        self.angles, self.speeds = np.zeros(count), np.zeros(count)
        self.torques: Vector | None = None
        self.times = [-math.inf] * count
        self._names, self._wild_speeds = names, (_WILD_FACTOR * top_speeds).tolist()
        self._refusals, self._news = [0] * count, [0] * count
        self._most_news = most_rounds_missed

    def put(self, motor: int, now: float, angle: float, speed: float) -> bool:
        """Store a reading if it is plausible, and return whether it was."""
        most, elapsed = self._wild_speeds[motor], now - self.times[motor]
        if not math.isfinite(angle + speed):
            cause = "not finite: it sent NaN or infinity"
        elif abs(speed) > most or abs(angle - self.angles[motor]) > most * (elapsed + _JUMP_TIME):
            cause = "wild value: an impossible speed, or a jump in position"
        else:
            self.angles[motor], self.speeds[motor], self.times[motor] = angle, speed, now
            self._refusals[motor] = 0
            self._news[motor] += 1
            return True
        self._refusals[motor] += 1
        if self._refusals[motor] >= _MOST_REFUSALS:
            raise DeviceError(f"{self._names[motor]}: {cause}")
        return False

    def take(self) -> float | None:
        """The arrival time of the oldest reading, once every motor has reported since the last result; else None."""
        if all(self._news):
            self._news = [0] * len(self._news)
            return min(self.times)
        if max(self._news) > self._most_news:
            raise DeviceError(f"{self._names[self._news.index(0)]}: stale: it has fallen silent")
        return None


class Boards(ABC):
    """The motors of one bus. This runs in the device's process, so `open` and `enable` may block.

    Enabled motors hold zero speed. They enter torque mode only with the first torque command, so the arm cannot fall.
    """

    def __init__(self, bus: Bus, drivetrain: Drivetrain, timeout: float) -> None:
        self._bus, self._drivetrain, self._timeout = bus, drivetrain, timeout
        self._names, self._period = drivetrain.names, drivetrain.period
        rounds = max(2 * _MOST_REFUSALS, math.ceil(timeout / 2 / drivetrain.period))
        #: What the user must know before arming. Complete after `open`.
        self.cautions: list[str] = []
        self.feedback = Feedback(self._names, drivetrain.top_speeds, most_rounds_missed=rounds)

    @abstractmethod
    def open(self) -> None:
        """Check and prepare every board. Moves nothing."""

    @abstractmethod
    def enable(self, mode: CommandMode) -> None:
        """Clear old faults and hold at rest, with the boards' watchdogs running."""

    @abstractmethod
    def aim(self, mode: CommandMode, targets: Vector) -> None:
        """Set the motor speeds (rad/s) or torques (N·m) for the following cycles."""

    @abstractmethod
    def halt(self) -> None:
        """Begin to brake. A further call repeats whatever may have been lost."""

    @abstractmethod
    def cycle(self, now: float) -> None:
        """Send what one period needs, and ask for feedback."""

    @abstractmethod
    def hear(self, frame: Frame, now: float) -> None:
        """Handle a received frame, even a malformed one. Raises `DeviceError` for a board's fault."""

    def finish(self) -> None:  # noqa: B027
        """Complete any stop in progress before the bus closes."""

    def listen(self) -> None:
        now = time.monotonic()
        for frame in self._bus.frames():
            self.hear(frame, now)

    def _until(self, done: Callable[[], bool], patience: float, *, quietly: bool = False) -> bool:
        """Cycle the bus (only listen, if `quietly`) until `done()` or for `patience` seconds. Returns `done()`."""
        due = now = time.monotonic()
        deadline = now + patience
        while True:
            if now >= due and not quietly:
                self.cycle(now)
                due = now + self._period
            time.sleep(_POLL_TIME)
            now = time.monotonic()
            self.listen()
            if (finished := done()) or now > deadline:
                return finished
