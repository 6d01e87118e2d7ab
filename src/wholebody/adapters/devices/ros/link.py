"""A ROS base, over any transport: twists out, odometry and the emergency stop in."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress

from wholebody.adapters.devices.process.link import DriveLink
from wholebody.adapters.devices.ros import messages
from wholebody.adapters.devices.ros.settings import RosbridgeSettings
from wholebody.adapters.devices.ros.transport import (
    Graph,
    GraphUnknown,
    Transport,
    require_publisher,
    require_subscriber,
    require_type,
)
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.sensing.samples import BaseSample, CommandMode

_OPENING_TIME = 3.0  # s
_REOPENING_TIME = 0.5  # s
_FIRST_STATUS_TIME = 2.0  # s
_ZERO = (0.0, 0.0, 0.0)


class BaseLink(DriveLink):
    """`connect(patience=seconds)` opens a transport, and `survey()` a view of the graph."""

    pause = 0.004

    def __init__(
        self, settings: RosbridgeSettings, *, connect: Callable[..., Transport], survey: Callable[[], Graph]
    ) -> None:
        self._settings, self._connect, self._survey = settings, connect, survey
        self._command_topic = settings.resolved(settings.command_topic)
        self._odometry_topic = settings.resolved(settings.odometry_topic)
        self._stop_topic = settings.emergency_stop_topic and settings.resolved(settings.emergency_stop_topic)
        self._inputs = [("odometry_topic", self._odometry_topic, messages.ODOMETRY)]
        if self._stop_topic:
            self._inputs.append(("emergency_stop_topic", self._stop_topic, messages.BOOL))
        self._odometry = messages.OdometryReader()
        self._measured_at = -math.inf
        self._emergency: bool | None = None
        self._commanding = self._carried_motion = False

    def open(self) -> None:
        self._transport = self._connect(patience=_OPENING_TIME)
        with closing(self._survey()) as graph:
            checked = self._check_topics(graph)
        self._subscribe()
        deadline = time.monotonic() + _FIRST_STATUS_TIME
        while self._stop_topic and self._emergency is None and time.monotonic() < deadline:
            time.sleep(self.pause)
            self.receive()
        if self._stop_topic and self._emergency is None:
            silence = f"emergency_stop_topic: {self._stop_topic} said nothing in {_FIRST_STATUS_TIME:g} s"
            if not checked:
                raise DeviceError(f"{silence}. Correct the name, or start rosapi so that it can be checked")
            self.caution(f"{silence}, so a stop that is already pressed goes unseen.")

    def receive(self) -> Sequence[BaseSample]:
        sample = None
        for topic, message in self._transport.messages():
            if topic == self._odometry_topic:
                sample = self._odometry.sample(message, time.monotonic()) or sample
            elif topic == self._stop_topic and not self._emergency:  # Once pressed, it stays a fault.
                self._emergency = messages.truth_of(message)
        if sample is None:
            return []
        self._measured_at = sample.time
        return [sample]

    def check(self) -> None:
        if self._emergency:
            raise DeviceError("its emergency stop is active")
        # This keeps a stalled network from collecting commands to deliver later.
        if self._commanding and self._stale:
            raise DeviceError(f"stale: no fresh odometry within {self._settings.timeout * 1000:.0f} ms")

    def arm(self, mode: CommandMode) -> None:
        self._publish(_ZERO)

    def command(self, values: Vector) -> None:
        self._commanding = self._carried_motion = True
        self._publish(values.tolist())

    def stop(self) -> None:
        """Send a zero twist. A link that is lost, or may hold old commands, gives way to one for zeros alone."""
        first, self._commanding = self._commanding, False
        if first or not (self._carried_motion and self._stale):
            with suppress(DeviceError):
                self._publish(_ZERO)
                return
        self._transport.close()
        self._transport, self._carried_motion = self._connect(patience=_REOPENING_TIME), False
        self._advertise()
        self._subscribe()
        self._publish(_ZERO)

    def close(self) -> None:
        self._transport.close()

    @property
    def _stale(self) -> bool:
        return time.monotonic() - self._measured_at > self._settings.timeout

    def _check_topics(self, graph: Graph) -> bool:
        """Check each topic, and advertise ours. Returns whether the graph could be asked."""
        settings, advertised = self._settings, False
        try:
            for key, topic, kind in self._inputs:
                require_type(graph, key, topic, kind)
                require_publisher(graph, key, topic)
            remedy = f"If that is the base's twist, set stamped = {str(not settings.stamped).lower()}"
            require_type(graph, "command_topic", self._command_topic, settings.command_type, remedy)
            self._advertise()
            advertised = True
            require_subscriber(graph, "command_topic", self._command_topic)
        except GraphUnknown as error:
            self.caution(f"Nothing shows that the base hears {self._command_topic}: {error}.")
            if not advertised:
                self._advertise()
            return False
        return True

    def _advertise(self) -> None:
        self._transport.advertise(self._command_topic, self._settings.command_type)

    def _subscribe(self) -> None:
        for _, topic, kind in self._inputs:
            self._transport.subscribe(topic, kind)

    def _publish(self, twist: Sequence[float]) -> None:
        frame = self._settings.frame if self._settings.stamped else None
        self._transport.publish(self._command_topic, messages.twist_message(twist, frame=frame))
