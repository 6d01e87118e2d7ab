"""The faults that a simulated or emulated device can have, and a sample stream that injects them."""

import math
from collections import deque
from enum import StrEnum
from typing import Any, Generic, TypeVar

import attrs
import numpy as np

from wholebody.application.ports import Sensor
from wholebody.domain.sensing.samples import Sample

S = TypeVar("S", bound=Sample)
SLOWED_SCALE = 0.5
_WILD_OFFSET = 1000.0  # in the value's own unit
_LATENESS = 1.0  # s: longer than any device's timeout


class Misbehaviour(StrEnum):
    SILENT = "silent"  # The link stays up and carries nothing.
    FROZEN = "frozen"  # The same values, again and again.
    DISCONNECTED = "disconnected"
    NAN = "nan"
    WILD = "wild"
    LATE = "late"  # Everything arrives a second after it was measured.
    CORRUPT = "corrupt"  # One frame only.
    FAULT = "fault"  # A protective stop or a drive fault: the device halts and says so.
    OCCLUDED = "occluded"
    FLIPPED = "flipped"  # The markers are matched with a yaw error of 180°.
    SLOWED = "slowed"  # An arm's own speed slider is turned down.


#: The faults that `Feed` injects.
FEED_MISBEHAVIOURS = frozenset(
    {Misbehaviour.SILENT, Misbehaviour.FROZEN, Misbehaviour.NAN, Misbehaviour.WILD, Misbehaviour.LATE}
)


class Every:
    """A periodic timer that keeps its average rate, without a burst after a stall."""

    def __init__(self, period: float) -> None:
        self._period, self._next = period, -math.inf

    def due(self, now: float) -> bool:
        if now + 1e-9 < self._next:
            return False
        self._next = max(self._next + self._period, now + self._period / 2)
        return True


class Feed(Generic[S]):
    """Reads a backing port at a device's rate, and injects faults into the samples."""

    def __init__(self, device: Sensor[S], period: float) -> None:
        self._device, self._every = device, Every(period)
        self._last: S | None = None
        self._held: deque[tuple[float, S]] = deque()

    def take(self, now: float, misbehaviour: Misbehaviour | None) -> S | None:
        """The sample to send now, if any."""
        if not self._every.due(now) or misbehaviour is Misbehaviour.SILENT:
            return None
        if misbehaviour is not Misbehaviour.FROZEN or self._last is None:
            self._last = self._device.read()
        if (sample := self._last) is None:
            return None
        if misbehaviour is Misbehaviour.LATE:
            self._held.append((now + _LATENESS, sample))
            return self._held.popleft()[1] if self._held[0][0] <= now else None
        self._held.clear()
        if misbehaviour in (Misbehaviour.NAN, Misbehaviour.WILD):
            return _shifted(sample, math.nan if misbehaviour is Misbehaviour.NAN else _WILD_OFFSET)
        return sample


def _shifted(sample: S, offset: float) -> S:
    values: dict[str, Any] = attrs.asdict(sample, recurse=False)
    arrays = {name: value + offset for name, value in values.items() if isinstance(value, np.ndarray)}
    values.update(arrays)
    return type(sample)(**values)
