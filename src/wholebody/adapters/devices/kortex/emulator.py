"""A Kinova Gen3: sessions, joint speeds at 40 Hz, feedback, and no watchdog."""

import socket
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import count
from types import SimpleNamespace
from typing import Any

import numpy as np
from attrs import asdict

from wholebody.adapters.devices.emulation.emulator import LOOPBACK, Emulator
from wholebody.adapters.devices.emulation.tcp import Connection, TcpServer
from wholebody.adapters.devices.kortex import vendor, wire
from wholebody.adapters.devices.kortex.settings import KortexSettings, StandInSettings
from wholebody.adapters.devices.kortex.wire import Call
from wholebody.adapters.simulation.virtual.misbehaviour import FEED_MISBEHAVIOURS, Every, Feed, Misbehaviour
from wholebody.application.ports import Drive
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import ArmSample, CommandMode

_COMMAND_PERIOD = 0.025  # s
_IN_FAULT, _READY = 4, 7  # arm states
# An error of the device, with its sub-code.
_REFUSED, _FAULTED, _NO_SESSION = (3 << 12 | code for code in (1, 22, 54))
_LOGIN = {"username": "emulated", "password": "emulated"}
_LONGEST_FRAME = 65507  # bytes

Reply = Callable[[bytes], object]


class KortexEmulator(Emulator[KortexSettings]):
    """The fault `silent` obeys requests without answering; `disconnected` drops all sessions but accepts new ones.

    A link that is cut both ways leaves the real arm moving, and no adapter can change that.
    """

    misbehaviours = FEED_MISBEHAVIOURS | {Misbehaviour.DISCONNECTED, Misbehaviour.FAULT, Misbehaviour.CORRUPT}

    def __init__(self, settings: KortexSettings, robot: Robot, device: Drive[ArmSample]) -> None:
        self._device, self._feed, self._joints = device, Feed(device, 0.0), len(robot.joints)
        self._tcp, self._udp = TcpServer(), socket.socket(type=socket.SOCK_DGRAM)
        self._udp.bind((LOOPBACK, 0))
        self._udp.setblocking(False)
        keys: dict[str, Any] = (
            asdict(settings)
            | _LOGIN
            | {"host": LOOPBACK, "port": self._tcp.port, "cyclic_port": self._udp.getsockname()[1]}
        )
        if vendor.is_installed(settings.python):
            self.settings = KortexSettings(**keys)
        else:
            keys["python"] = None
            self.settings = StandInSettings(**keys)
            self.note = "kortex_api is not installed, so a stand-in for it talks to the emulated Gen3"
        self._ids, self._sessions = count(1), set[int]()
        self._commands: deque[tuple[SimpleNamespace, Reply]] = deque()
        self._every = Every(_COMMAND_PERIOD)

    def misbehave(self, kind: Misbehaviour | None) -> None:
        super().misbehave(kind)
        if kind is Misbehaviour.FAULT:
            self._device.stop()
        elif kind is Misbehaviour.DISCONNECTED:
            self._sessions.clear()
            for connection in self._tcp.connections:
                connection.close()

    def poll(self, now: float) -> None:
        self._tcp.poll()
        for connection in self._tcp.connections:
            for request in map(wire.parse_frame, wire.unenveloped(connection.received)):
                if request.call in (Call.SEND_JOINT_SPEEDS, Call.STOP):
                    self._commands.append((request, partial(_reply_over, connection)))
                else:
                    self._serve(now, request, partial(_reply_over, connection))
        if self._every.due(now):
            while self._commands:
                self._serve(now, *self._commands.popleft())
        with suppress(OSError):
            while True:
                data, peer = self._udp.recvfrom(_LONGEST_FRAME)
                if not self.corrupts():  # The datagram fails its checksum.
                    self._serve(now, wire.parse_frame(data), partial(self._reply_to, peer))

    def close(self) -> None:
        self._tcp.close()
        self._udp.close()

    def _reply_to(self, peer: tuple[str, int], frame: bytes) -> None:
        self._udp.sendto(frame, peer)

    def _serve(self, now: float, request: SimpleNamespace, reply: Reply) -> None:
        session, message = divmod(request.message, 1 << 16)
        if request.call == Call.CREATE_SESSION:
            login = {
                key: value.decode() for key, value in vars(wire.decode(wire.LOGIN, request.payload)).items()
            }
            if login == _LOGIN:
                self._sessions.add(session := next(self._ids))
        answer = self._answer(now, request) if session in self._sessions else _NO_SESSION
        if answer is not None and self.misbehaviour is not Misbehaviour.SILENT:
            payload, error = (b"", answer) if isinstance(answer, int) else (answer, 0)
            reply(wire.frame(wire.RESPONSE, request.call, session << 16 | message, payload, error=error))

    def _answer(self, now: float, request: SimpleNamespace) -> bytes | int | None:
        """A payload, an error, or no answer."""
        match request.call:
            case Call.GET_ACTUATOR_COUNT:
                return wire.encode(wire.COUNT, {"count": self._joints})
            case Call.REFRESH_FEEDBACK:
                return self._feedback(now)
            case Call.STOP:
                self._device.stop()
            case Call.SEND_JOINT_SPEEDS:
                speeds = wire.decode(wire.SPEEDS, request.payload).joint_speeds
                if self.misbehaviour is Misbehaviour.FAULT:
                    return _FAULTED
                if [speed.joint_identifier for speed in speeds] != list(range(self._joints)):
                    return _REFUSED
                self._device.arm(CommandMode.VELOCITY)
                self._device.command(np.radians([speed.value for speed in speeds]))
        return b""

    def _feedback(self, now: float) -> bytes | None:
        # An answer that is a second late comes long after the client has given up on it.
        if (
            self.misbehaviour is Misbehaviour.LATE
            or (sample := self._feed.take(now, self.misbehaviour)) is None
        ):
            return None
        torques = np.zeros(self._joints) if sample.torques is None else sample.torques
        rows = np.column_stack([np.degrees(sample.positions) % 360, np.degrees(sample.velocities), -torques])
        actuators = [dict(zip(("position", "velocity", "torque"), row, strict=True)) for row in rows.tolist()]
        state = _IN_FAULT if self.misbehaviour is Misbehaviour.FAULT else _READY
        return wire.encode(wire.FEEDBACK, {"base": {"active_state": state}, "actuators": actuators})


def _reply_over(connection: Connection, frame: bytes) -> None:
    connection.send(wire.enveloped(frame))
