"""Qualisys Track Manager's real-time server."""

import math
import re
import struct
from html import escape

import numpy as np
from attrs import evolve

from wholebody.adapters.devices.emulation.emulator import LOOPBACK
from wholebody.adapters.devices.emulation.tcp import TcpServer
from wholebody.adapters.devices.emulation.udp import udp_socket
from wholebody.adapters.devices.mocap.emulated_cameras import Cameras, euler_angles, frame_number
from wholebody.adapters.devices.mocap.library import QualisysSettings
from wholebody.application.ports import Sensor
from wholebody.domain.core.arrays import Matrix
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import PoseSample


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
                (math.nan,) * 6 if body is None else (*body[:3, 3] * 1000, *np.degrees(euler_angles(body)))
            )
            component = self._packet(self._EULER_BODIES, struct.pack("<I4x6f", 1, *values))
            frame = struct.pack("<qII", round(time * 1e6), frame_number(time), 1) + component
            self._socket.sendto(self._packet(self._DATA, frame), (LOOPBACK, self._data_port))

    def _packet(self, kind: int, body: bytes) -> bytes:
        return self._HEADER.pack(self._HEADER.size + len(body), kind) + body

    def close(self) -> None:
        self._server.close()
        self._socket.close()
