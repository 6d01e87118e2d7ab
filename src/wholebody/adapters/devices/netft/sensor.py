"""The wrench port of a Net F/T, through `pynetft`."""

import time
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from attrs import frozen

from wholebody.adapters.devices.process.device import SensorProcess
from wholebody.adapters.devices.process.link import Link
from wholebody.adapters.devices.wrench import WrenchSettings
from wholebody.adapters.system.extras import require
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.core.settings import REQUIRED, setting
from wholebody.domain.sensing.samples import WrenchSample

if TYPE_CHECKING:
    from wholebody.domain.robot.robot import Robot

_KGF, _LBF, _INCH = 9.80665, 4.4482216152605, 0.0254  # N, N, m
#: Each unit that a sensor may be set to, in N or N·m.
_UNITS = {
    "N": 1.0, "kN": 1e3, "kgf": _KGF, "lbf": _LBF, "klbf": 1e3 * _LBF,
    "N-m": 1.0, "N-mm": 1e-3, "kN-m": 1e3, "kgf-cm": _KGF / 100, "lbf-in": _LBF * _INCH, "lbf-ft": 12 * _LBF * _INCH,
}  # fmt: skip
_ANSWER_TIME = 2.0  # s


@frozen(kw_only=True)
class NetFtSettings(WrenchSettings):
    """A Net F/T box. Its counts and units are read from it."""

    host: str = setting(REQUIRED, "", "Its name or address.")
    port: int = setting(49152, "", "Its UDP port.", least=1, most=65535)
    http_port: int = setting(80, "", "The port of its web pages.", least=1, most=65535)
    timeout: float = setting(0.1, "s", "A sample older than this stops the robot.", above=0, most=0.5)


class NetFt(SensorProcess[WrenchSample]):
    """Takes the newest record however fast the box sends, stamped on arrival. It is never tared from here."""

    def __init__(self, settings: NetFtSettings, robot: "Robot") -> None:
        require("pynetft", extra="netft")
        super().__init__(partial(NetFtLink, settings), timeout=settings.timeout)


class NetFtLink(Link):
    pause = 0.002

    def __init__(self, settings: NetFtSettings) -> None:
        self._settings, self._received_at = settings, 0

    def open(self) -> None:
        library, settings = require("pynetft", extra="netft"), self._settings
        self._client = library.Client(
            library.Config(
                sensor_host=settings.host,
                rdt_port=settings.port,
                http_port=settings.http_port,
                receive_timeout=_ANSWER_TIME,
                configuration_timeout=_ANSWER_TIME,
                # FAIL_STOP would end a run on one late packet. `receive` refuses the reconnection instead.
                recovery_policy=library.RecoveryPolicy.RECONNECT,
            )
        )
        self._client.start()
        deadline = time.monotonic() + 3 * _ANSWER_TIME
        while not self.receive():
            if time.monotonic() > deadline:
                raise DeviceError(f"no Net F/T answers at {settings.host}")
            time.sleep(self.pause)

    def receive(self) -> Sequence[WrenchSample]:
        record = self._client.latest_sample()
        health = self._client.health()
        if health.reconnect_count or health.state in ("backoff", "faulted"):
            raise DeviceError(f"the Net F/T at {self._settings.host}: {health.last_error}")
        # When no packets arrive, the library keeps returning its last record.
        if record is None or record.received_at_ns == self._received_at:
            return []
        self._received_at = record.received_at_ns
        scales = np.repeat([_UNITS[record.force_unit.value], _UNITS[record.torque_unit.value]], 3)
        return [WrenchSample(time=record.received_at_ns * 1e-9, wrench=scales * record.wrench)]

    def close(self) -> None:
        self._client.stop()
