"""What emulated motion capture shares, and a server for each of Vicon's and Qualisys's protocols."""

import math
import re
import socket
import struct
from abc import abstractmethod
from contextlib import suppress
from html import escape
from typing import TypeVar

import numpy as np
from attrs import evolve

from wholebody.adapters.devices.emulation.emulator import LOOPBACK, Emulator
from wholebody.adapters.devices.emulation.tcp import TcpServer
from wholebody.adapters.devices.mocap import vicon_udp
from wholebody.adapters.devices.mocap.library import QualisysSettings, ViconSettings
from wholebody.adapters.devices.mocap.markers import MarkerSettings
from wholebody.adapters.devices.mocap.vicon_udp import ViconUdpSettings
from wholebody.adapters.devices.mount import Markers
from wholebody.adapters.simulation.virtual.misbehaviour import FEED_MISBEHAVIOURS, Feed, Misbehaviour
from wholebody.application.ports import Sensor
from wholebody.domain.core.arrays import Matrix
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import PoseSample

M = TypeVar("M", bound=MarkerSettings)

_RATE = 100.0  # Hz, whatever the rig says


class Cameras(Emulator[M]):
    """Sends each of the backing port's samples once, as the pose of the marker body."""

    misbehaviours = FEED_MISBEHAVIOURS | {
        Misbehaviour.DISCONNECTED,
        Misbehaviour.OCCLUDED,
        Misbehaviour.FLIPPED,
    }

    def __init__(self, settings: M, device: Sensor[PoseSample]) -> None:
        self.settings, self._markers, self._feed = settings, Markers(settings), Feed(device, 0.0)
        self._sent_for = -math.inf

    def poll(self, now: float) -> None:
        trouble = self.misbehaviour
        if trouble is Misbehaviour.DISCONNECTED:
            self.close()
            return
        self._serve()
        if (sample := self._feed.take(now, trouble)) is None:
            return
        time = math.floor(now * _RATE) / _RATE if trouble is Misbehaviour.FROZEN else sample.time
        if time > self._sent_for:
            self._sent_for = time
            base = sample.pose + np.array([0, 0, math.pi if trouble is Misbehaviour.FLIPPED else 0])
            with suppress(OSError):
                self._send(time, None if trouble is Misbehaviour.OCCLUDED else self._markers.body_pose(base))

    def _serve(self) -> None:
        """Answer the client's requests."""

    @abstractmethod
    def _send(self, time: float, body: Matrix | None) -> None:
        """`body` is None while it is occluded."""


def frame_number(time: float) -> int:
    return round((time + 1) * _RATE)  # The first sample is from before time zero.


def _euler_angles(pose: Matrix) -> tuple[float, float, float]:
    """The intrinsic XYZ Euler angles (rad): R = Rx · Ry · Rz."""
    pitch = math.atan2(pose[0, 2], math.hypot(pose[0, 0], pose[0, 1]))
    return math.atan2(-pose[1, 2], pose[2, 2]), pitch, math.atan2(-pose[0, 1], pose[0, 0])


def udp_socket() -> socket.socket:
    link = socket.socket(type=socket.SOCK_DGRAM)
    link.bind((LOOPBACK, 0))
    link.setblocking(False)
    return link


def free_udp_port() -> int:
    with udp_socket() as probe:
        return int(probe.getsockname()[1])


