"""What the emulator needs of one emulated motor."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from wholebody.adapters.devices.can.bus import Frame
from wholebody.domain.sensing.samples import CommandMode


class EmulatedBoard(ABC):
    """The emulator sets `angle` (rad), `speed` (rad/s) and `torque` (N·m), and applies `effort`."""

    def __init__(self, node: int, send: Callable[[Frame], None]) -> None:
        self.node, self._send = node, send
        self.angle = self.speed = self.torque = 0.0

    @property
    @abstractmethod
    def effort(self) -> tuple[CommandMode, float] | None:
        """The speed or torque that it drives its motor at, or None if it does not drive it."""

    @abstractmethod
    def hear(self, frame: Frame, now: float) -> None:
        """Any frame of the bus."""

    @abstractmethod
    def poll(self, now: float) -> None:
        """Run the watchdog, and send what is due."""

    @abstractmethod
    def fail(self) -> None:
        """An over-current fault."""
