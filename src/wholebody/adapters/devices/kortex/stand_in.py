"""The part of `kortex_api` that the adapter uses, with its names and errors, for rehearsing without it."""

import socket
import struct
import sys
import time
from collections.abc import Iterable
from types import ModuleType, SimpleNamespace
from typing import Any

from wholebody.adapters.devices.kortex import wire
from wholebody.adapters.devices.kortex.wire import Call

CreateSessionInfo = ControlModeInformation = ServoingModeInformation = JointSpeeds = JointSpeed = dict

_LONGEST_FRAME = 65507  # bytes
_MESSAGE_IDS = 1 << 16


def load() -> ModuleType:
    return sys.modules[__name__]


class KException(Exception):
    """The arm's refusal."""


class RouterClientSendOptions:
    timeout_ms = 10_000


class UDPTransport:
    kind = socket.SOCK_DGRAM

    def __init__(self) -> None:
        self.sock, self._stream = socket.socket(type=self.kind), bytearray()

    def connect(self, ip: str, port: int) -> None:
        self.sock.connect((ip, port))

    def send(self, frame: bytes) -> None:
        self.sock.sendall(frame)

    def frames(self, patience: float) -> Iterable[bytes]:
        if patience <= 0:
            raise TimeoutError
        self.sock.settimeout(patience)
        try:
            return [self.sock.recv(_LONGEST_FRAME)]
        except ConnectionRefusedError:  # The real library times out instead.
            return []


class TCPTransport(UDPTransport):
    kind = socket.SOCK_STREAM

    def send(self, frame: bytes) -> None:
        super().send(wire.enveloped(frame))

    def frames(self, patience: float) -> Iterable[bytes]:
        if not (data := b"".join(super().frames(patience))):
            time.sleep(patience)  # The real library times out on a closed connection too.
        self._stream += data
        return wire.unenveloped(self._stream)


class RouterClient:
    def __init__(self, transport: UDPTransport, errorCallback: object) -> None:
        self._transport, self.sessionId, self._count = transport, 0, 0

    def call(self, call: Call, options: RouterClientSendOptions, payload: bytes = b"") -> bytes:
        self._count = (self._count + 1) % _MESSAGE_IDS
        self._transport.send(
            wire.frame(wire.REQUEST, call, self.sessionId * _MESSAGE_IDS + self._count, payload)
        )
        deadline = time.monotonic() + options.timeout_ms / 1000
        while True:
            for reply in map(wire.parse_frame, self._transport.frames(deadline - time.monotonic())):
                self.sessionId, count = divmod(reply.message, _MESSAGE_IDS)
                if count == self._count:
                    if reply.error:
                        raise KException(f"Server error {reply.error >> 12}, sub-code {reply.error & 0xFFF}")
                    return bytes(reply.payload)


class _Service:
    def __init__(self, router: RouterClient, connectionTimeoutCallback: object = None) -> None:
        self._call = router.call


class SessionManager(_Service):
    def CreateSession(self, info: dict[str, Any], *, options: RouterClientSendOptions) -> None:
        self._call(
            Call.CREATE_SESSION,
            options,
            wire.encode(wire.LOGIN, {key: info[key].encode() for key in wire.LOGIN}),
        )

    def CloseSession(self, *, options: RouterClientSendOptions) -> None:
        self._call(Call.CLOSE_SESSION, options)


class BaseClient(_Service):
    def GetActuatorCount(self, *, options: RouterClientSendOptions) -> Any:
        return wire.decode(wire.COUNT, self._call(Call.GET_ACTUATOR_COUNT, options))

    def SetServoingMode(self, mode: dict[str, Any], *, options: RouterClientSendOptions) -> None:
        self._call(Call.SET_SERVOING_MODE, options, wire.encode(wire.SERVOING, mode))

    def SendJointSpeedsCommand(self, speeds: dict[str, Any], *, options: RouterClientSendOptions) -> None:
        self._call(Call.SEND_JOINT_SPEEDS, options, wire.encode(wire.SPEEDS, speeds))

    def Stop(self, *, options: RouterClientSendOptions) -> None:
        self._call(Call.STOP, options)

    def ApplyEmergencyStop(self, *, options: RouterClientSendOptions) -> None:
        self._call(Call.APPLY_EMERGENCY_STOP, options)


class ControlConfigClient(_Service):
    def GetKinematicSoftLimits(self, mode: dict[str, Any], *, options: RouterClientSendOptions) -> Any:
        answer = self._call(Call.GET_SOFT_LIMITS, options, wire.encode(wire.CONTROL_MODE, mode))
        packed = vars(wire.decode(wire.LIMITS, answer))
        return SimpleNamespace(
            **{key: struct.unpack(f"<{len(data) // 4}f", data) for key, data in packed.items()}
        )


class BaseCyclicClient(_Service):
    def RefreshFeedback(self, *, options: RouterClientSendOptions) -> Any:
        return wire.decode(wire.FEEDBACK, self._call(Call.REFRESH_FEEDBACK, options))
