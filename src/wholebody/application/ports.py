"""The ports: the interfaces that the simulator, the fakes and the hardware adapters all implement."""

from collections.abc import Callable, Iterator, Sequence
from typing import Protocol, TypeVar, runtime_checkable

from attrs import frozen

from wholebody.application.tick import Tick, Truth
from wholebody.domain.core.arrays import Vector
from wholebody.domain.planning.routes.query import Answer, Query
from wholebody.domain.robot.touch import Touch
from wholebody.domain.sensing.samples import (
    ArmSample,
    BaseSample,
    CommandMode,
    OperatorSample,
    PoseSample,
    Sample,
    ScanSample,
    TargetSample,
    WrenchSample,
)

S_co = TypeVar("S_co", bound=Sample | TargetSample, covariant=True)


class Clock(Protocol):
    def now(self) -> float:
        """Monotonic time, in seconds."""

    def wait_until(self, time: float, /) -> None:
        """Return at `time`. A simulated world advances here."""


class Sensor(Protocol[S_co]):
    """A device that is read. Its constructor does no I/O; only `connect` and `close` may block."""

    @property
    def timeout(self) -> float:
        """The age, in seconds, past which its newest sample is stale."""

    def connect(self) -> None:
        """Open the link within a bounded time, or raise `DeviceError`. Moves nothing."""

    def read(self) -> S_co | None:
        """The newest sample (the same object until a newer arrives), or None before the first.

        Raises `DeviceError` while the device is disconnected or reports a fault.
        """

    def close(self) -> None:
        """Stop any motion and release the device. Safe to call twice, and without `connect`."""


class Drive(Sensor[S_co], Protocol[S_co]):
    """A device that moves. Connected is not armed: it ignores commands until `arm`."""

    @property
    def modes(self) -> frozenset[CommandMode]:
        """The kinds of command that it takes. Known before `connect`."""

    def arm(self, mode: CommandMode) -> None:
        """Enable motion, starting at rest. May block; raises `DeviceError`.

        The device's watchdog starts with the first command, so it cannot expire while the other drive is being armed.
        """

    def command(self, values: Vector) -> None:
        """Send this drive's part of a `Command`. Never blocks; a failure shows in `read`."""

    def stop(self) -> None:
        """Have the device brake and hold by its own means, and disarm. Never blocks or raises."""


@runtime_checkable
class Accountable(Protocol):
    """A real drive, which says what it cannot vouch for.

    It repeats a stop until its samples show rest, and `close` waits for that. If they do not in time, `close` calls
    `on_unconfirmed_stop` with the cause.
    """

    on_unconfirmed_stop: Callable[[str], None]

    def cautions(self, mode: CommandMode | None) -> Sequence[str]:
        """What the user must know before arming in `mode` (None: in any), such as an unproven watchdog.

        Complete after `connect`.
        """


class Router(Protocol):
    """The planner, at work beside the loop. Neither call blocks a loop that runs against the wall clock."""

    def ask(self, query: Query) -> None: ...

    def answer(self) -> Answer | None:
        """Each answer once, when it is ready."""


class Witness(Protocol):
    """A simulator's ground truth. It goes to listeners only, never to the controller."""

    def truth(self) -> Truth: ...

    def equip(self, touch: Touch | None) -> None:
        """Put on the simulated tool the pad with which the mission will touch the scene, or take it off."""


class Listener(Protocol):
    """An observer of every tick, such as the recorder or the live view."""

    def on_tick(self, tick: Tick) -> None:
        """Never blocks. Raising `DeviceError` stops the robot."""


class Bulletin(Listener, Protocol):
    """Tells other programs how the run goes, while it is entered."""

    def __enter__(self) -> "Bulletin": ...

    def __exit__(self, *error: object) -> None: ...

    def announce(self, outcome: str) -> None:
        """How a mission has ended, and why. Never blocks or raises."""


@frozen(kw_only=True)
class Rig:
    """One device per port. `lasers` follow the order of the robot's lasers."""

    clock: Clock
    base: Drive[BaseSample]
    arm: Drive[ArmSample]
    wrench: Sensor[WrenchSample] | None = None
    mocap: Sensor[PoseSample] | None = None
    lasers: tuple[Sensor[ScanSample], ...] = ()
    operator: Sensor[OperatorSample] | None = None
    #: The source of `servo`'s targets. It may fall silent, so it is not among the `devices`, and has no use for its
    #: timeout. The loop connects, reads and closes it like them, and a read that raises stops the robot.
    target: Sensor[TargetSample] | None = None
    router: Router | None = None
    witness: Witness | None = None
    bulletin: Bulletin | None = None

    def devices(self) -> Iterator[tuple[str, Sensor[Sample]]]:
        """Each device present, under the name that messages and summaries use."""
        yield "base", self.base
        yield "arm", self.arm
        for name, device in (("wrench", self.wrench), ("mocap", self.mocap), ("operator", self.operator)):
            if device is not None:
                yield name, device
        for index, laser in enumerate(self.lasers):
            yield f"laser{index}", laser
