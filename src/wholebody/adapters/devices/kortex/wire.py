"""The few Kortex messages that the emulator, the stand-in and the guard use, without a protobuf library."""

import struct
from collections.abc import Iterator
from enum import IntEnum
from types import SimpleNamespace
from typing import Any

#: Each field's name, with its number and its kind: a `struct` format, `int`, `bytes`, a schema, or [a schema].
Schema = dict[str, tuple[int, Any]]

LOGIN: Schema = {"username": (1, bytes), "password": (3, bytes)}
COUNT: Schema = {"count": (1, int)}
SERVOING: Schema = {"servoing_mode": (1, int)}
CONTROL_MODE: Schema = {"control_mode": (1, int)}
#: Both are packed floats.
LIMITS: Schema = {"joint_speed_limits": (4, bytes), "joint_acceleration_limits": (5, bytes)}
SPEEDS: Schema = {"joint_speeds": (1, [{"joint_identifier": (1, int), "value": (2, "<f")}])}
FEEDBACK: Schema = {
    "base": (2, {"active_state": (2, int), "fault_bank_a": (31, "<I"), "fault_bank_b": (32, "<I")}),
    "actuators": (3, [{
        "position": (4, "<f"), "velocity": (5, "<f"), "torque": (6, "<f"),
        "fault_bank_a": (11, "<I"), "fault_bank_b": (12, "<I"),
    }]),
}  # fmt: skip
_FRAME: Schema = {
    "header": (1, {"frame": (1, "<I"), "message": (2, "<I"), "service": (3, "<I"), "length": (4, "<I")}),
    "payload": (2, bytes),
}

REQUEST, RESPONSE = 1, 3
_MAGIC = b"\x07xEtRoK\x07"
_VERSION = 1 << 28
_VARINT, _SIZED, _FIXED32 = 0, 2, 5  # protobuf's wire types


class Call(IntEnum):
    CREATE_SESSION = 0x10001
    CLOSE_SESSION = 0x10002
    STOP = 0x20070
    SEND_JOINT_SPEEDS = 0x20084
    APPLY_EMERGENCY_STOP = 0x20091
    SET_SERVOING_MODE = 0x20098
    GET_ACTUATOR_COUNT = 0x200AB
    REFRESH_FEEDBACK = 0x30003
    GET_SOFT_LIMITS = 0x100013


def frame(kind: int, call: int, message: int, payload: bytes = b"", *, error: int = 0) -> bytes:
    """`message` holds the session's id and the message's, and `error` the code and the sub-code."""
    header = {
        "frame": _VERSION | kind << 24 | error,
        "message": message,
        "service": _VERSION | call,
        "length": len(payload),
    }
    return encode(_FRAME, {"header": header, "payload": payload})


def parse_frame(data: bytes) -> SimpleNamespace:
    parsed = decode(_FRAME, data)
    header = parsed.header
    return SimpleNamespace(
        call=header.service % _VERSION,
        message=header.message,
        error=header.frame & 0xFFFF,
        payload=parsed.payload,
    )


def enveloped(data: bytes) -> bytes:
    """A frame as it travels over TCP."""
    return _MAGIC + struct.pack(">I", len(data)) + data


def unenveloped(stream: bytearray) -> Iterator[bytes]:
    """Takes the whole frames off the front of `stream`."""
    start = len(_MAGIC) + 4
    while len(stream) >= (end := start + int.from_bytes(stream[len(_MAGIC) : start])):
        data = bytes(stream[start:end])
        del stream[:end]
        yield data


def encode(schema: Schema, values: dict[str, Any]) -> bytes:
    parts = []
    for name, value in values.items():
        number, kind = schema[name]
        if kind is int:
            parts += [_varint(number << 3 | _VARINT), _varint(value)]
        elif isinstance(kind, str):
            parts += [_varint(number << 3 | _FIXED32), struct.pack(kind, value)]
        else:
            kind, items = (kind[0], value) if isinstance(kind, list) else (kind, [value])
            for item in items:
                data = item if kind is bytes else encode(kind, item)
                parts += [_varint(number << 3 | _SIZED), _varint(len(data)), data]
    return b"".join(parts)


def decode(schema: Schema, data: bytes) -> SimpleNamespace:
    """As in protobuf, an absent field is zero or empty, and an unknown one is skipped."""
    found: dict[int, list[Any]] = {}
    at = 0
    while at < len(data):
        key, at = _read_varint(data, at)
        value: Any
        value, at = (4, at) if key & 7 == _FIXED32 else _read_varint(data, at)
        if key & 7 != _VARINT:
            value, at = data[at : at + value], at + value
        found.setdefault(key >> 3, []).append(value)
    return SimpleNamespace(
        **{name: _value(kind, found.get(number, [])) for name, (number, kind) in schema.items()}
    )


def _value(kind: Any, found: list[Any]) -> Any:
    if isinstance(kind, list):
        return [decode(kind[0], item) for item in found]
    if isinstance(kind, dict):
        return decode(kind, b"".join(found))
    if isinstance(kind, str):
        return struct.unpack(kind, found[-1])[0] if found else 0
    return found[-1] if found else kind()


def _varint(value: int) -> bytes:
    return bytes([value]) if value < 0x80 else bytes([value & 0x7F | 0x80]) + _varint(value >> 7)


def _read_varint(data: bytes, at: int) -> tuple[int, int]:
    if (byte := data[at]) < 0x80:
        return byte, at + 1
    rest, end = _read_varint(data, at + 1)
    return byte & 0x7F | rest << 7, end
