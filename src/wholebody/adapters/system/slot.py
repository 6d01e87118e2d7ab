"""Shared memory that holds one value: the newest."""

import mmap
import os
import pickle
import struct
import zlib
from typing import Any

_SIZE = 1 << 18  # bytes
_HEADER = struct.Struct("QII")  # serial number, length, checksum
_TRIES = 3


class Slot:
    """A lock-free slot for one writer and one reader, so a stopped or killed process cannot block the other.

    A read that overlaps a write fails the checksum, and is retried or returns None.
    """

    def __init__(self, descriptor: int) -> None:
        os.ftruncate(descriptor, _SIZE)
        self._memory = mmap.mmap(descriptor, _SIZE)
        self._serial = 0

    def put(self, value: object) -> None:
        data = pickle.dumps(value)
        self._serial += 1
        self._memory[: _HEADER.size + len(data)] = (
            _HEADER.pack(self._serial, len(data), zlib.crc32(data)) + data
        )

    def take(self) -> Any:
        """The value, if it has not been taken before. Else None."""
        for _ in range(_TRIES):
            serial, length, checksum = _HEADER.unpack_from(self._memory)
            if serial == self._serial:
                break
            data = self._memory[_HEADER.size : _HEADER.size + length]
            if length and zlib.crc32(data) == checksum:
                self._serial = serial
                return pickle.loads(data)
        return None

    def close(self) -> None:
        self._memory.close()
