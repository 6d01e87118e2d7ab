"""Sensors over ROS: what they share, and the wrench and the laser."""

import math
import time
from abc import abstractmethod
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from wholebody.adapters.devices.process.device import SensorProcess
from wholebody.adapters.devices.process.link import Link
from wholebody.adapters.devices.ros.messages import MISSHAPEN, SCAN, WRENCH, StampClock, numbers, stamp_of
from wholebody.adapters.devices.ros.network import Network
from wholebody.adapters.devices.ros.session import Session, Topic, require_library
from wholebody.adapters.devices.ros.settings import LaserSettings, WrenchTopicSettings
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.sensing.samples import Sample, ScanSample, WrenchSample

if TYPE_CHECKING:  # The child process imports this module, and has no use for Numba.
    from wholebody.domain.robot.robot import Robot

FIRST_MESSAGE_TIME = 3.0  # s

_FARTHEST_MARK = 1000.0  # m: drivers mark no return by a range beyond their greatest, but not by this much
# So many returns do not leave the view between two scans.
_MANY_RETURNS = 30


class TopicLink(Link):
    """A sensor that publishes on one topic. Opening it waits for its first sample."""

    pause = 0.004

    def __init__(self, network: Network, topic: Topic, *others: Topic) -> None:
        self._topic, self._session, self._clock = topic.name, Session(network, [topic, *others]), StampClock()

    @abstractmethod
    def _sample(self, message: Any, arrival: float) -> Sample | None: ...

    def open(self) -> None:
        self._session.open()
        self.findings = tuple(self._session.findings)
        deadline = time.monotonic() + FIRST_MESSAGE_TIME
        while not TopicLink.receive(self):
            if time.monotonic() > deadline:
                raise DeviceError(f"topic: {self._silence()}")
            time.sleep(self.pause)

    def receive(self) -> Sequence[Sample]:
        sample = None
        for topic, message in self._session.messages():
            try:
                if topic == self._topic:
                    sample = self._sample(message, time.monotonic()) or sample
                else:
                    self._overhear(message, time.monotonic())
            except MISSHAPEN:
                continue
        return [] if sample is None else [sample]

    def close(self) -> None:
        self._session.close()

    def _overhear(self, message: Any, arrival: float) -> None:
        """A message of one of the `others`."""

    def _silence(self) -> str:
        return f"nothing came on {self._topic} in {FIRST_MESSAGE_TIME:g} s. Check its name, and its driver"


class RosSensor(SensorProcess[Any]):
    link: type

    def __init__(self, settings: Any, robot: "Robot") -> None:
        require_library(settings.network)
        super().__init__(partial(self.link, settings), timeout=settings.timeout)


class WrenchLink(TopicLink):
    pause = 0.002

    def __init__(self, settings: WrenchTopicSettings) -> None:
        super().__init__(
            settings.network, Topic("topic", settings.network.resolved(settings.topic), (WRENCH,))
        )
        self._weight_removed = settings.weight_removed

    def _sample(self, message: Any, arrival: float) -> WrenchSample:
        wrench = [*numbers(message["wrench"]["force"], "xyz"), *numbers(message["wrench"]["torque"], "xyz")]
        time = self._clock.time_of(stamp_of(message), arrival)
        return WrenchSample(time=time, wrench=np.array(wrench), weight_removed=self._weight_removed)


class LaserLink(TopicLink):
    """Ranges mean what REP 117 says: −inf is too close, inf no return, and NaN or one under `range_min` an error."""

    def __init__(self, settings: LaserSettings) -> None:
        super().__init__(settings.network, Topic("topic", settings.network.resolved(settings.topic), (SCAN,)))
        self._returns = 0

    def _sample(self, message: Any, arrival: float) -> ScanSample:
        first, step, least, most = numbers(
            message, ("angle_min", "angle_increment", "range_min", "range_max")
        )
        if not (math.isfinite(first) and step and math.isfinite(step) and message["ranges"]):
            raise ValueError
        # rosbridge sends null for all three. It is read as no return, unless a whole view turns into it at once.
        given = message["ranges"]
        nulls = given.count(None)
        null = math.nan if nulls == len(given) and self._returns >= _MANY_RETURNS else math.inf
        raw = np.array([null if one is None else one for one in given] if nulls else given, dtype=float)
        if null == math.inf:
            self._returns = len(given) - nulls
        ranges = np.where((raw < least) | (raw <= 0), np.nan, raw)
        ranges[raw == -np.inf] = 0.0
        if most > least:
            ranges[(raw > most) & (raw < _FARTHEST_MARK)] = np.inf
        if step < 0:
            first, step, ranges = first + step * (len(ranges) - 1), -step, ranges[::-1]
        time = self._clock.time_of(stamp_of(message), arrival)
        return ScanSample(time=time, first_angle=first, angle_step=step, ranges=ranges)


class RosWrench(RosSensor):
    link = WrenchLink


class RosLaser(RosSensor):
    link = LaserLink
