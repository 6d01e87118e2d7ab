"""A Kinova Gen3: one controlling session, joint speeds at 40 Hz within soft limits, feedback, and no watchdog."""

import math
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
from wholebody.adapters.devices.emulation.udp import udp_socket
from wholebody.adapters.devices.kortex import vendor, wire
from wholebody.adapters.devices.kortex.settings import GRACE_PERIOD, KortexSettings, StandInSettings
from wholebody.adapters.devices.kortex.wire import Call
from wholebody.adapters.simulation.virtual.misbehaviour import FEED_MISBEHAVIOURS, Every, Feed, Misbehaviour
from wholebody.application.ports import Drive
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import ArmSample, CommandMode

_COMMAND_PERIOD = 0.025  # s
_SOFT_SPEED_LIMIT = 50.0  # °/s
_IN_FAULT, _LOW_LEVEL, _READY = 4, 6, 7  # arm states
_LOW_LEVEL_SERVOING = 3
# An error of the device, with its sub-code.
_REFUSED, _FAULTED, _NO_SESSION, _WRONG_MODE, _NOT_IN_CONTROL = (
    3 << 12 | code for code in (1, 22, 54, 75, 130)
)
_CONTROL_COMMANDS = (Call.SEND_JOINT_SPEEDS, Call.STOP, Call.APPLY_EMERGENCY_STOP)
_LOGIN = {"username": "emulated", "password": "emulated"}
_LONGEST_FRAME = 65507  # bytes

Reply = Callable[[bytes], object]


class KortexEmulator(Emulator[KortexSettings]):
    """The fault `silent` obeys requests without answering; `disconnected` drops all sessions but accepts new ones.

    A link that is cut both ways leaves the real arm moving, and no adapter can change that. Where Kinova does not
    say, it assumes the worse: a session keeps control after it ends, and no other's emergency stop is obeyed.
    """

    misbehaviours = FEED_MISBEHAVIOURS | {Misbehaviour.DISCONNECTED, Misbehaviour.FAULT, Misbehaviour.CORRUPT}

    def __init__(self, settings: KortexSettings, robot: Robot, device: Drive[ArmSample]) -> None:
        self._device, self._feed, self._joints = device, Feed(device, 0.0), len(robot.joints)
        self._tcp, self._udp = TcpServer(), udp_socket()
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
        self._controller, self._controlled_at = 0, -math.inf
        self._accelerations = np.degrees(robot.max_acceleration[3:])
        self.grace_period, self.state = GRACE_PERIOD, _READY
        #: Each call that was refused because another session had control.
        self.refused: set[int] = set()

    def leave_in_low_level(self) -> None:
        """As ros2_kortex does when it ends."""
        self.state = _LOW_LEVEL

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
                if request.call in _CONTROL_COMMANDS:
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
        answer = self._answer(now, session, request) if session in self._sessions else _NO_SESSION
        if answer is not None and self.misbehaviour is not Misbehaviour.SILENT:
            payload, error = (b"", answer) if isinstance(answer, int) else (answer, 0)
            reply(wire.frame(wire.RESPONSE, request.call, session << 16 | message, payload, error=error))

    def _answer(self, now: float, session: int, request: SimpleNamespace) -> bytes | int | None:
        """A payload, an error, or no answer."""
        if request.call in _CONTROL_COMMANDS:
            if session != self._controller and now - self._controlled_at < self.grace_period:
                self.refused.add(request.call)
                return _NOT_IN_CONTROL
            self._controller, self._controlled_at = session, now
        match request.call:
            case Call.CLOSE_SESSION:
                self._sessions.discard(session)
            case Call.SET_SERVOING_MODE if self.state != _IN_FAULT:
                low = wire.decode(wire.SERVOING, request.payload).servoing_mode == _LOW_LEVEL_SERVOING
                self.state = _LOW_LEVEL if low else _READY
            case Call.GET_SOFT_LIMITS:
                limits = np.array([np.full(self._joints, _SOFT_SPEED_LIMIT), self._accelerations], "<f4")
                return wire.encode(wire.LIMITS, dict(zip(wire.LIMITS, map(bytes, limits), strict=True)))
            case Call.APPLY_EMERGENCY_STOP:
                self.state = _IN_FAULT
                self._device.stop()
            case Call.GET_ACTUATOR_COUNT:
                return wire.encode(wire.COUNT, {"count": self._joints})
            case Call.REFRESH_FEEDBACK:
                return self._feedback(now)
            case Call.STOP:
                self._device.stop()
            case Call.SEND_JOINT_SPEEDS:
                speeds = wire.decode(wire.SPEEDS, request.payload).joint_speeds
                if self.misbehaviour is Misbehaviour.FAULT or self.state == _IN_FAULT:
                    return _FAULTED
                if self.state == _LOW_LEVEL:
                    return _WRONG_MODE
                if [speed.joint_identifier for speed in speeds] != list(range(self._joints)):
                    return _REFUSED
                self._device.arm(CommandMode.VELOCITY)
                degrees = np.clip([speed.value for speed in speeds], -_SOFT_SPEED_LIMIT, _SOFT_SPEED_LIMIT)
                self._device.command(np.radians(degrees))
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
        state = _IN_FAULT if self.misbehaviour is Misbehaviour.FAULT else self.state
        return wire.encode(wire.FEEDBACK, {"base": {"active_state": state}, "actuators": actuators})


def _reply_over(connection: Connection, frame: bytes) -> None:
    connection.send(wire.enveloped(frame))
