"""The wrench port of an FT 300."""

import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from attrs import frozen

from wholebody.adapters.devices.ft300.protocol import BAUD_RATE, RANGE, START_STREAM, STOP_STREAM, FrameParser
from wholebody.adapters.devices.process.device import SensorProcess
from wholebody.adapters.devices.process.link import Link
from wholebody.adapters.devices.wrench import WrenchSettings
from wholebody.adapters.system.extras import require
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.core.settings import REQUIRED, setting
from wholebody.domain.sensing.samples import WrenchSample

if TYPE_CHECKING:
    from wholebody.domain.robot.robot import Robot

_READ_TIME = 0.02  # s
_QUIET_TIME = 0.1  # s: ten frames
_ANSWER_TIME = 0.5  # s
_TRIES = 6


@frozen(kw_only=True)
class Ft300Settings(WrenchSettings):
    """An FT 300 on its USB adapter."""

    path: str = setting(REQUIRED, "", "The serial port, best as a name under /dev/serial/by-id.")
    timeout: float = setting(0.1, "s", "A sample older than this stops the robot.", above=0, most=0.5)


class Ft300(SensorProcess[WrenchSample]):
    """Frames carry no time, so they are stamped on arrival. The sensor is never tared from here."""

    def __init__(self, settings: Ft300Settings, robot: "Robot") -> None:
        require("serial", extra="serial")
        super().__init__(partial(Ft300Link, settings.path), timeout=settings.timeout)


class Ft300Link(Link):
    def __init__(self, path: str) -> None:
        self._path, self._parser = path, FrameParser()

    def open(self) -> None:
        import serial

        try:
            self._line = serial.Serial(
                self._path, BAUD_RATE, timeout=_READ_TIME, write_timeout=_ANSWER_TIME, exclusive=True
            )
        except OSError as error:
            raise DeviceError(f"cannot open {self._path} ({error})") from error
        with suppress(ValueError):  # Only USB adapters have a latency timer, which batches frames.
            self._line.set_low_latency_mode(True)
        for _ in range(_TRIES):
            # It may still be streaming from an earlier run, and ignores requests while it does.
            self._line.write(STOP_STREAM)
            time.sleep(_QUIET_TIME)
            self._line.reset_input_buffer()
            self._line.write(START_STREAM)
            deadline = time.monotonic() + _ANSWER_TIME
            while time.monotonic() < deadline:
                if self.receive():
                    return
        raise DeviceError(f"no FT 300 answers on {self._path}: check its power and the port")

    def receive(self) -> Sequence[WrenchSample]:
        try:
            data = self._line.read(1)
            data += self._line.read(self._line.in_waiting)
        except OSError as error:
            raise DeviceError(f"{self._path} was unplugged") from error
        if not (wrenches := self._parser.feed(data)):
            return []
        # Past its range the sensor may clip or wrap, and then reads less than the truth.
        if (np.abs(wrenches) > RANGE).any():
            raise DeviceError("overloaded: a reading is beyond its range of 300 N and 30 N·m")
        return [WrenchSample(time=time.monotonic(), wrench=wrenches[-1])]

    def close(self) -> None:
        self._line.write(STOP_STREAM)
