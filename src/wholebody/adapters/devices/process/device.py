"""The parent's side of a device in a child process: the ports, which never wait for it."""

import time
from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

from wholebody.adapters.devices.process.link import (
    CALL_TIME,
    CLOSING_TIME,
    OPENING_TIME,
    DriveLink,
    Keeper,
    Link,
    unpacked,
)
from wholebody.adapters.system.child import Child
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.sensing.samples import CommandMode, Sample

S = TypeVar("S", bound=Sample)

_START_TIME = 5.0  # s, for an interpreter on a busy machine
_EXIT_TIME = 0.2  # s


class SensorProcess(Generic[S]):
    """A sensor port served by a child process, which calls `build` (it must pickle) to make the link.

    `python` names another interpreter for the child. A fault is latched until `close`: nothing reconnects by itself.
    """

    _patience = _EXIT_TIME

    def __init__(self, build: Callable[[], Link], *, timeout: float, python: str | None = None) -> None:
        self.timeout = timeout
        self._keeper, self._python = Keeper(build, timeout=timeout), python
        self._cautions: Sequence[str] = ()
        self.findings: Sequence[str] = ()
        self._child: Child | None = None
        self._fault: str | None = None
        self._samples: Sequence[Any] = ()

    @property
    def pids(self) -> tuple[int, ...]:
        return (self._child.pid,) if self._child else ()

    def connect(self) -> None:
        if self._child is not None:
            return
        self._fault, self._samples = None, ()
        self._child = Child(self._keeper, python=self._python)
        try:
            self._cautions, self.findings = self._await_answer(_START_TIME + OPENING_TIME)
        except BaseException:
            self.close()
            raise

    def read(self) -> S | None:
        samples = self.read_all()
        return samples[0] if samples else None

    def read_all(self) -> Sequence[Any]:
        """The newest sample of each port of the device."""
        child = self._listen(0.0)[0]
        if (news := child.slot.take()) is not None:
            self._samples = [unpacked(*sample) for sample in news]
        return self._samples

    def close(self) -> None:
        child, self._child = self._child, None
        if child is not None:
            child.end(self._patience)

    def _listen(self, wait: float) -> tuple[Child, tuple[Any, ...] | None]:
        """Wait up to `wait` seconds. Returns the child and its answer, if any; raises `DeviceError` after a fault."""
        if (child := self._child) is None:
            raise DeviceError("not connected")
        message = None
        if self._fault is None:
            try:
                message = child.channel.receive(wait)
            except EOFError:
                child.wait(min(wait, _EXIT_TIME))
                message = ("fault", child.obituary())
            if message and message[0] == "fault":
                self._fault = message[1]
        if self._fault is not None:
            raise DeviceError(self._fault)
        return child, message

    def _await_answer(self, limit: float) -> tuple[Any, ...]:
        if (answer := self._listen(limit)[1]) is None:
            self._fault = f"its process gave no answer in {limit:g} s"
            raise DeviceError(self._fault)
        return answer[1:]


class DriveProcess(SensorProcess[S]):
    """The child stops the device, and ends, when this process dies or sends no command for `timeout`.

    It repeats a stop until samples show rest, which may take `stopping_time` seconds.
    """

    _patience = CLOSING_TIME

    def __init__(
        self,
        build: Callable[[], DriveLink],
        *,
        timeout: float,
        stopping_time: float,
        modes: frozenset[CommandMode],
        python: str | None = None,
    ) -> None:
        super().__init__(build, timeout=timeout, python=python)
        self._keeper = Keeper(build, timeout=timeout, stopping_time=stopping_time)
        self.modes = modes
        self.on_unconfirmed_stop: Callable[[str], None] = lambda cause: None
        self._was_armed = False

    def cautions(self, mode: CommandMode | None) -> list[str]:
        return list(self._cautions)

    def arm(self, mode: CommandMode) -> None:
        if mode not in self.modes:
            raise DeviceError(f"it takes no {mode} commands")
        self._listen(0.0)[0].channel.send("arm", str(mode))
        self._was_armed = True
        self._await_answer(CALL_TIME + _EXIT_TIME)

    def command(self, values: Vector) -> None:
        if self._child is not None and self._fault is None:
            self._child.channel.send("command", time.monotonic(), values.tolist())

    def stop(self) -> None:
        if self._child is not None:
            self._child.channel.send("stop")

    def stop_unarmed(self) -> bool:
        """Stop a device that another process has armed, without waiting. Returns whether the request went out."""
        if self._child is None or self._fault is not None:
            return False
        self._child.channel.send("arm", str(CommandMode.VELOCITY))
        self._was_armed = True
        self.stop()
        return True

    def close(self) -> None:
        was_armed, self._was_armed = self._was_armed, False
        try:
            if was_armed and self._child is not None:
                self._await_rest(self._child)
        finally:
            super().close()

    def _await_rest(self, child: Child) -> None:
        child.channel.send("close")
        reported = False
        try:
            while (message := child.channel.receive(CLOSING_TIME)) is not None:
                if message[0] == "ended":
                    return
                if message[0] == "unconfirmed":
                    reported = True
                    self.on_unconfirmed_stop(message[1])
        except EOFError:
            pass
        self._child = None
        child.end(0.0)
        if not reported:
            self.on_unconfirmed_stop("its process crashed or hung before it saw the device at rest")
