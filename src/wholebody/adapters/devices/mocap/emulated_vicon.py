"""Vicon Tracker's UDP Object Stream, and its DataStream server."""

import struct

from attrs import evolve

from wholebody.adapters.devices.emulation.emulator import LOOPBACK
from wholebody.adapters.devices.emulation.tcp import TcpServer
from wholebody.adapters.devices.emulation.udp import free_udp_port, udp_socket
from wholebody.adapters.devices.mocap import vicon_udp
from wholebody.adapters.devices.mocap.emulated_cameras import RATE, Cameras, euler_angles, frame_number
from wholebody.adapters.devices.mocap.library import ViconSettings
from wholebody.adapters.devices.mocap.vicon_udp import ViconUdpSettings
from wholebody.adapters.simulation.virtual.misbehaviour import Misbehaviour
from wholebody.application.ports import Sensor
from wholebody.domain.core.arrays import Matrix
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import PoseSample


class ViconUdpEmulator(Cameras[ViconUdpSettings]):
    misbehaviours = Cameras.misbehaviours | {Misbehaviour.CORRUPT}
    _BLOCK = 256  # bytes

    def __init__(self, settings: ViconUdpSettings, robot: Robot, device: Sensor[PoseSample]) -> None:
        self._socket = udp_socket()
        super().__init__(evolve(settings, listen=LOOPBACK, port=free_udp_port(), sender=LOOPBACK), device)

    def _send(self, time: float, body: Matrix | None) -> None:
        settings = self.settings
        values = (0.0,) * 6 if body is None else (*body[:3, 3] * 1000, *euler_angles(body))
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
        self._constants = self._block(self._STREAM, struct.pack("<q", round(self._TICKS / RATE)))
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
