"""The base's pose over ROS, from motion capture or from a localiser."""

import math
import time
from collections.abc import Sequence
from typing import Any

from wholebody.adapters.devices.mount import Markers, pose_if_valid
from wholebody.adapters.devices.ros.messages import (
    ODOMETRY,
    POSE,
    POSE_WITH_COVARIANCE,
    TRANSFORM,
    StampClock,
    numbers,
    pose_parts,
    stamp_of,
)
from wholebody.adapters.devices.ros.sensors import RosSensor, TopicLink
from wholebody.adapters.devices.ros.session import Topic
from wholebody.adapters.devices.ros.settings import PoseSettings
from wholebody.domain.sensing.samples import PoseSample, Sample

# On connecting it listens for this long, or for this many messages.
_SURVEY_TIME, _SURVEY_COUNT = 1.2, 12
# A source that is slower than this, or that states a greater standard deviation, is a localiser.
_SLOWEST_MOCAP = 25.0  # Hz
_COARSEST_MOCAP = 0.005  # m
# A stamp that the robot's clock makes older than this is on another clock.
_LATEST_FRAME, _LATEST_FIX = 0.05, 3.0  # s
_CLOCK_SLACK = 0.02  # s
_MISSED_FIXES = 3
_REPEAT_PERIOD = 0.05  # s


class PoseLink(TopicLink):
    """A steady lateness cannot be told from one topic's stamps, so they are read on odometry's clock if they fit it.

    A localiser that published regularly on connecting is alive while it goes on doing so. One that did not, such as
    AMCL on a base at rest, is judged by the estimator, against the base's travel.
    """

    def __init__(self, settings: PoseSettings) -> None:
        network, kinds = settings.network, (POSE, POSE_WITH_COVARIANCE, ODOMETRY, TRANSFORM)
        topic = Topic("topic", network.resolved(settings.topic), kinds, depth=4, latched=True)
        clock = settings.clock_topic and network.resolved(settings.clock_topic)
        super().__init__(
            network,
            topic,
            *([Topic("clock_topic", clock, (ODOMETRY,))] if clock and clock != topic.name else []),
        )
        self._settings, self._markers = settings, Markers(settings)
        #: This machine's monotonic clock less the robot's. Without odometry, the robot's is taken to be our date.
        self._robot_clock, self._offset = StampClock(), time.monotonic() - time.time()
        #: Each message's arrival and stamp, until the source is known.
        self._survey: list[tuple[float, float]] | None = []
        self._coarse = self._on_robot_clock = self._leans = False
        self._fix: PoseSample | None = None
        self._fix_patience, self._heard_at, self._repeated_at = math.inf, -math.inf, -math.inf

    def open(self) -> None:
        super().open()
        survey, began = self._survey, time.monotonic()
        assert survey is not None
        while len(survey) < _SURVEY_COUNT and time.monotonic() - began < _SURVEY_TIME:
            time.sleep(self.pause)
            super().receive()
        # Stamps give the rate where they can, since a busy machine delivers in bursts.
        times = [stamp or arrival for arrival, stamp in survey]
        period = (times[-1] - times[0]) / (len(times) - 1) if len(times) > 1 else math.inf
        given = self._settings.localiser
        self._coarse = self._coarse or period > 1 / _SLOWEST_MOCAP if given is None else given
        # A latched topic's past comes all at once, and says nothing of how often it will speak.
        regular = len(survey) > 2 and survey[-1][0] - survey[0][0] > (times[-1] - times[0]) / 2
        self._survey, self._fix_patience = None, _MISSED_FIXES * period if regular else math.inf
        lateness = min(arrival - stamp - self._offset for arrival, stamp in survey)
        self._on_robot_clock = -_CLOCK_SLACK < lateness < (_LATEST_FIX if self._coarse else _LATEST_FRAME)
        self.findings += (
            f"{self._topic}: taken for {'a localiser' if self._coarse else 'motion capture'}, "
            + (f"{max(lateness, 0) * 1000:.0f} ms late" if self._on_robot_clock else "of unknown lateness"),
        )

    def receive(self) -> Sequence[Sample]:
        samples, now = super().receive(), time.monotonic()
        if not self._coarse or self._fix is None:
            return samples
        if not samples and (
            now - self._repeated_at < _REPEAT_PERIOD or now - self._heard_at > self._fix_patience
        ):
            return []
        self._repeated_at = now
        return [PoseSample(time=now, pose=self._fix.pose, fixed_at=self._fix.time)]

    def _sample(self, message: Any, arrival: float) -> PoseSample | None:
        stamp, body = stamp_of(message), pose_if_valid(*pose_parts(message))
        if body is None:
            return None
        if (pose := self._markers.base_pose(body)) is None:
            self._leans = True
            return None
        if self._survey is not None:
            self._survey.append((arrival, stamp))
            self._coarse |= self._is_coarse(message)
        measured = self._clock.time_of(stamp, arrival)
        fits = -_CLOCK_SLACK < arrival - stamp - self._offset < _LATEST_FIX
        if stamp > 0 and (fits if self._coarse else self._on_robot_clock):
            measured = min(arrival, stamp + self._offset)
        self._heard_at = arrival
        earlier = self._fix.time if self._fix and not self._coarse else -math.inf
        self._fix = PoseSample(time=max(measured - self._settings.latency, earlier), pose=pose)
        return self._fix

    def _overhear(self, message: Any, arrival: float) -> None:
        if (stamp := stamp_of(message)) > 0:
            self._offset = self._robot_clock.time_of(stamp, arrival) - stamp

    def _is_coarse(self, message: Any) -> bool:
        if "covariance" not in message.get("pose", ()):
            return False
        return (
            "twist" not in message or max(numbers(message["pose"]["covariance"], (0, 7))) > _COARSEST_MOCAP**2
        )

    def _silence(self) -> str:
        if self._leans:
            return f"{self._topic} makes the base lean or lie. Check the keys `up` and `rpy`"
        return f"{super()._silence()}. A localiser needs its initial pose first"


class RosPose(RosSensor):
    link = PoseLink
