"""NatNet 3 and 4: the server's description, the rigid bodies' names and their poses. All is little-endian.

Only the head of a frame is read, and from 4.1 on every block is left by its stated size. What a later version adds to
a block, or after the rigid bodies, is thus passed over.
"""

import socket
import struct
from contextlib import suppress
from enum import IntEnum
from typing import Any, NamedTuple

from wholebody.adapters.devices.mount import pose_if_valid
from wholebody.domain.core.arrays import Matrix

Version = tuple[int, int]

OLDEST: Version = (3, 0)
_NAMED_MARKERS, _SIZED_BLOCKS = (4, 0), (4, 1)
_HEADER = struct.Struct("<HH")  # kind, length
_MARKER_SET, _RIGID_BODY, _SKELETON = 0, 1, 2
_POINT, _LABEL = 12, 4  # bytes
_TRACKED = 0x01


class Kind(IntEnum):
    CONNECT = 0
    SERVER = 1
    REQUEST_MODELS = 4
    MODELS = 5
    FRAME = 7
    DISCONNECT = 9
    KEEP_ALIVE = 10


class Server(NamedTuple):
    """`group` is None in unicast."""

    version: Version
    data_port: int
    group: str | None


class _Reader:
    """Raises `struct.error` or `ValueError` past the end of the packet."""

    def __init__(self, packet: bytes, version: Version) -> None:
        self._packet, self.version, self.at = packet, version, _HEADER.size

    def take(self, layout: str) -> tuple[Any, ...]:
        values = struct.unpack_from("<" + layout, self._packet, self.at)
        self.at += struct.calcsize("<" + layout)
        return values

    def count(self) -> int:
        return int(self.take("I")[0])

    def skip(self, size: int) -> None:
        self.at += size

    def text(self) -> str:
        start, self.at = self.at, self._packet.index(0, self.at) + 1
        return self._packet[start : self.at - 1].decode(errors="replace")

    def block_end(self) -> int | None:
        """Read a block's size, if this version states one."""
        if self.version < _SIZED_BLOCKS:
            return None
        size = self.count()
        return self.at + size


def request(kind: Kind) -> bytes:
    # A client names itself and its versions. Zeros ask for the server's own.
    body = struct.pack("256s8x", b"Ping") if kind is Kind.CONNECT else b""
    return _HEADER.pack(kind, len(body)) + body


def kind_of(packet: bytes) -> int | None:
    return _HEADER.unpack_from(packet)[0] if len(packet) >= _HEADER.size else None


def server_of(packet: bytes) -> Server:
    """Before 3.0 the packet ends after the versions."""
    layout = struct.Struct("<4x256x4xBB2x8xH?4s")
    major, minor, port, multicast, group = layout.unpack_from(packet.ljust(layout.size, b"\0"))
    return Server((major, minor), port, socket.inet_ntoa(group) if multicast else None)


def names_of(packet: bytes, version: Version) -> dict[int, str]:
    """The rigid bodies' names by id, as far as the descriptions can be read."""
    reader, names = _Reader(packet, version), {}
    with suppress(struct.error, ValueError):
        for _ in range(reader.count()):
            kind, end = reader.count(), reader.block_end()
            if kind == _RIGID_BODY:
                name = reader.text()
                names[reader.count()] = name
            if end is not None:
                reader.at = end
            elif not _skip_description(reader, kind):
                break
    return names


def _skip_description(reader: _Reader, kind: int) -> bool:
    """Returns False for a kind whose length is unknown. A rigid body's name and id have been read."""
    if kind == _RIGID_BODY:
        reader.skip(_LABEL + _POINT)  # its parent, and its offset from that
        markers = reader.count()
        reader.skip(markers * (_POINT + _LABEL))
        for _ in range(markers if reader.version >= _NAMED_MARKERS else 0):
            reader.text()
    elif kind == _MARKER_SET:
        reader.text()
        for _ in range(reader.count()):
            reader.text()
    elif kind == _SKELETON:
        reader.text()
        reader.skip(_LABEL)
        for _ in range(reader.count()):
            reader.text()
            reader.skip(_LABEL)
            _skip_description(reader, _RIGID_BODY)
    return kind in (_RIGID_BODY, _MARKER_SET, _SKELETON)


def bodies_of(packet: bytes, version: Version) -> dict[int, Matrix]:
    """The poses (m) of a frame's tracked rigid bodies, by id. A damaged frame has none."""
    reader, bodies = _Reader(packet, version), {}
    try:
        reader.skip(_LABEL)  # the frame's number
        sets, _ = reader.count(), reader.block_end()
        for _ in range(sets):
            reader.text()
            reader.skip(reader.count() * _POINT)
        loose_markers, _ = reader.count(), reader.block_end()
        reader.skip(loose_markers * _POINT)
        count, end = reader.count(), reader.block_end()
        first = reader.at
        for index in range(count):
            if end is not None:
                reader.at = first + index * ((end - first) // count)
                if reader.at >= end or end - first < count:
                    return {}
            number, *values, _, flags = reader.take("I8fH")
            if flags & _TRACKED and (pose := pose_if_valid(values[:3], values[3:])) is not None:
                bodies[number] = pose
    except (struct.error, ValueError):
        return {}
    return bodies
