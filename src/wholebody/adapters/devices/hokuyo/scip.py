"""SCIP 2. A reply is the request's echo, a status, data lines and an empty line.

Every line but the echo ends in a checksum. Numbers take six bits a character, most significant first.
"""

import math

import numpy as np
from attrs import frozen

from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.errors import DeviceError

ACCEPTED, SCAN, UNSTABLE = b"00", b"99", b"0M"
#: Codes sent in place of a range.
TOO_CLOSE, NO_RETURN = 4, 65533
#: Further codes of a UTM or a UXM. A UST does not define them, and to a URG they mean a weak echo.
UTM_NO_RETURN, UTM_TOO_CLOSE = 1, 2
STAMP_PERIOD = 1 << 24  # ms
LINE_SIZE = 64  # characters of data

_ZERO, _BITS, _MASK = 0x30, 6, 0x3F
_ALPHABET = bytes(range(_ZERO, _ZERO + _MASK + 1))
_END = b"\n\n"
_LONGEST_REPLY = 1 << 15  # bytes: several times the longest scan
_STAMP_SIZE, _RANGE_SIZE = 4, 3  # characters
_MOST_STEPS = 9999


def checksum(text: bytes) -> bytes:
    return bytes([(sum(text) & _MASK) + _ZERO])


def encoded(numbers: Vector, size: int) -> bytes:
    digits = (numbers.astype(int)[:, None] >> _BITS * np.arange(size)[::-1]) & _MASK
    return bytes((digits + _ZERO).astype(np.uint8).tobytes())


def decoded(text: bytes, size: int) -> Vector:
    digits = np.frombuffer(text, np.uint8).reshape(-1, size).astype(float) - _ZERO
    numbers: Vector = digits @ 2.0 ** (_BITS * np.arange(size)[::-1])
    return numbers


@frozen
class Reply:
    """Its `lines` still end in their checksums, whose rule depends on the request."""

    echo: bytes
    status: bytes
    lines: tuple[bytes, ...]

    def fields(self) -> dict[str, str]:
        """The intact `KEY:value;c` lines. They are cut by position, as a checksum can be `;` or `:`."""
        intact = (line[:-2] for line in self.lines if line[-2:] == b";" + checksum(line[:-2]))
        return {key: value for key, _, value in (text.decode("latin-1").partition(":") for text in intact)}

    def measurement(self) -> tuple[int, Vector] | None:
        """The time stamp in ms and the numbers of a scan, or None if any line is damaged."""
        texts = [line[:-1] for line in self.lines]
        if len(texts) < 2 or any(line[-1:] != checksum(line[:-1]) for line in self.lines):
            return None
        stamp, data = texts[0], b"".join(texts[1:])
        # The checksum misses errors in a character's top two bits, so the character set is checked too.
        if len(stamp) != _STAMP_SIZE or len(data) % _RANGE_SIZE or (stamp + data).translate(None, _ALPHABET):
            return None
        return int(decoded(stamp, _STAMP_SIZE)[0]), decoded(data, _RANGE_SIZE)


class ReplyParser:
    def __init__(self) -> None:
        self._buffer = b""

    def feed(self, data: bytes) -> list[Reply]:
        """The replies with an intact status that `data` completes."""
        *blocks, rest = (self._buffer + data).split(_END)
        self._buffer = rest[-_LONGEST_REPLY - 1 :]
        replies = []
        for block in blocks:
            echo, *lines = block[-_LONGEST_REPLY:].lstrip(b"\n").split(b"\n")
            if lines and lines[0][2:] == checksum(lines[0][:2]):
                replies.append(Reply(echo, lines[0][:2], tuple(lines[1:])))
        return replies


@frozen(kw_only=True)
class Geometry:
    """The scanner's parameters from `PP`: its valid ranges (mm) and its angular steps."""

    nearest: int
    furthest: int
    steps_per_turn: int
    first_step: int
    last_step: int
    front_step: int
    model: str = ""

    @classmethod
    def of(cls, reply: Reply) -> "Geometry":
        fields = reply.fields()
        try:
            nearest, furthest, turn, first, last, front = (
                int(fields[key]) for key in ("DMIN", "DMAX", "ARES", "AMIN", "AMAX", "AFRT")
            )
        except (KeyError, ValueError) as error:
            raise DeviceError(f"its parameters cannot be read: {fields}") from error
        if not (0 <= first < last <= min(turn, _MOST_STEPS) and nearest < furthest):
            raise DeviceError(f"its parameters are impossible: {fields}")
        return cls(
            nearest=nearest, furthest=furthest, steps_per_turn=turn, first_step=first, last_step=last, front_step=front,
            model=fields.get("MODL", ""),
        )  # fmt: skip

    @property
    def angle_step(self) -> float:
        return math.tau / self.steps_per_turn

    @property
    def first_angle(self) -> float:
        return (self.first_step - self.front_step) * self.angle_step

    @property
    def request(self) -> bytes:
        """The MD command that streams every step of every scan indefinitely."""
        return b"MD%04d%04d01000" % (self.first_step, self.last_step)

    def scan(self, reply: Reply) -> tuple[int, Vector] | None:
        """The time stamp in ms and the ranges, as `ScanSample` has them, if this is a whole scan."""
        # The echo ends in the count of scans left, which need not be the request's.
        if reply.status != SCAN or not reply.echo[:-2].endswith(self.request[:-2]):
            return None
        measurement = reply.measurement()
        if measurement is None or len(measurement[1]) != self.last_step - self.first_step + 1:
            return None
        return measurement[0], self.metres(measurement[1])

    def metres(self, numbers: Vector) -> Vector:
        ranges = np.where((numbers >= self.nearest) & (numbers <= self.furthest), numbers / 1000, math.nan)
        ranges[numbers == TOO_CLOSE] = 0.0
        ranges[numbers == NO_RETURN] = math.inf
        if not self.model.startswith(("UST", "URG")):
            ranges[numbers == UTM_TOO_CLOSE] = 0.0
            ranges[numbers == UTM_NO_RETURN] = math.inf
        return ranges
