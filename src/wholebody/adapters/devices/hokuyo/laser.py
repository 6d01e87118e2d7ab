"""The laser port of a Hokuyo scanner."""

import socket
import time
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from attrs import frozen

from wholebody.adapters.devices.hokuyo.scip import (
    ACCEPTED,
    SCAN,
    STAMP_PERIOD,
    UNSTABLE,
    Geometry,
    Reply,
    ReplyParser,
)
from wholebody.adapters.devices.process.device import SensorProcess
from wholebody.adapters.devices.process.device_clock import DeviceClock
from wholebody.adapters.devices.process.link import Link
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.core.settings import REQUIRED, setting
from wholebody.domain.sensing.samples import ScanSample

if TYPE_CHECKING:
    from wholebody.domain.robot.robot import Robot

_ANSWER_TIME = 2.0  # s
_READ_TIME = 0.05  # s
_CHUNK = 1 << 16  # bytes
_ALREADY_LIT = b"02"


@frozen(kw_only=True)
class HokuyoSettings:
    """A Hokuyo scanner. Where it is mounted belongs to the robot file."""

    host: str = setting(REQUIRED, "", "Its name or address.")
    port: int = setting(10940, "", "Its TCP port.", least=1, most=65535)
    timeout: float = setting(0.2, "s", "A scan older than this stops the robot.", above=0, most=1.0)


class Hokuyo(SensorProcess[ScanSample]):
    def __init__(self, settings: HokuyoSettings, robot: "Robot") -> None:
        super().__init__(partial(HokuyoLink, settings), timeout=settings.timeout)


class HokuyoLink(Link):
    def __init__(self, settings: HokuyoSettings) -> None:
        self._address = settings.host, settings.port
        self._parser, self._clock = ReplyParser(), DeviceClock()
        self._stamp: int | None = None

    def open(self) -> None:
        try:
            self._socket = socket.create_connection(self._address, _ANSWER_TIME)
        except OSError as error:
            raise DeviceError("no scanner answers at {}:{} ({})".format(*self._address, error)) from error
        self._socket.settimeout(_READ_TIME)
        self._ask(b"QT")  # It may still be streaming from an earlier run.
        self._geometry = Geometry.of(self._ask(b"PP"))
        self._ask(b"BM", _ALREADY_LIT)
        self._ask(self._geometry.request)

    def receive(self) -> Sequence[ScanSample]:
        geometry, samples = self._geometry, []
        for reply in self._replies():
            if reply.echo.startswith(geometry.request[:-2]) and reply.status not in (SCAN, UNSTABLE):
                raise DeviceError(f"it reports a fault: status {reply.status.decode('latin-1')}")
            if (scan := geometry.scan(reply)) is not None:
                samples = [
                    ScanSample(
                        time=self._clock.time_of(self._unwrapped(scan[0]) / 1000, time.monotonic()),
                        first_angle=geometry.first_angle,
                        angle_step=geometry.angle_step,
                        ranges=scan[1],
                    )
                ]
        return samples

    def close(self) -> None:
        self._socket.sendall(b"QT\n")

    def _unwrapped(self, stamp: int) -> int:
        """Unwrap the 24-bit stamp to the value nearest the last, so slight reordering is not taken for a wrap."""
        if self._stamp is not None:
            stamp += round((self._stamp - stamp) / STAMP_PERIOD) * STAMP_PERIOD
        self._stamp = stamp
        return stamp

    def _ask(self, request: bytes, *also_good: bytes) -> Reply:
        self._socket.sendall(request + b"\n")
        deadline = time.monotonic() + _ANSWER_TIME
        while time.monotonic() < deadline:
            for reply in self._replies():
                if reply.echo == request:
                    if reply.status not in (ACCEPTED, *also_good):
                        raise DeviceError(
                            f"it refuses {request.decode()}: status {reply.status.decode('latin-1')}"
                        )
                    return reply
        raise DeviceError(f"it gives no answer to {request.decode()}: it needs up to 10 s after power-up")

    def _replies(self) -> list[Reply]:
        try:
            data = self._socket.recv(_CHUNK)
        except TimeoutError:
            return []
        except ConnectionError:
            data = b""
        if not data:
            raise DeviceError("the link was closed")
        return self._parser.feed(data)
