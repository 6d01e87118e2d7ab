"""What every drive over ROS shares: the emergency stop, stale feedback, and a stop that gets through."""

import math
import time
from abc import abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from wholebody.adapters.devices.process.link import DriveLink
from wholebody.adapters.devices.ros.messages import BOOL, MISSHAPEN
from wholebody.adapters.devices.ros.network import Network
from wholebody.adapters.devices.ros.session import Session, Topic
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.sensing.samples import Sample

_FIRST_STATUS_TIME = 2.0  # s
_REPLAY_TIME = 0.1  # s


class RosDriveLink(DriveLink):
    """A drive that reports on `feedback` and is told on `commands`. `name` is what messages call it."""

    pause = 0.004

    def __init__(
        self,
        name: str,
        network: Network,
        feedback: Topic,
        commands: Sequence[Topic],
        *,
        emergency_stop_topic: str | None,
        timeout: float,
    ) -> None:
        self._name, self._feedback, self._commands, self._timeout = name, feedback, commands, timeout
        self._stop_topic = emergency_stop_topic and network.resolved(emergency_stop_topic)
        inputs = [feedback]
        if self._stop_topic:
            inputs.append(Topic("emergency_stop_topic", self._stop_topic, (BOOL,), latched=True))
        self._session = Session(network, inputs, commands)
        #: When the oldest part of the newest sample was measured.
        self._measured_at = -math.inf
        self._emergency: bool | None = None
        self._commanding = self._carried_motion = False

    @abstractmethod
    def _hear(self, message: Any, arrival: float) -> Sample | None:
        """Read a message of the feedback, and set `_measured_at`."""

    @abstractmethod
    def _move(self, values: Vector) -> None: ...

    @abstractmethod
    def _halt(self, *, blind: bool) -> None:
        """Tell the drive to stop. `blind`: feedback or the link has failed, so what it has heard is unknown."""

    def open(self) -> None:
        self._session.open()
        self.findings, self.cautions = tuple(self._session.findings), tuple(self._session.cautions)
        if unproven := self._session.unproven:
            topics = " and ".join(topic.name for topic in self._commands)
            self.caution(f"Nothing shows that the {self._name} hears {topics}: {unproven}.")
        deadline = time.monotonic() + _FIRST_STATUS_TIME
        while self._stop_topic and self._emergency is None and time.monotonic() < deadline:
            time.sleep(self.pause)
            self.receive()
        if self._emergency:  # A latched topic replays its past, and the stop may have been released since.
            time.sleep(_REPLAY_TIME)
            self._emergency = None
            self.receive()
            self._emergency = self._emergency is not False
        if self._stop_topic and self._emergency is None:
            silence = f"emergency_stop_topic: {self._stop_topic} said nothing in {_FIRST_STATUS_TIME:g} s"
            if unproven:
                raise DeviceError(f"{silence}. Correct the name, or start rosapi so that it can be checked")
            self.caution(f"{silence}, so a stop that is already pressed goes unseen.")

    def receive(self) -> Sequence[Sample]:
        sample = None
        for topic, message in self._session.messages():
            with suppress(*MISSHAPEN):
                if topic == self._feedback.name:
                    sample = self._hear(message, time.monotonic()) or sample
                elif topic == self._stop_topic and not self._emergency:  # Once pressed, it stays a fault.
                    self._emergency = bool(message["data"])
        return [] if sample is None else [sample]

    def check(self) -> None:
        if self._emergency:
            raise DeviceError("its emergency stop is active")
        # This keeps a stalled network from collecting commands to deliver later.
        if self._commanding and self._stale:
            raise DeviceError(f"stale: {self._silence()} within {self._timeout * 1000:.0f} ms")

    def command(self, values: Vector) -> None:
        self._commanding = self._carried_motion = True
        self._move(values)

    def stop(self) -> None:
        """A link that is lost, or may hold old commands, gives way to one for the stop alone."""
        first, self._commanding = self._commanding, False
        if first or not (self._session.queues and self._carried_motion and self._stale):
            with suppress(DeviceError):
                self._halt(blind=self._stale)
                return
        self._session.reopen()
        self._carried_motion = False
        self._halt(blind=True)

    def close(self) -> None:
        self._session.close()

    @property
    def _stale(self) -> bool:
        return time.monotonic() - self._measured_at > self._timeout

    def _silence(self) -> str:
        return f"nothing fresh came on {self._feedback.name}"
