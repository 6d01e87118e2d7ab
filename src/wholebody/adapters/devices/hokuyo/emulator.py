"""A UST-10LX, or a UTM-30LX-EW with the same field, on a loopback port."""

import numpy as np
from attrs import evolve

from wholebody.adapters.devices.emulation.emulator import LOOPBACK, Emulator
from wholebody.adapters.devices.emulation.tcp import Connection, TcpServer
from wholebody.adapters.devices.hokuyo import scip
from wholebody.adapters.devices.hokuyo.laser import HokuyoSettings
from wholebody.adapters.simulation.virtual.misbehaviour import FEED_MISBEHAVIOURS, Feed, Misbehaviour
from wholebody.application.ports import Sensor
from wholebody.domain.core.arrays import Vector
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import ScanSample

_PERIOD = 0.025  # s
_NEAREST, _FURTHEST, _STEPS_PER_TURN, _LAST_STEP, _FRONT_STEP = 20, 30000, 1440, 1080, 540
_PARAMETERS = (
    b"DMIN:%d DMAX:%d ARES:%d AMIN:0 AMAX:%d AFRT:%d SCAN:2400"
    % (_NEAREST, _FURTHEST, _STEPS_PER_TURN, _LAST_STEP, _FRONT_STEP)
).split()
_ANGLES = (np.arange(_LAST_STEP + 1) - _FRONT_STEP) * 2 * np.pi / _STEPS_PER_TURN
_RAY_IN_ERROR, _WILD_RANGE = 3, 200_000
_CODES = {b"UST": (65533, 4), b"UTM": (1, 2)}  # no return, too close
_ABNORMAL, _UNKNOWN_REQUEST, _BAD_STEP = b"0L", b"0E", b"04"
_FIRST_STAMP = scip.STAMP_PERIOD - 2000  # ms: so that every emulated run sees the time stamp wrap


def reply_of(echo: bytes, status: bytes, *lines: bytes) -> bytes:
    return b"\n".join([echo, status + scip.checksum(status), *lines, b"\n"])


def scan_of(echo: bytes, stamp: int, numbers: Vector) -> bytes:
    data = scip.encoded(numbers, 3)
    texts = [scip.encoded(np.array([stamp % scip.STAMP_PERIOD]), 4)]
    texts += [data[start : start + scip.LINE_SIZE] for start in range(0, len(data), scip.LINE_SIZE)]
    return reply_of(echo, scip.SCAN, *(text + scip.checksum(text) for text in texts))


class HokuyoEmulator(Emulator[HokuyoSettings]):
    """Answers PP, BM, QT and a continuous MD. Each ray takes the range of the nearest simulated ray."""

    misbehaviours = FEED_MISBEHAVIOURS | {Misbehaviour.DISCONNECTED, Misbehaviour.CORRUPT, Misbehaviour.FAULT}

    def __init__(self, settings: HokuyoSettings, robot: Robot, device: Sensor[ScanSample]) -> None:
        self._server = TcpServer()
        self.settings = evolve(settings, host=LOOPBACK, port=self._server.port)
        self._feed = Feed(device, _PERIOD)
        self._stream: tuple[Connection, bytes, slice] | None = None
        self._lit, self.model = False, b"UST-10LX"

    def poll(self, now: float) -> None:
        if self.misbehaviour is Misbehaviour.DISCONNECTED:
            self.close()
        self._server.poll()
        for connection in self._server.connections:
            *requests, connection.received[:] = connection.received.split(b"\n")
            for request in requests:
                connection.send(self._answer(connection, bytes(request)))
        if self._stream is None or (sample := self._feed.take(now, self.misbehaviour)) is None:
            return
        connection, echo, steps = self._stream
        if self.misbehaviour is Misbehaviour.FAULT or not connection.open:
            self._stream = None
            connection.send(reply_of(echo, _ABNORMAL))
            return
        time = now if self.misbehaviour is Misbehaviour.FROZEN else sample.time
        data = bytearray(scan_of(echo, _FIRST_STAMP + round(time * 1000), self._numbers(sample)[steps]))
        if self.corrupts():
            data[len(data) // 2] ^= 0x04
        connection.send(bytes(data))

    def close(self) -> None:
        self._server.close()

    def _answer(self, connection: Connection, request: bytes) -> bytes:
        if request == b"PP":
            texts = (b"MODL:" + self.model, *_PARAMETERS)
            return reply_of(request, scip.ACCEPTED, *(text + b";" + scip.checksum(text) for text in texts))
        if request == b"BM":
            was_lit, self._lit = self._lit, True
            return reply_of(request, b"02" if was_lit else scip.ACCEPTED)
        if request == b"QT":
            self._stream, self._lit = None, False
            return reply_of(request, scip.ACCEPTED)
        if not (request.startswith(b"MD") and len(request) == 15 and request[2:].isdigit()):
            return reply_of(request, _UNKNOWN_REQUEST)
        first, last = int(request[2:6]), int(request[6:10])
        if not first <= last <= _LAST_STEP:
            return reply_of(request, _BAD_STEP)
        self._stream, self._lit = (connection, request, slice(first, last + 1)), True
        return reply_of(request, scip.ACCEPTED)

    def _numbers(self, sample: ScanSample) -> Vector:
        if self.misbehaviour is Misbehaviour.WILD:
            return np.full(len(_ANGLES), _WILD_RANGE)
        rays = np.rint((_ANGLES - sample.first_angle) / sample.angle_step).astype(int)
        seen = (rays >= 0) & (rays < len(sample.ranges))
        numbers = np.where(seen, np.rint(1000 * sample.ranges.take(rays, mode="clip")), np.inf)
        return np.select(
            [np.isnan(numbers), numbers > _FURTHEST, numbers <= _NEAREST],
            [_RAY_IN_ERROR, *_CODES[self.model[:3]]],
            numbers,
        )
