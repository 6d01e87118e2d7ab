"""The targets of `servo`, from a PoseStamped or a TwistStamped topic."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import frozen

from wholebody.adapters.devices.process.device import SensorProcess
from wholebody.adapters.devices.process.link import Link
from wholebody.adapters.devices.ros.messages import (
    MISSHAPEN,
    POSE,
    TWIST_STAMPED,
    StampClock,
    numbers,
    pose_parts,
    stamp_of,
)
from wholebody.adapters.devices.ros.network import Network
from wholebody.adapters.devices.ros.session import Session, Topic, require_library
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.geometry import quaternion_of, rotation_of
from wholebody.domain.sensing.samples import TargetSample

if TYPE_CHECKING:
    from wholebody.adapters.devices.ros.frames import Frames

# After this silence the next target may be another publisher's, on another clock.
_NEW_SENDER_TIME = 2.0  # s
_CHECK_PERIOD = 0.5  # s


@frozen(eq=False, kw_only=True)
class _Framed:
    """A pose's 7 numbers, or a twist's 6, in the named frame.

    `time` is by its stamp. `resent_at` is when it came, if its stamp is that of the one before.
    """

    time: float
    resent_at: float | None
    frame: str
    values: Vector


class RosTarget:
    """`axes` is the setting `servo.frame`: those in which the mission takes a twist, and one that names no frame."""

    timeout = math.inf

    def __init__(self, network: Network, frames: "Frames", *, axes: str) -> None:
        require_library(network)
        self._process = SensorProcess[Any](partial(TargetLink, network), timeout=self.timeout)
        self._frames, self._axes = frames, frames.base if axes == "base" else axes
        self._heard: _Framed | None = None
        self._sample: TargetSample | None = None

    @property
    def findings(self) -> Sequence[str]:
        return self._process.findings

    def connect(self) -> None:
        self._process.connect()

    def read(self) -> TargetSample | None:
        if (heard := self._process.read()) is not self._heard and heard is not None and self._frames.known:
            self._heard, self._sample = heard, self._in_world(heard)
        return self._sample

    def close(self) -> None:
        self._process.close()

    def _in_world(self, heard: _Framed) -> TargetSample:
        frames, values = self._frames, heard.values
        if len(values) == 6:
            turn = frames.pose_of(self._axes)[:3, :3].T @ frames.pose_of(heard.frame or self._axes)[:3, :3]
            return TargetSample(time=heard.time, twist=(values.reshape(2, 3) @ turn.T).ravel())
        frame, length = frames.pose_of(heard.frame), math.hypot(*values[3:].tolist())
        position = frame[:3, :3] @ values[:3] + frame[:3, 3]
        time = self._date_of_pose(heard)
        if length == 0:  # No orientation is asked for.
            return TargetSample(time=time, pose=position)
        # The length is kept, for the mission to refuse a quaternion that is none.
        turned = (
            quaternion_of(frame[:3, :3] @ rotation_of(values[3:])) if math.isfinite(length) else (1.0,) * 4
        )
        return TargetSample(time=time, pose=np.concatenate([position, length * np.array(turned)]))

    def _date_of_pose(self, heard: _Framed) -> float:
        """A goal that is stamped once and sent again stays fresh, unless it moves with the robot and so has no end."""
        time = heard.time if heard.resent_at is None or self._frames.moves(heard.frame) else heard.resent_at
        return max(time, self._sample.time) if self._sample else time


class TargetLink(Link):
    """Nobody need publish yet. A target that was sent before it listened is never taken."""

    pause = 0.002

    def __init__(self, network: Network) -> None:
        self._topics = (
            Topic("ros.pose_topic", network.target_topics[0], (POSE,), optional=True),
            Topic("ros.twist_topic", network.target_topics[1], (TWIST_STAMPED,), optional=True),
        )
        self._session, self._clock, self._heard_at = Session(network, self._topics), StampClock(), -math.inf
        self._checked_at, self._stamp = -math.inf, math.nan

    def open(self) -> None:
        self._session.open()
        self.findings = tuple(
            f"{topic.name}: {topic.kinds[0]}, which `servo` follows" for topic in self._topics
        )

    def receive(self) -> Sequence[Any]:
        newest = []
        for topic, message in self._session.messages():
            with suppress(*MISSHAPEN):
                newest = [self._framed(message, is_pose=topic == self._topics[0].name)]
        return newest

    def check(self) -> None:
        """Until a target has come, a sender of the wrong type is the likely reason."""
        if self._heard_at == -math.inf and (now := time.monotonic()) > self._checked_at + _CHECK_PERIOD:
            self._checked_at = now
            self._session.check_types()

    def close(self) -> None:
        self._session.close()

    def _framed(self, message: Any, *, is_pose: bool) -> _Framed:
        if is_pose:
            parts = pose_parts(message)
        else:
            parts = numbers(message["twist"]["linear"], "xyz"), numbers(message["twist"]["angular"], "xyz")
        arrival = time.monotonic()
        if arrival - self._heard_at > _NEW_SENDER_TIME:
            self._clock = StampClock()
        before, self._stamp, self._heard_at = self._stamp, stamp_of(message), arrival
        return _Framed(
            time=self._clock.time_of(self._stamp, arrival),
            resent_at=arrival if self._stamp == before else None,
            frame=str(message["header"]["frame_id"]),
            values=np.concatenate(parts),
        )
