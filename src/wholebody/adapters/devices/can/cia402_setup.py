"""Prepares one CiA 402 drive for cyclic control, through `canopen`'s SDO client. No EDS file is needed."""

import struct
import time
from collections.abc import Sequence

from wholebody.adapters.devices.can import cia402_objects as objects
from wholebody.adapters.devices.can.bus import Bus, Frame
from wholebody.adapters.devices.can.cia402_objects import Entry
from wholebody.adapters.devices.can.settings import Cia402Settings
from wholebody.adapters.system.extras import require
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.sensing.samples import CommandMode

#: What each PDO carries. A drive without cyclic torque gets the shorter ones.
WITH_TORQUE = (
    [(objects.CONTROLWORD, objects.TARGET_VELOCITY, objects.TARGET_TORQUE), (objects.MODE,)],
    [(objects.POSITION, objects.VELOCITY), (objects.STATUSWORD, objects.TORQUE, objects.MODE_SHOWN)],
)
WITHOUT_TORQUE = (
    [(objects.CONTROLWORD, objects.TARGET_VELOCITY)],
    [(objects.POSITION, objects.VELOCITY), (objects.STATUSWORD,)],
)

_ON_EVERY_SYNC = 1
_QUICK_STOP, _QUICK_STOP_AND_HOLD = 3, 6
_ANSWER_TIME = 0.5  # s
_POLL_TIME = 0.0005  # s


