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
        self._build, self._python = build, python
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
        self._child = Child(Keeper(self._build, timeout=self.timeout), python=self._python)
        try:
            self._await_answer(_START_TIME + OPENING_TIME)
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

    def _listen(self, wait: float) -> tuple[Child, bool]:
        """Wait up to `wait` seconds. Returns the child and whether it answered; raises `DeviceError` after a fault."""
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
        return child, message is not None

    def _await_answer(self, limit: float) -> None:
        if not self._listen(limit)[1]:
            self._fault = f"its process gave no answer in {limit:g} s"
            raise DeviceError(self._fault)


class DriveProcess(SensorProcess[S]):
    """The child stops the device, and ends, when this process dies or sends no command for `timeout`."""

    _patience = CLOSING_TIME

    def __init__(
        self,
        build: Callable[[], DriveLink],
        *,
        timeout: float,
        modes: frozenset[CommandMode],
        python: str | None = None,
    ) -> None:
        super().__init__(build, timeout=timeout, python=python)
        self.modes = modes

    def arm(self, mode: CommandMode) -> None:
        if mode not in self.modes:
            raise DeviceError(f"it takes no {mode} commands")
        self._listen(0.0)[0].channel.send("arm", str(mode))
        self._await_answer(CALL_TIME + _EXIT_TIME)

    def command(self, values: Vector) -> None:
        if self._child is not None and self._fault is None:
            self._child.channel.send("command", time.monotonic(), values.tolist())

    def stop(self) -> None:
        if self._child is not None:
            self._child.channel.send("stop")
