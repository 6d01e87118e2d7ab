"""The FT 300's stream: a header, six little-endian 16-bit counts and a Modbus CRC, 100 times a second."""

import struct

import numpy as np

from wholebody.domain.core.arrays import Vector

BAUD_RATE = 19200
PERIOD = 0.01  # s
#: The rated range, in N and N·m.
RANGE = np.repeat([300.0, 30.0], 3)

_HEADER = b"\x20\x4e"
_COUNTS = struct.Struct("<6h")
_FRAME_SIZE = len(_HEADER) + _COUNTS.size + 2
_COUNTS_PER_UNIT = np.repeat([100.0, 1000.0], 3)
_MOST_COUNTS = 32767


def with_crc(data: bytes) -> bytes:
    """`data` and its CRC-16/MODBUS, low byte first."""
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ 0xA001 if crc & 1 else crc >> 1
    return data + crc.to_bytes(2, "little")


#: Slave 9, function 16: write 0x0200 to register 410.
START_STREAM = with_crc(struct.pack(">BBHHBH", 9, 16, 410, 1, 2, 0x0200))
STOP_STREAM = b"\xff" * 50


def frame_of(wrench: Vector) -> bytes:
    counts = np.clip(np.rint(wrench * _COUNTS_PER_UNIT), -_MOST_COUNTS, _MOST_COUNTS)
    return with_crc(_HEADER + _COUNTS.pack(*counts.astype(int).tolist()))


class FrameParser:
    """Splits the stream into frames by CRC, since the header bytes can occur in the data (as 200 N)."""

    def __init__(self) -> None:
        self._buffer = b""

    def feed(self, data: bytes) -> list[Vector]:
        """The wrench, in N and N·m, of each frame that `data` completes."""
        buffer, position, wrenches = self._buffer + data, 0, []
        while 0 <= (start := buffer.find(_HEADER, position)) <= len(buffer) - _FRAME_SIZE:
            frame = buffer[start : start + _FRAME_SIZE]
            if with_crc(frame[:-2]) == frame:
                wrenches.append(np.array(_COUNTS.unpack_from(frame, len(_HEADER))) / _COUNTS_PER_UNIT)
                position = start + _FRAME_SIZE
            else:
                position = start + 1
        self._buffer = buffer[max(position, len(buffer) - _FRAME_SIZE + 1) :]
        return wrenches
