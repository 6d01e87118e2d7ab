"""Motive's NatNet server, laid out as NaturalPoint's own client reads it."""

import socket
import struct
from contextlib import suppress

import numpy as np
from attrs import evolve

from wholebody.adapters.devices.emulation.emulator import LOOPBACK
from wholebody.adapters.devices.emulation.udp import free_udp_port, udp_socket
from wholebody.adapters.devices.mocap.emulated_cameras import Cameras, frame_number
from wholebody.adapters.devices.mocap.optitrack import OptiTrackSettings
from wholebody.application.ports import Sensor
from wholebody.domain.core.arrays import Matrix
from wholebody.domain.core.geometry import quaternion_of
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import PoseSample

_CONNECT, _SERVER_INFO, _REQUEST_MODELS, _MODELS, _FRAME, _DISCONNECT, _KEEP_ALIVE = 0, 1, 4, 5, 7, 9, 10
_MARKER_SET, _RIGID_BODY, _CAMERA = 0, 1, 5
_TICKS = 10_000_000  # a second
_CLIENT_LIFE = 3.0  # s without a keep-alive. Motive's own is not published.
_MARKERS = 4
_POINTS = struct.pack("<3f", 0.05, 0.01, -0.03) * _MARKERS
_MARKER_NAMES = b"".join(b"Marker%d\0" % number for number in range(_MARKERS))


class OptiTrackEmulator(Cameras[OptiTrackSettings]):
    """NatNet `version`, with a second rigid body, marker sets and a camera.

    In unicast it sends to the socket that connected, while that keeps it alive. With a `group` it multicasts on
    loopback.
    """

    def __init__(self, settings: OptiTrackSettings, robot: Robot, device: Sensor[PoseSample]) -> None:
        self._socket, self.data_port = udp_socket(), free_udp_port()
        self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(LOOPBACK))
        port = self._socket.getsockname()[1]
        super().__init__(evolve(settings, host=LOOPBACK, interface=LOOPBACK, port=port), device)
        self.version, self.client_life = (4, 2), _CLIENT_LIFE
        self.group: str | None = None
        self._names = (b"a wand\0", settings.body.encode() + b"\0")
        self._clients: dict[tuple[str, int], float] = {}
        self._now = 0.0

    def poll(self, now: float) -> None:
        self._now = now
        super().poll(now)

    def server_packet(self) -> bytes:
        group = socket.inet_aton(self.group or "0.0.0.0")
        versions = (3, 2, 0, 0, *self.version, 0, 0)
        info = struct.pack(
            "<256s8BQH?4s", b"Motive", *versions, _TICKS, self.data_port, bool(self.group), group
        )
        return _packet(_SERVER_INFO, info)

    def models_packet(self) -> bytes:
        models = []
        for number, name in enumerate(self._names, 1):
            body = name + struct.pack("<ii3f", number, -1, 0, 0, 0)
            body += struct.pack("<4f", 0, 0, 0, 1) * (self.version >= (4, 2))
            body += struct.pack("<i", _MARKERS) + _POINTS + bytes(4 * _MARKERS)
            models.append(self._block(_RIGID_BODY, body + _MARKER_NAMES * (self.version >= (4, 0))))
            models.append(self._block(_MARKER_SET, name + struct.pack("<i", _MARKERS) + _MARKER_NAMES))
        models.append(self._block(_CAMERA, b"PrimeX 13\0" + struct.pack("<7f", 1, 2, 3, 0, 0, 0, 1)))
        return _packet(_MODELS, struct.pack("<i", len(models)) + b"".join(models))

    def frame_packet(self, time: float, body: Matrix | None) -> bytes:
        """An occluded body keeps a pose, with its flag cleared."""
        poses = (np.eye(4), np.eye(4) if body is None else body)
        bodies = (
            struct.pack(
                "<i8fh", number, *pose[:3, 3], *quaternion_of(pose), 0, number == 1 or body is not None
            )
            for number, pose in enumerate(poses, 1)
        )
        sets = (name + struct.pack("<i", _MARKERS) + _POINTS for name in self._names)
        frame = struct.pack("<i", frame_number(time)) + self._block(len(self._names), b"".join(sets))
        frame += self._block(_MARKERS, _POINTS) + self._block(len(poses), b"".join(bodies))
        # No skeletons, assets (from 4.1), labelled markers, force plates or devices. The times are zero.
        recent = self.version >= (4, 1)
        return _packet(_FRAME, frame + self._block(0, b"") * (4 + recent) + bytes(46 + 8 * recent))

    def close(self) -> None:
        self._socket.close()

    def _serve(self) -> None:
        with suppress(OSError):
            while True:
                request, client = self._socket.recvfrom(1024)
                kind = int.from_bytes(request[:2], "little")
                if kind == _CONNECT or (kind == _KEEP_ALIVE and client in self._clients):
                    self._clients[client] = self._now
                if kind == _CONNECT:
                    self._socket.sendto(self.server_packet(), client)
                elif kind == _REQUEST_MODELS:
                    self._socket.sendto(self.models_packet(), client)
                elif kind == _DISCONNECT:
                    self._clients.pop(client, None)

    def _send(self, time: float, body: Matrix | None) -> None:
        self._clients = {one: at for one, at in self._clients.items() if self._now - at < self.client_life}
        for address in [(self.group, self.data_port)] if self.group else self._clients:
            self._socket.sendto(self.frame_packet(time, body), address)

    def _block(self, head: int, body: bytes) -> bytes:
        """`head` is a kind or a count. From 4.1 on, the size follows it."""
        return struct.pack("<i", head) + struct.pack("<i", len(body)) * (self.version >= (4, 1)) + body


def _packet(kind: int, body: bytes) -> bytes:
    return struct.pack("<HH", kind, len(body)) + body
