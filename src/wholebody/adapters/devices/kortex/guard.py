"""The process that stands by to stop a Gen3, which otherwise keeps its last speed indefinitely."""

import socket
import time
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module

import numpy as np

from wholebody.adapters.devices.kortex import wire
from wholebody.adapters.devices.kortex.session import STOP_TIME, Joints, Session, within
from wholebody.adapters.devices.kortex.settings import GRACE_PERIOD, KortexSettings
from wholebody.adapters.devices.process.link import DriveLink
from wholebody.adapters.devices.process.stopping import REST_SPEED
from wholebody.domain.core.arrays import Vector
from wholebody.domain.sensing.samples import CommandMode, Sample

_LAST_MESSAGE_ID = 0xFFFF
_LONGEST_NUMBER = 16  # bytes
# An arm that keeps this share of its speed for this long has not taken the stop.
_UNSLOWED, _REACTION_TIME = 0.9, 0.5  # s


class GuardLink(DriveLink):
    """Stops the arm in the driver's own session, since the arm refuses every other for `GRACE_PERIOD`.

    The driver lends its TCP connection through the Unix socket `path`, so the connection outlives the driver. The
    guard's own session reads feedback. If that shows no braking, it also tries a stop and an emergency stop.
    """

    pause = 0.01
    persistence = GRACE_PERIOD + 2.5

    def __init__(self, settings: KortexSettings, *, centres: list[float], path: str) -> None:
        self._settings, self._api, self._path = settings, import_module(settings.client).load(), path
        self._joints = Joints(centres)
        self._borrowed: socket.socket | None = None
        self._stopped_at: float | None = None
        self._speed = self._top_speed = 0.0
        self._lost = True

    def open(self) -> None:
        self._line = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._line.bind(self._path)
        self._log_in()

    def arm(self, mode: CommandMode) -> None:
        if self._borrowed is None:
            number, [descriptor], *_ = socket.recv_fds(self._line, _LONGEST_NUMBER, 1)
            self._borrowed = socket.socket(fileno=descriptor)
            self._request = wire.enveloped(
                wire.frame(wire.REQUEST, wire.Call.STOP, int(number) << 16 | _LAST_MESSAGE_ID)
            )
        self._stopped_at, self._speed, self._top_speed = None, 0.0, 0.0

    def command(self, values: Vector) -> None:
        """Send nothing: commands only feed this process's watchdog."""

    def receive(self) -> Sequence[Sample]:
        if self._stopped_at is None or self._lost:
            return ()
        asked_at = time.monotonic()
        try:
            feedback = self._cyclic.RefreshFeedback(options=within(self._api, STOP_TIME))
        except (OSError, self._api.KException):
            self._lost = True
            return ()
        sample = self._joints.sample(feedback, asked_at)
        self._speed = float(np.abs(sample.velocities).max())
        self._top_speed = max(self._top_speed, self._speed)
        return (sample,)

    def stop(self) -> None:
        self._stopped_at = self._stopped_at or time.monotonic()
        if self._borrowed is not None:
            with suppress(OSError):
                self._borrowed.send(self._request, socket.MSG_DONTWAIT | socket.MSG_NOSIGNAL)
        if self._lost:
            self._log_in()
        runs_on = self._speed > max(_UNSLOWED * self._top_speed, REST_SPEED)
        if runs_on and time.monotonic() - self._stopped_at > _REACTION_TIME:
            try:
                self._base.Stop(options=within(self._api, STOP_TIME))
            except self._api.KException:
                self._base.ApplyEmergencyStop(options=within(self._api, STOP_TIME))

    def close(self) -> None:
        self._session.close()

    def _log_in(self) -> None:
        self._session = Session(self._api, self._settings)
        self._base = self._api.BaseClient(self._session.router)
        self._cyclic = self._api.BaseCyclicClient(self._session.router)
        self._lost = False
