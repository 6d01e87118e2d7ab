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
        """The commanded speed (rad/s) or torque (N·m) with its mode, or None while the motor is not driven."""

    @abstractmethod
    def hear(self, frame: Frame, now: float) -> None:
        """Handle a frame from the bus, whichever node it is for."""

    @abstractmethod
    def poll(self, now: float) -> None:
        """Run the watchdog, and send what is due."""

    @abstractmethod
    def fail(self) -> None:
        """Trigger an over-current fault."""
