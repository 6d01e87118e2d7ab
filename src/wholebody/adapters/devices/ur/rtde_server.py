"""The server's side of RTDE, for the emulator: handshakes, recipes and data packages."""

import struct
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from wholebody.adapters.devices.emulation.tcp import Connection
from wholebody.adapters.simulation.virtual.misbehaviour import Every

_HEADER = struct.Struct(">Hc")  # length with the header, type
_FORMATS = {"DOUBLE": "d", "VECTOR6D": "6d", "INT32": "i", "UINT32": "I"}
_TYPES = {
    "actual_q": "VECTOR6D", "actual_qd": "VECTOR6D", "actual_TCP_force": "VECTOR6D", "timestamp": "DOUBLE",
    "speed_scaling": "DOUBLE", "target_speed_fraction": "DOUBLE", "robot_mode": "INT32",
    "runtime_state": "UINT32", "robot_status_bits": "UINT32", "safety_status_bits": "UINT32",
    "external_force_torque": "VECTOR6D",
}  # fmt: skip


def _type_of(name: str) -> str:
    if "_register_" in name:
        return "INT32" if "_int_" in name else "DOUBLE"
    return _TYPES.get(name, "NOT_FOUND")


def _layout(names: Sequence[str]) -> struct.Struct:
    return struct.Struct(">B" + "".join(_FORMATS.get(_type_of(name), "") for name in names))


class RtdeSession:
    """One client. `version` is the controller's major and minor, and `period` its cycle."""

    def __init__(self, connection: Connection, version: tuple[int, int], period: float) -> None:
        self.connection, self._version, self._period = connection, version, period
        self.outputs: list[str] = []
        self._output_layout = _layout(())
        self._input_layouts: list[struct.Struct] = []
        self._every, self._started = Every(period), False

    def inputs(self) -> Iterator[tuple[Any, ...]]:
        """Answer what has arrived, and give each input package's values in the order of its recipe."""
        received = self.connection.received
        while len(received) >= _HEADER.size:
            size, kind = _HEADER.unpack_from(received)
            if len(received) < size:
                return
            body = bytes(received[_HEADER.size : size])
            del received[: max(size, _HEADER.size)]
            if kind == b"U":
                yield self._input_layouts[body[0] - 1].unpack(body)[1:]
            else:
                self._send(kind, self._answer(kind, body))

    def due(self, now: float) -> bool:
        return self._started and self._every.due(now)

    def publish(self, state: Mapping[str, Any]) -> None:
        """Send the subscribed fields. A register that `state` lacks is zero."""
        values: list[float] = []
        for name in self.outputs:
            value = state.get(name, 0)
            values += value if isinstance(value, list) else [value]
        self._send(b"U", self._output_layout.pack(1, *values))

    def _answer(self, kind: bytes, body: bytes) -> bytes:
        if kind == b"v":
            return struct.pack(">4I", *self._version, 0, 0)
        if kind == b"O":
            self._every = Every(max(self._period, 1 / struct.unpack_from(">d", body)[0]))
            self.outputs = _names(body[8:])
            self._output_layout = _layout(self.outputs)
            return b"\1" + ",".join(map(_type_of, self.outputs)).encode()
        if kind == b"I":
            self._input_layouts.append(_layout(_names(body)))
            return bytes([len(self._input_layouts)]) + ",".join(map(_type_of, _names(body))).encode()
        self._started = kind == b"S"
        return b"\1"

    def _send(self, kind: bytes, body: bytes) -> None:
        self.connection.send(_HEADER.pack(_HEADER.size + len(body), kind) + body)


def _names(text: bytes) -> list[str]:
    return text.decode().rstrip(",").split(",")
