"""The child's side of a device: a link that may block, and the loop that guards it."""

import signal
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import attrs
import numpy as np

from wholebody.adapters.devices.process.stopping import Stopping
from wholebody.adapters.system.child import Channel
from wholebody.adapters.system.slot import Slot
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.errors import DeviceError, WholebodyError
from wholebody.domain.sensing.samples import CommandMode, Sample

#: How long each kind of call may take before the kernel ends the process, in seconds.
OPENING_TIME = 15.0
CALL_TIME = 2.0
CLOSING_TIME = 3.0

_LEAST_PAUSE = 0.001  # s


class Link(ABC):
    """Talks to one device. Any exception stops the device and ends the process, for good.

    `pause` is how long the loop waits for a command between two calls of `receive`: zero if `receive`
    itself waits.
    """

    pause = 0.0
    cautions: tuple[str, ...] = ()
    #: What `open` has proven, for `check` to show.
    findings: tuple[str, ...] = ()

    @abstractmethod
    def open(self) -> None: ...

    @abstractmethod
    def receive(self) -> Sequence[Sample]:
        """New samples, stamped with `time.monotonic`: none, or one for each port of the device."""

    def check(self) -> None:  # noqa: B027
        """Raise a fault that the device reports. Kept out of `receive`, so that samples still show its stop."""

    def caution(self, text: str) -> None:
        """From `open`: tell the user something before arming."""
        self.cautions += (text,)

    def close(self) -> None:  # noqa: B027
        """Release only what the end of the process would not."""


class DriveLink(Link):
    #: For how long (s) a stop is repeated even though it is overdue and has been reported.
    persistence = 0.0

    @abstractmethod
    def arm(self, mode: CommandMode) -> None: ...

    @abstractmethod
    def command(self, values: Vector) -> None:
        """Called only while armed, with the newest command, if that is fresh and finite."""

    @abstractmethod
    def stop(self) -> None:
        """Called after each `arm`, however the process ends short of a crash, and again until samples show rest."""


def packed(sample: Sample) -> tuple[type, dict[str, Any]]:
    """Encode a sample with its arrays as bytes: faster to pickle, and independent of the NumPy version."""
    fields = attrs.asdict(sample, recurse=False)
    return type(sample), {
        name: value.astype(float).tobytes() if isinstance(value, np.ndarray) else value
        for name, value in fields.items()
    }


def unpacked(kind: type, fields: dict[str, Any]) -> Any:
    return kind(**{name: np.frombuffer(v) if isinstance(v, bytes) else v for name, v in fields.items()})


class Keeper:
    """The child's main loop. It serves a link until the parent closes or dies, commands go stale, or the link fails.

    A hang is caught by SIGALRM, since a library that holds the interpreter lock would freeze a watchdog thread too.
    """

    def __init__(self, build: Callable[[], Link], *, timeout: float, stopping_time: float = 0.0) -> None:
        self._build, self._timeout, self._stopping_time = build, timeout, stopping_time
        self._armed = False
        self._commanded_at: float | None = None
        self._stopping: Stopping | None = None

    def __call__(self, channel: Channel, slot: Slot) -> None:
        signal.signal(signal.SIGTERM, _terminated)
        link = None
        try:
            _allow(OPENING_TIME)
            link = self._build()
            link.open()
            channel.send("done", link.cautions, link.findings)
            while True:
                _allow(CALL_TIME)
                self._serve(link, channel, slot)
        except EOFError:
            pass
        except Exception as error:
            known = isinstance(error, WholebodyError)
            channel.send("fault", str(error) if known else f"{type(error).__name__}: {error}".rstrip(": "))
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        if isinstance(link, DriveLink):
            self._see_to_rest(link, channel)
        channel.send("ended")
        _allow(CLOSING_TIME)
        if link is not None:
            with suppress(Exception):
                link.close()

    def _serve(self, link: Link, channel: Channel, slot: Slot) -> None:
        if isinstance(link, DriveLink):
            self._obey(link, channel)
            self._repeat_stop(link)
        else:
            channel.receive(link.pause)
        samples = link.receive()
        link.check()
        if samples:
            slot.put([packed(sample) for sample in samples])
        if (stopping := self._stopping) is not None:
            stopping.observe(samples)
            if stopping.at_rest:
                self._stopping = None
            elif doubt := stopping.doubt(time.monotonic()):
                raise DeviceError(doubt)

    def _obey(self, link: DriveLink, channel: Channel) -> None:
        newest, wait = None, link.pause
        while (message := channel.receive(wait)) is not None:
            wait = 0.0
            match message:
                case ("command", sent_at, values) if self._armed:
                    self._require_fresh(sent_at)
                    newest, self._commanded_at = values, sent_at
                case ("arm", mode):
                    newest, self._armed, self._commanded_at, self._stopping = None, True, None, None
                    link.arm(CommandMode(mode))
                    channel.send("done")
                case ("stop",):
                    newest = None
                    self._stop(link)
                case ("close",):
                    raise EOFError
        self._require_fresh(time.monotonic())
        if newest is not None and self._armed:
            if not np.isfinite(values := np.array(newest)).all():
                raise DeviceError("stopped: a command was not finite")
            link.command(values)

    def _require_fresh(self, now: float) -> None:
        if self._commanded_at is not None and now - self._commanded_at > self._timeout:
            raise DeviceError(f"stopped: no command came for {self._timeout * 1000:.0f} ms")

    def _stop(self, link: DriveLink) -> None:
        if self._armed:
            self._armed, self._commanded_at = False, None
            self._stopping = Stopping(time.monotonic(), self._stopping_time)
            self._repeat_stop(link)

    def _repeat_stop(self, link: DriveLink) -> bool:
        """Send the stop if one is under way and due, and return whether it was. Only samples say if it worked."""
        if self._stopping is None or not self._stopping.request_due(time.monotonic()):
            return False
        with suppress(Exception):
            link.stop()
        return True

    def _see_to_rest(self, link: DriveLink, channel: Channel) -> None:
        """Repeat the stop, whatever has failed, until samples show rest. Tell the parent at once if they do not."""
        _allow(CLOSING_TIME)
        self._stop(link)
        doubt = None
        while (stopping := self._stopping) is not None and not stopping.at_rest:
            _allow(CLOSING_TIME)
            if doubt is None and (doubt := stopping.doubt(time.monotonic())):
                channel.send("unconfirmed", doubt)
            if doubt and time.monotonic() - stopping.began > link.persistence:
                return
            if self._repeat_stop(link):
                channel.send("stopping")
            time.sleep(max(link.pause, _LEAST_PAUSE))
            with suppress(Exception):
                stopping.observe(link.receive())


def _allow(duration: float) -> None:
    signal.setitimer(signal.ITIMER_REAL, duration)


def _terminated(*_: object) -> None:
    raise DeviceError("its process was told to end")
