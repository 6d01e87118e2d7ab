"""OptiTrack's Motive, in unicast or multicast, whichever it is set to."""

import math
import select
import socket
import time
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Literal

from attrs import frozen

from wholebody.adapters.devices.mocap import natnet
from wholebody.adapters.devices.mocap.markers import MarkerLink, ServerSettings
from wholebody.adapters.devices.mocap.natnet import Kind
from wholebody.adapters.devices.process.device import SensorProcess
from wholebody.domain.core.arrays import Matrix
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.core.settings import REQUIRED, setting
from wholebody.domain.sensing.samples import PoseSample

if TYPE_CHECKING:  # The child process imports this module, and has no use for Numba.
    from wholebody.domain.robot.robot import Robot

_ANSWER_TIME, _TRIES = 0.5, 4  # s
_KEEP_ALIVE_PERIOD = 1.0  # s
_PATIENCE = 0.05  # s
_LONGEST_DATAGRAM = 65535  # bytes


@frozen(kw_only=True)
class OptiTrackSettings(ServerSettings):
    """Motive's NatNet stream."""

    interface: str = setting(REQUIRED, "", "This computer's IPv4 address on Motive's network.")
    port: int = setting(1510, "", "Motive's command port.", least=1, most=65535)
    up: Literal["z", "y"] = setting(
        REQUIRED, "", "Motive's Up Axis. With y, its -z becomes y, for the body too."
    )


class OptiTrackLink(MarkerLink):
    """Listens on `interface` alone, and to `host` alone. In unicast, frames come while keep-alives go out."""

    def __init__(self, settings: OptiTrackSettings) -> None:
        super().__init__(settings)
        self._settings = settings
        self._commands = socket.socket(type=socket.SOCK_DGRAM)
        self._sockets = [self._commands]
        self._kept_alive_at = -math.inf

    def attach(self) -> None:
        settings = self._settings
        try:
            self._commands.bind((settings.interface, 0))
        except OSError as error:
            raise DeviceError(
                f"interface: {settings.interface} is no address of this computer ({error})"
            ) from None
        try:
            self._address = socket.gethostbyname(settings.host), settings.port
            self._server = server = natnet.server_of(self._ask(Kind.CONNECT, Kind.SERVER))
            if server.version < natnet.OLDEST:
                raise DeviceError(
                    "it speaks NatNet {}.{}. Update to Motive 2 or later".format(*server.version)
                )
            self._names = natnet.names_of(self._ask(Kind.REQUEST_MODELS, Kind.MODELS), server.version)
        except OSError as error:
            raise DeviceError(f"no tracking server answers at {settings.host} ({error})") from None
        self._listen_on_the_data_port()

    def frame(self) -> tuple[float, dict[str, Matrix]]:
        if self._server.group is None and time.monotonic() - self._kept_alive_at > _KEEP_ALIVE_PERIOD:
            self._kept_alive_at = time.monotonic()
            self._commands.sendto(natnet.request(Kind.KEEP_ALIVE), self._address)
        newest = self._next(Kind.FRAME, _PATIENCE)
        while (packet := self._next(Kind.FRAME, 0.0)) is not None:
            newest = packet
        arrival, bodies = time.monotonic(), natnet.bodies_of(newest or b"", self._server.version)
        return arrival, {self._names.get(number, f"id {number}"): pose for number, pose in bodies.items()}

    def close(self) -> None:
        with suppress(AttributeError, OSError):  # It may never have connected.
            self._commands.sendto(natnet.request(Kind.DISCONNECT), self._address)
        for link in self._sockets:
            link.close()

    def _listen_on_the_data_port(self) -> None:
        interface, (_, port, group) = self._settings.interface, self._server
        data = socket.socket(type=socket.SOCK_DGRAM)
        self._sockets.append(data)
        data.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            data.bind((group or interface, port))
            if group is not None:
                membership = socket.inet_aton(group) + socket.inet_aton(interface)
                data.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
        except OSError as error:
            if group is not None:  # In unicast the port is only a second place where frames may come.
                raise DeviceError(f"cannot join {group}:{port} on {interface} ({error})") from None

    def _ask(self, question: Kind, answer: Kind) -> bytes:
        for _ in range(_TRIES):
            self._commands.sendto(natnet.request(question), self._address)
            if (packet := self._next(answer, _ANSWER_TIME)) is not None:
                return packet
        raise TimeoutError("enable streaming in Motive, on the interface that faces this computer")

    def _next(self, kind: Kind, patience: float) -> bytes | None:
        deadline = time.monotonic() + patience
        while ready := select.select(self._sockets, [], [], max(0.0, deadline - time.monotonic()))[0]:
            packet, (sender, _) = ready[0].recvfrom(_LONGEST_DATAGRAM)
            if sender == self._address[0] and natnet.kind_of(packet) == kind:
                return bytes(packet)
        return None


class OptiTrack(SensorProcess[PoseSample]):
    def __init__(self, settings: OptiTrackSettings, robot: "Robot") -> None:
        super().__init__(partial(OptiTrackLink, settings), timeout=settings.timeout)