class ViconUdpEmulator(Cameras[ViconUdpSettings]):
    misbehaviours = Cameras.misbehaviours | {Misbehaviour.CORRUPT}
    _BLOCK = 256  # bytes

    def __init__(self, settings: ViconUdpSettings, robot: Robot, device: Sensor[PoseSample]) -> None:
        self._socket = udp_socket()
        super().__init__(evolve(settings, listen=LOOPBACK, port=free_udp_port(), sender=LOOPBACK), device)

    def _send(self, time: float, body: Matrix | None) -> None:
        settings = self.settings
        values = (0.0,) * 6 if body is None else (*body[:3, 3] * 1000, *_euler_angles(body))
        datagram = (
            vicon_udp.HEADER.pack(frame_number(time), 1)
            + vicon_udp.ITEM.pack(0, vicon_udp.OBJECT.size)
            + vicon_udp.OBJECT.pack(settings.body.encode(), *values)
        )
        datagram = datagram[: len(datagram) // 2] if self.corrupts() else datagram.ljust(self._BLOCK, b"\0")
        self._socket.sendto(datagram, (LOOPBACK, settings.port))

    def close(self) -> None:
        self._socket.close()


class ViconEmulator(Cameras[ViconSettings]):
    """DataStream: nested blocks of id, length and body."""

    _OBJECTS, _SUPPORTED, _STREAM, _SUBJECT, _FRAME, _POSES = 0x1A2B0001, 100001, 1, 2, 5, 9
    _TICKS = 135_000_000  # a second

    def __init__(self, settings: ViconSettings, robot: Robot, device: Sensor[PoseSample]) -> None:
        self._server = TcpServer()
        super().__init__(evolve(settings, host=LOOPBACK, port=self._server.port), device)
        name = struct.pack("<I", len(settings.body.encode())) + settings.body.encode()
        segment = struct.pack("<II6f", 0, 1, *[0.0] * 6) + name
        subject = struct.pack("<I", 1) + name + struct.pack("<I", 1) + segment + struct.pack("<II", 0, 0)
        self._constants = self._block(self._STREAM, struct.pack("<q", round(self._TICKS / _RATE)))
        self._constants += self._block(self._SUBJECT, subject)

    def _serve(self) -> None:
        if client := self._server.poll():
            ids = struct.pack("<5I", 4, self._STREAM, self._SUBJECT, self._FRAME, self._POSES)
            client.send(self._block(self._OBJECTS, self._block(self._SUPPORTED, ids)))
        for client in self._server.connections:
            client.received.clear()

    def _send(self, time: float, body: Matrix | None) -> None:
        blocks = self._constants + self._block(self._FRAME, struct.pack("<I", frame_number(time)))
        if body is not None:
            blocks += self._block(
                self._POSES, struct.pack("<3I12d", 1, 1, 1, *body[:3, 3] * 1000, *body[:3, :3].flat)
            )
        for client in self._server.connections:
            client.send(self._block(self._OBJECTS, blocks))

    @staticmethod
    def _block(kind: int, body: bytes) -> bytes:
        return struct.pack("<II", kind, len(body)) + body

    def close(self) -> None:
        self._server.close()


class QualisysEmulator(Cameras[QualisysSettings]):
    """QTM's real-time protocol 1.19: commands over TCP, and frames over UDP."""

    _HEADER = struct.Struct("<II")  # length with the header, type
    _COMMAND, _XML, _DATA, _EVENT = 1, 2, 3, 6
    _EULER_BODIES, _CONNECTED = 6, b"\1"

    def __init__(self, settings: QualisysSettings, robot: Robot, device: Sensor[PoseSample]) -> None:
        self._server, self._socket = TcpServer(), udp_socket()
        super().__init__(evolve(settings, host=LOOPBACK, port=self._server.port - 1), device)
        self._data_port: int | None = None

    def _serve(self) -> None:
        if client := self._server.poll():
            client.send(self._packet(self._COMMAND, b"QTM RT Interface connected\0"))
        for client in self._server.connections:
            received = client.received
            while len(received) >= (size := max(self._HEADER.size, int.from_bytes(received[:4], "little"))):
                client.send(self._answer(received[self._HEADER.size : size].rstrip(b"\0").decode()))
                del received[:size]
        if not self._server.connections:
            self._data_port = None

    def _answer(self, command: str) -> bytes:
        verb, _, rest = command.partition(" ")
        if verb == "GetState":
            return self._packet(self._EVENT, self._CONNECTED)
        if verb == "GetParameters":
            body = f"<Body><Name>{escape(self.settings.body)}</Name><RGBColor>0</RGBColor></Body>"
            text = f"<QTM_Parameters_Ver_1.19><The_6D><Bodies>1</Bodies>{body}</The_6D></QTM_Parameters_Ver_1.19>\0"
            return self._packet(self._XML, text.encode())
        if verb == "StreamFrames":
            self._asked_port = int(re.findall(r"UDP:(\d+)", rest)[0])
            return b""
        if verb == "QTMVersion":  # The client's last query: an earlier frame would be mistaken for its reply.
            self._data_port = self._asked_port
        return self._packet(
            self._COMMAND, (f"Version set to {rest}\0" if verb == "Version" else "QTM 2.17\0").encode()
        )

    def _send(self, time: float, body: Matrix | None) -> None:
        if self._data_port is not None:
            values = (
                (math.nan,) * 6 if body is None else (*body[:3, 3] * 1000, *np.degrees(_euler_angles(body)))
            )
            component = self._packet(self._EULER_BODIES, struct.pack("<I4x6f", 1, *values))
            frame = struct.pack("<qII", round(time * 1e6), frame_number(time), 1) + component
            self._socket.sendto(self._packet(self._DATA, frame), (LOOPBACK, self._data_port))

    def _packet(self, kind: int, body: bytes) -> bytes:
        return self._HEADER.pack(self._HEADER.size + len(body), kind) + body

    def close(self) -> None:
        self._server.close()
        self._socket.close()
