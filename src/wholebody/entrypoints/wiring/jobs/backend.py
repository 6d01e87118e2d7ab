"""What `Job` needs of the session behind it, in whichever process that runs."""

from pathlib import Path
from typing import NamedTuple, Protocol

from attrs import frozen

from wholebody.application.tick import Fault
from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.entrypoints.wiring.session import Summary
from wholebody.entrypoints.wiring.setup import Setup

#: The part that a fault names when the script itself is its cause.
SCRIPT = "script"


@frozen(kw_only=True)
class Launch:
    """How a job is run and shown."""

    setup: Setup
    out: Path | None
    view: bool


class Status(NamedTuple):
    """The estimate at the latest tick. `busy` is whether a mission has the robot, and `over` whether the job ends."""

    time: float
    q: Vector
    tool: Matrix
    wrench: Vector | None
    busy: bool
    over: bool


class Backend(Protocol):
    def start(self) -> None:
        """Connect, confirm, zero the force sensor and arm."""

    def status(self) -> Status: ...

    def perform(self, setup: Setup) -> Summary | None:
        """Run a mission to its end, and return its entry of the summary. None if the job ended first."""

    def begin(self, setup: Setup) -> None:
        """Start a mission that runs until the next one, or until the job closes."""

    def aim(self, *, pose: Vector | None, twist: Vector | None) -> None:
        """Hand `servo` a target."""

    def wait(self, seconds: float) -> None: ...

    def on_signal(self, number: int) -> None:
        """Stop the robot. For a signal handler."""

    def close(self, fault: Fault | None) -> Summary:
        """Bring the robot to rest, disarm, and store the summary and the report. Later calls only return it again."""
