"""The shape that all emulators share.

An adapter is built as `X(settings, robot)` from a frozen `XSettings` with no default address. Its
emulator is built as `XEmulator(settings, robot, device)`, where `device` is the connected backing port:
MuJoCo in a rehearsal, a fake in a test. One host loop advances the backing clock in real time and polls
every emulator in turn, so nothing in an emulator may block or sleep.
"""

from abc import ABC, abstractmethod
from typing import ClassVar, Generic, TypeVar

from wholebody.adapters.simulation.virtual.misbehaviour import Misbehaviour
from wholebody.domain.core.errors import InputError, unknown_name

SettingsT = TypeVar("SettingsT")

LOOPBACK = "127.0.0.1"


class Emulator(ABC, Generic[SettingsT]):
    """Listens from construction to `close`, and has the real device's watchdog, or its lack of one.

    `settings` are the adapter's, with every address replaced by the emulator's own. They must pickle.
    `note` is anything that the user should know about how faithful the rehearsal is.
    """

    misbehaviours: ClassVar[frozenset[Misbehaviour]] = frozenset()
    settings: SettingsT
    note: str = ""
    misbehaviour: Misbehaviour | None = None

    @abstractmethod
    def poll(self, now: float) -> None:
        """Handle received data and send what is due at `now`, in seconds on the backing clock."""

    @abstractmethod
    def close(self) -> None:
        """Release sockets and terminals. Safe to call twice."""

    def misbehave(self, kind: Misbehaviour | None) -> None:
        """Inject a fault from the next poll on. None restores normal behaviour."""
        if kind is not None and kind not in self.misbehaviours:
            raise InputError(f"{type(self).__name__}: {unknown_name('fault', kind, self.misbehaviours)}")
        self.misbehaviour = kind

    def corrupts(self) -> bool:
        """Whether to damage the frame that is about to be sent. True once."""
        if self.misbehaviour is not Misbehaviour.CORRUPT:
            return False
        self.misbehaviour = None
        return True
