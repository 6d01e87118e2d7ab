"""What both kinds of motor board offer, and the feedback that they fill."""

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

# A reading is not believed beyond this many times the motor's top speed, plus the allowance.
_WILD_FACTOR = 3.0
_JUMP_TIME = 0.05  # s at that speed, since frames are stamped on arrival
_MOST_REFUSALS = 3  # in a row
_POLL_TIME = 0.001  # s


class Feedback:
    """Each motor's newest believable angle (rad), speed (rad/s) and, if it says, torque (N·m).

    One bad frame is dropped. A motor that keeps sending them, or falls silent among the others, is a fault.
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
        """Whether the reading was believed."""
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
        """Once every motor has reported again: when the oldest of the readings came."""
        if all(self._news):
            self._news = [0] * len(self._news)
            return min(self.times)
        if max(self._news) > self._most_news:
            raise DeviceError(f"{self._names[self._news.index(0)]}: stale: it has fallen silent")
        return None


class Boards(ABC):
    """The motors of one bus. All of it runs in the device's process, so `open` and `enable` may block.

    Enabled motors hold at zero speed. They change to torque only with the first torques, so no arm drops.
    """

    def __init__(self, bus: Bus, drivetrain: Drivetrain, timeout: float) -> None:
        self._bus, self._drivetrain, self._timeout = bus, drivetrain, timeout
        self._names, self._period = drivetrain.names, drivetrain.period
        rounds = max(2 * _MOST_REFUSALS, math.ceil(timeout / 2 / drivetrain.period))
        self.feedback = Feedback(self._names, drivetrain.top_speeds, most_rounds_missed=rounds)

    @abstractmethod
    def open(self) -> None:
        """Check and prepare every board. Moves nothing."""

    @abstractmethod
    def enable(self, mode: CommandMode) -> None:
        """Clear old faults and hold at rest, with the boards' watchdogs running."""

    @abstractmethod
    def aim(self, mode: CommandMode, targets: Vector) -> None:
        """Motor speeds or torques, for the next cycles."""

    @abstractmethod
    def halt(self) -> None:
        """Begin to brake."""

    @abstractmethod
    def cycle(self, now: float) -> None:
        """Send what one period needs, and ask for feedback."""

    @abstractmethod
    def hear(self, frame: Frame, now: float) -> None:
        """Take any frame, however malformed. Raises `DeviceError` for a board's fault."""

    def finish(self) -> None:  # noqa: B027
        """See a stop through before the bus closes."""

    def listen(self) -> None:
        now = time.monotonic()
        for frame in self._bus.frames():
            self.hear(frame, now)

    def _until(self, done: Callable[[], bool], patience: float, *, quietly: bool = False) -> bool:
        """Keeps the bus running, or with `quietly` only listens. Returns whether `done` came true."""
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
