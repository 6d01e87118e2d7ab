"""Runs one bus, in its own process."""

import math
import time
from collections.abc import Sequence

from wholebody.adapters.devices.can.boards import Boards
from wholebody.adapters.devices.can.bus import Bus
from wholebody.adapters.devices.can.cia402 import Cia402Boards
from wholebody.adapters.devices.can.drivetrain import Drivetrain
from wholebody.adapters.devices.can.odrive import OdriveBoards
from wholebody.adapters.devices.can.settings import Cia402Settings, OdriveSettings
from wholebody.adapters.devices.process.link import DriveLink
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.sensing.samples import CommandMode, Sample

_LOOKS_A_CYCLE = 3


class CanLink(DriveLink):
    """Cycles the bus at the control rate, synchronised to the commands so that none waits for the next cycle.

    Without commands it free-runs, which keeps the feedback coming and the boards' watchdogs fed.
    """

    def __init__(self, settings: Cia402Settings | OdriveSettings, drivetrain: Drivetrain) -> None:
        self._settings, self._drivetrain, self._period = settings, drivetrain, drivetrain.period
        self.pause = drivetrain.period / _LOOKS_A_CYCLE
        self._mode = CommandMode.VELOCITY
        self._due, self._has_news = -math.inf, False

    def open(self) -> None:
        settings = self._settings
        self._bus = Bus(settings)
        self._boards: Boards
        if isinstance(settings, Cia402Settings):
            self._boards = Cia402Boards(self._bus, self._drivetrain, settings)
        else:
            self._boards = OdriveBoards(self._bus, self._drivetrain, settings)
        self._boards.open()
        self.cautions = tuple(self._boards.cautions)

    def receive(self) -> Sequence[Sample]:
        now, half, feedback = time.monotonic(), self._period / 2, self._boards.feedback
        if now >= self._due + (-half if self._has_news else half):
            self._boards.cycle(now)
            self._due = max(self._due + self._period, now + (self._period if self._has_news else half))
            self._has_news = False
        self._boards.listen()
        if (measured_at := feedback.take()) is None:
            return []
        return self._drivetrain.samples(measured_at, feedback.angles, feedback.speeds, feedback.torques)

    def arm(self, mode: CommandMode) -> None:
        self._mode = mode
        self._boards.enable(mode)

    def command(self, values: Vector) -> None:
        feedback = self._boards.feedback
        # Torques and steering are computed from feedback, so they must not be sent once it is stale.
        if time.monotonic() - min(feedback.times) > self._settings.timeout:
            self._boards.listen()
            if time.monotonic() - min(feedback.times) > self._settings.timeout:
                raise DeviceError(f"stale: no feedback within {self._settings.timeout * 1000:.0f} ms")
        self._boards.aim(self._mode, self._drivetrain.targets(self._mode, values, feedback.angles))
        self._has_news = True

    def stop(self) -> None:
        self._boards.halt()
        self._boards.cycle(time.monotonic())

    def close(self) -> None:
        try:
            self._boards.finish()
        finally:
            self._bus.close()
