"""A Net F/T box on two loopback ports."""

import struct
from contextlib import suppress

import numpy as np
from attrs import evolve

from wholebody.adapters.devices.emulation.emulator import LOOPBACK, Emulator
from wholebody.adapters.devices.emulation.tcp import TcpServer
from wholebody.adapters.devices.emulation.udp import udp_socket
from wholebody.adapters.devices.netft.sensor import NetFtSettings
from wholebody.adapters.simulation.virtual.misbehaviour import FEED_MISBEHAVIOURS, Feed, Misbehaviour
from wholebody.application.ports import Sensor
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import WrenchSample

_PERIOD = 0.004  # s
_INTERNAL_SAMPLES = 28  # per record, at 7 kHz
_REQUEST, _RECORD = struct.Struct(">HHI"), struct.Struct(">III6i")
_MAGIC, _STOP, _STREAM = 0x1234, 0, 2
_SATURATED = 0x80020000
_RANGE = np.repeat([660.0, 60.0], 3)  # N and N·m
# Neither SI units nor a million counts per unit, to expose an adapter that assumes either.
_PAGE = (
    b'<?xml version="1.0"?><netft><prodname>Net F/T</prodname><cfgcpf>500000</cfgcpf><cfgcpt>2000</cfgcpt>'
    b"<scfgfu>lbf</scfgfu><scfgtu>Nmm</scfgtu></netft>"
)
_COUNTS_PER_UNIT = np.repeat([500000 * 0.2248089, 2000 * 1000.0], 3)


class NetFtEmulator(Emulator[NetFtSettings]):
    """Streams to the last client that asked. Beyond its range it clips and flags saturation. It cannot send NaN."""

    misbehaviours = (FEED_MISBEHAVIOURS - {Misbehaviour.NAN}) | {
        Misbehaviour.DISCONNECTED,
        Misbehaviour.CORRUPT,
        Misbehaviour.FAULT,
    }

    def __init__(self, settings: NetFtSettings, robot: Robot, device: Sensor[WrenchSample]) -> None:
        self._web, self._socket = TcpServer(), udp_socket()
        port = self._socket.getsockname()[1]
        self.settings = evolve(settings, host=LOOPBACK, port=port, http_port=self._web.port)
        self._feed = Feed(device, _PERIOD)
        self._client: tuple[str, int] | None = None
        self._count = self._internal_count = 0
        self._record = b""

    def poll(self, now: float) -> None:
        if self.misbehaviour is Misbehaviour.DISCONNECTED:
            self.close()
        self._serve_page()
        with suppress(OSError, struct.error):
            request, client = self._socket.recvfrom(_RECORD.size)
            magic, command, _ = _REQUEST.unpack(request)
            if magic == _MAGIC and command in (_STOP, _STREAM):
                self._client, self._count = client if command == _STREAM else None, 0
        if self._client is not None and (sample := self._feed.take(now, self.misbehaviour)) is not None:
            self._count += 1
            self._internal_count += _INTERNAL_SAMPLES
            wrench = np.clip(sample.wrench, -_RANGE, _RANGE)
            faulty = self.misbehaviour is Misbehaviour.FAULT or (wrench != sample.wrench).any()
            counts = np.rint(wrench * _COUNTS_PER_UNIT).astype(int).tolist()
            record = _RECORD.pack(self._count, self._internal_count, _SATURATED if faulty else 0, *counts)
            # What UDP can do to a record: cut it short, or deliver an older one after it.
            records = (record[:-1], record, self._record) if self.corrupts() else (record,)
            self._record = record
            with suppress(OSError):
                for data in records:
                    self._socket.sendto(data, self._client)

    def close(self) -> None:
        self._web.close()
        self._socket.close()

    def _serve_page(self) -> None:
        self._web.poll()
        for connection in self._web.connections:
            if b"\r\n\r\n" in connection.received:
                found = connection.received.startswith(b"GET /netftapi2.xml ")
                status, body = (b"200 OK", _PAGE) if found else (b"404 Not Found", b"")
                connection.send(b"HTTP/1.0 %s\r\nContent-Length: %d\r\n\r\n%s" % (status, len(body), body))
                connection.close()