class DriveSetup:
    """After `prepare`, `has_watchdog` says that a timer reads back as set, and `stops_on_it` that its reaction does."""

    def __init__(self, bus: Bus, node: int, name: str) -> None:
        self._canopen = canopen = require("canopen", extra="can")
        self._bus, self._node, self._name = bus, node, name
        self._sdo = canopen.sdo.SdoClient(
            objects.SDO_REQUEST + node, objects.SDO_ANSWER + node, canopen.ObjectDictionary()
        )
        self._sdo.network = self
        self.has_watchdog = self.stops_on_it = self.holds_after_stop = False

    def send_message(self, identifier: int, data: bytes) -> None:
        """Stands in for `canopen.Network`, but also polls for the response, since no thread may share the bus."""
        self._bus.send([Frame(identifier, bytes(data))])
        deadline = time.monotonic() + _ANSWER_TIME
        while True:
            overdue = time.monotonic() > deadline
            for frame in self._bus.frames():
                if frame.identifier == self._sdo.tx_cobid and len(frame.data or b"") == 8:
                    self._sdo.on_response(frame.identifier, frame.data, 0.0)
                    return
            if overdue:
                raise DeviceError(
                    f"{self._name} does not answer: check its power, its node number and the bitrate"
                )
            time.sleep(_POLL_TIME)

    def prepare(self, settings: Cia402Settings, period: float) -> float | None:
        """Configure the drive and leave it pre-operational. Returns its rated torque (N·m), or None if it has none."""
        supported = self._read(objects.SUPPORTED_MODES) or 0
        velocity, torque = (supported >> objects.MODES[mode] - 1 & 1 for mode in CommandMode)
        if not velocity:
            raise DeviceError(
                f"{self._name} has no cyclic synchronous velocity mode (0x6502 is {supported:#x})"
            )
        rated = self._read(objects.RATED_TORQUE) if torque else None
        self._bus.send([Frame(objects.NMT, bytes([objects.NMT_PRE_OPERATIONAL, self._node]))])
        received, sent = WITH_TORQUE if rated else WITHOUT_TORQUE
        self._require(objects.TARGET_VELOCITY, 0)
        self._require(objects.MODE, objects.MODES[CommandMode.VELOCITY])
        self._map(objects.RPDO_PARAMETERS, objects.RPDOS, received, period)
        self._map(objects.TPDO_PARAMETERS, objects.TPDOS, sent, period)
        self._set_period(period)
        self._arm_watchdog(settings)
        # A drive can accept a mode and never enter it.
        deadline = time.monotonic() + _ANSWER_TIME
        while self._read(objects.MODE_SHOWN) != objects.MODES[CommandMode.VELOCITY]:
            if time.monotonic() > deadline:
                raise DeviceError(f"{self._name} does not enter cyclic synchronous velocity mode")
        return rated / 1000 if rated else None

    def state(self) -> objects.DriveState | None:
        """The drive's state by SDO, which works while it is pre-operational too."""
        word = self._read(objects.STATUSWORD)
        return None if word is None else objects.state_of(word)

    def _map(
        self, parameters: int, identifiers: Sequence[int], layouts: Sequence[Sequence[Entry]], period: float
    ) -> None:
        """Map the PDOs, and disable the unused ones so that they do not load the bus."""
        for number, first in enumerate(identifiers):
            index, identifier = parameters + number, first + self._node
            self._write(Entry(index, 1, "I"), identifier | objects.PDO_OFF)
            if number < len(layouts):
                mapping = index + objects.TO_MAPPING
                self._require(Entry(index, 2, "B"), _ON_EVERY_SYNC)
                if parameters == objects.TPDO_PARAMETERS:
                    self._clear_inhibit_time(Entry(index, objects.INHIBIT_SUB, "H"), period)
                self._require(Entry(mapping, 0, "B"), 0)
                for place, (address, sub, code) in enumerate(layouts[number], start=1):
                    self._require(
                        Entry(mapping, place, "I"), address << 16 | sub << 8 | 8 * struct.calcsize(code)
                    )
                self._require(Entry(mapping, 0, "B"), len(layouts[number]))
                self._require(Entry(index, 1, "I"), identifier)

    def _clear_inhibit_time(self, entry: Entry, period: float) -> None:
        self._write(entry, 0)
        if (time := (self._read(entry) or 0) * objects.INHIBIT_UNIT) >= period:
            raise DeviceError(
                f"{self._name} keeps {time * 1000:g} ms between its reports. Set {entry.address:#x}:{entry.sub} to 0 "
                "with its maker's tool"
            )

    def _set_period(self, period: float) -> None:
        exponent = -3 if period > 0.025 or round(period * 1e4) % 10 == 0 else -4
        self._write(objects.PERIOD_DIGITS, min(round(period * 10.0**-exponent), 255))
        self._write(objects.PERIOD_EXPONENT, exponent)

    def _arm_watchdog(self, settings: Cia402Settings) -> None:
        """Set up a heartbeat consumer or, failing that, an RPDO deadline. Either starts with its first frame."""
        milliseconds = round(settings.watchdog * 1000)
        reacts = self._set(objects.ON_LOST_HOST, _QUICK_STOP)
        self._write(objects.ON_QUICK_STOP, _QUICK_STOP_AND_HOLD)
        self.holds_after_stop = (self._read(objects.ON_QUICK_STOP) or 0) >= objects.FIRST_HOLDING_QUICK_STOP
        self._write(objects.HEARTBEAT_CONSUMER, 0)  # Some refuse a second entry for the same host.
        listens = self._set(objects.HEARTBEAT_CONSUMER, settings.host_node << 16 | milliseconds)
        self.has_watchdog = listens or self._set(objects.RPDO_DEADLINE, milliseconds)
        # The standard ties 0x6007 to a lost heartbeat, but not to a missed deadline.
        self.stops_on_it = listens and reacts
        if not (self.has_watchdog or settings.allow_no_watchdog):
            raise DeviceError(
                f"{self._name} would run on if this computer died: it has neither 0x1016 nor 0x1400:5. "
                "Guard it by other means, then set allow_no_watchdog"
            )

    def _read(self, entry: Entry) -> int | None:
        try:
            data = self._sdo.upload(entry.address, entry.sub)
        except self._canopen.SdoAbortedError:
            return None
        return int.from_bytes(data[: struct.calcsize(entry.code)], "little", signed=entry.code.islower())

    def _write(self, entry: Entry, value: int) -> bool:
        try:
            self._download(entry, value)
        except self._canopen.SdoAbortedError:
            return False
        return True

    def _set(self, entry: Entry, value: int) -> bool:
        """Whether the drive takes the value, and reads it back."""
        return self._write(entry, value) and self._read(entry) == value

    def _require(self, entry: Entry, value: int) -> None:
        try:
            self._download(entry, value)
        except self._canopen.SdoAbortedError as error:
            raise DeviceError(
                f"{self._name} refuses {value:#x} in {entry.address:#x}:{entry.sub} ({error})"
            ) from error

    def _download(self, entry: Entry, value: int) -> None:
        self._sdo.download(entry.address, entry.sub, struct.pack("<" + entry.code, value))
