"""Vicon Tracker's UDP Object Stream."""

import math
import socket
import struct
import time
from functools import partial
from typing import TYPE_CHECKING

from attrs import frozen

from wholebody.adapters.devices.mocap.frame_clock import FrameClock
from wholebody.adapters.devices.mocap.markers import MarkerLink, MarkerSettings
from wholebody.adapters.devices.process.device import SensorProcess
from wholebody.domain.core.arrays import Matrix
from wholebody.domain.core.errors import DeviceError, InputError
from wholebody.domain.core.geometry import pose_of, rotation_about
from wholebody.domain.core.settings import REQUIRED, setting
from wholebody.domain.sensing.samples import PoseSample

if TYPE_CHECKING:  # The child process imports this module, and has no use for Numba.
    from wholebody.domain.robot.robot import Robot

HEADER = struct.Struct("<IB")  # frame number, item count
ITEM = struct.Struct("<BH")  # kind, size
OBJECT = struct.Struct("<24s6d")  # name, x y z in mm, intrinsic XYZ Euler angles
_LONGEST_NAME = 24  # bytes
_LONGEST_DATAGRAM = 65535  # bytes
_FARTHEST = 1e6  # mm
_REORDERING = 8  # frames: one further behind than this means that Tracker has restarted
_PATIENCE = 0.05  # s


@frozen(kw_only=True)
class ViconUdpSettings(MarkerSettings):
    """Tracker sends to this computer, so nothing is asked of it."""

    listen: str = setting(
        REQUIRED, "", "This computer's address, to which Tracker sends. 0.0.0.0 hears broadcasts."
    )
    port: int = setting(51001, "", "The port to which it sends.", least=1, most=65535)
    sender: str | None = setting(None, "", "Tracker's IPv4 address. If set, other senders are ignored.")
    rate: float | None = setting(
        None, "Hz", "Roughly the frame rate. If set, frames are dated by their numbers.", above=0
    )

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if len(self.body.encode()) > _LONGEST_NAME:
            raise InputError(
                f"body must fit the stream's {_LONGEST_NAME} bytes. Shorten the name in Tracker."
            )


def parse(datagram: bytes) -> tuple[int, dict[str, Matrix]]:
    """The frame's number, and its visible objects. The packet has no checksum, so what is implausible is dropped."""
    bodies: dict[str, Matrix] = {}
    try:
        (number, count), at = HEADER.unpack_from(datagram), HEADER.size
        for _ in range(count):
            kind, size = ITEM.unpack_from(datagram, at)
            at += ITEM.size + size
            if kind == 0 and size == OBJECT.size:
                name, *values = OBJECT.unpack(datagram[at - size : at])
                if (pose := _pose(values[:3], values[3:])) is not None:
                    bodies[name.partition(b"\0")[0].decode(errors="replace")] = pose
    except struct.error:
        return 0, {}
    return number, bodies


def _pose(position: list[float], angles: list[float]) -> Matrix | None:
    plausible = all(abs(value) < _FARTHEST for value in position) and all(
        abs(value) <= math.tau for value in angles
    )
    if not plausible or not any(position + angles):  # An occluded object may be sent as zeros.
        return None
    x, y, z = angles
    rotation = rotation_about((x, 0, 0)) @ rotation_about((0, y, 0)) @ rotation_about((0, 0, z))
    return pose_of([value / 1000 for value in position], rotation)


class ViconUdpLink(MarkerLink):
    def __init__(self, settings: ViconUdpSettings) -> None:
        super().__init__(settings)
        self._settings = settings
        self._clock: FrameClock | None = None
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._number = -math.inf

    def attach(self) -> None:
        listen, port = self._settings.listen, self._settings.port
        try:
            self._socket.bind((listen, port))
        except OSError as error:
            raise DeviceError(f"cannot listen on {listen}:{port} ({error.strerror})") from None
        self._socket.settimeout(_PATIENCE)

    def frame(self) -> tuple[float, dict[str, Matrix]]:
        settings = self._settings
        try:
            datagram, (sender, _) = self._socket.recvfrom(_LONGEST_DATAGRAM)
        except TimeoutError:
            return 0.0, {}
        arrival, (number, bodies) = time.monotonic(), parse(datagram)
        if settings.sender not in (None, sender):
            return 0.0, {}
        # A frame with many objects spans datagrams, so only those with the body count.
        if settings.body in bodies:
            if 0 <= self._number - number <= _REORDERING:
                return 0.0, {}
            if settings.rate is not None:
                if self._clock is None or number < self._number:
                    self._clock = FrameClock(settings.rate)
                arrival = self._clock.time_of(number, arrival)
            self._number = number
        return arrival, bodies

    def close(self) -> None:
        self._socket.close()


class ViconUdp(SensorProcess[PoseSample]):
    def __init__(self, settings: ViconUdpSettings, robot: "Robot") -> None:
        super().__init__(partial(ViconUdpLink, settings), timeout=settings.timeout)
