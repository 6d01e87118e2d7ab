"""A python-can bus with non-blocking reads, which tolerates damaged frames and a full transmit queue."""

import os
import select
import time
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from wholebody.adapters.devices.can.settings import CanSettings
from wholebody.adapters.system.extras import require
from wholebody.domain.core.errors import DeviceError

_SEND_TIME = 0.02  # s
_RETRY_TIME = 0.0002  # s
_MOST_FRAMES = 1000  # in one go, so that a flooded bus cannot starve the commands


class Frame(NamedTuple):
    """A standard frame. `data` is None in a remote request."""

    identifier: int
    data: bytes | None


def bits_of(size: int) -> int:
    """The bits in a frame of `size` data bytes, with worst-case bit stuffing and the interframe space."""
    return 47 + 8 * size + (33 + 8 * size) // 4


class Bus:
    def __init__(self, settings: CanSettings) -> None:
        self._can, self._channel = require("can", extra="can"), settings.channel
        try:
            self._bus = self._can.Bus(
                interface=settings.interface,
                channel=settings.channel,
                bitrate=settings.bitrate,
                ignore_config=True,
                **settings.options,
            )
        except (self._can.CanError, OSError, ValueError) as error:
            raise DeviceError(f"cannot open {settings.channel} ({error.__cause__ or error})") from error
        self._line: _BatchedLine | None = None
        if settings.interface == "slcan":
            self._line = self._bus.serialPortOrig = _BatchedLine(self._bus.serialPortOrig)

    def send(self, frames: Iterable[Frame]) -> None:
        deadline = time.monotonic() + _SEND_TIME
        try:
            for identifier, data in frames:
                message = self._can.Message(
                    arbitration_id=identifier, data=data, is_remote_frame=data is None, is_extended_id=False
                )
                self._send(message, deadline)
            if self._line is not None:
                self._line.send()
        except (self._can.CanError, OSError) as error:
            raise DeviceError(
                f"{self._channel} takes no frames: check the cable and the power ({error})"
            ) from error

    def frames(self) -> Iterator[Frame]:
        """The data frames that have arrived."""
        try:
            if self._line is not None:
                self._line.fetch()
            for _ in range(_MOST_FRAMES):
                if self._line is not None and not self._line.in_waiting:
                    return
                try:
                    message = self._bus.recv(0)
                except (ValueError, IndexError):  # slcan's parser, on a damaged line
                    continue
                if message is None:
                    if self._line is None:
                        return
                elif not (message.is_error_frame or message.is_remote_frame or message.is_extended_id):
                    yield Frame(message.arbitration_id, bytes(message.data))
        except (self._can.CanError, OSError) as error:
            raise DeviceError(f"{self._channel} was disconnected ({error})") from error

    def close(self) -> None:
        self._bus.shutdown()

    def _send(self, message: Any, deadline: float) -> None:
        """Retry until `deadline`: SocketCAN rejects a frame when its queue is full, whatever the timeout."""
        while True:
            try:
                self._bus.send(message, _SEND_TIME)
                return
            except self._can.CanOperationError:
                if time.monotonic() > deadline:
                    raise
                time.sleep(_RETRY_TIME)


class _BatchedLine:
    """Buffers slcan's serial port, which python-can would read byte by byte and flush after every frame.

    Non-ASCII bytes are dropped: one would stay in the library's buffer and fail every later line.
    """

    _NOT_ASCII = bytes(range(128, 256))

    def __init__(self, port: Any) -> None:
        self._port, self._unread, self._unsent = port, bytearray(), bytearray()
        self.write_timeout = _SEND_TIME

    @property
    def in_waiting(self) -> int:
        return len(self._unread)

    def fetch(self) -> None:
        if waiting := self._port.in_waiting:
            self._unread += self._port.read(waiting).translate(None, self._NOT_ASCII)

    def read(self, size: int) -> bytearray:
        data = self._unread[:size]
        del self._unread[:size]
        return data

    def write(self, data: bytes) -> None:
        self._unsent += data

    def flush(self) -> None:
        """Do nothing: `send` writes the whole batch."""

    def send(self) -> None:
        """Not by pyserial, whose write times out even after it has succeeded, if this process was held up."""
        data, self._unsent = self._unsent, bytearray()
        deadline = time.monotonic() + _SEND_TIME
        while data:
            if not select.select([], [self._port], [], max(deadline - time.monotonic(), 0.0))[1]:
                raise TimeoutError("the serial line is full")
            del data[: os.write(self._port.fileno(), data)]

    def close(self) -> None:
        try:
            self.send()
        finally:
            self._port.close()
