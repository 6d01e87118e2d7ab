"""One CiA 402 drive: `canopen`'s SDO server, with the PDOs, the state machine and the watchdog added."""

import math
import struct
from collections.abc import Callable, Iterator
from typing import Any

from wholebody.adapters.devices.can import cia402_objects as objects
from wholebody.adapters.devices.can.bus import Frame
from wholebody.adapters.devices.can.cia402_objects import Control, DriveState, Entry
from wholebody.adapters.devices.can.emulated_board import EmulatedBoard
from wholebody.adapters.system.extras import require
from wholebody.domain.sensing.samples import CommandMode

_DATA_TYPES = {"b": 2, "h": 3, "i": 4, "B": 5, "H": 6, "I": 7}  # CiA 301's numbers
_DEFAULTS = {objects.SUPPORTED_MODES: 0x3A5, objects.RATED_TORQUE: 1200, objects.ON_QUICK_STOP: 2}
_OVER_CURRENT, _HOST_LOST = 0x2310, 0x8130  # emergency codes
_NOT_MAPPABLE = 0x06040041
_NMT_UNCHANGED = 1  # of 0x1029
_LOST_HOST_CONTROLS = {2: Control.DISABLE_VOLTAGE, 3: Control.QUICK_STOP}  # by 0x6007, whose 1 is a fault
_STEPS = {
    (DriveState.DISABLED, Control.SHUT_DOWN): DriveState.READY,
    (DriveState.READY, Control.SWITCH_ON): DriveState.SWITCHED_ON,
    (DriveState.SWITCHED_ON, Control.ENABLE): DriveState.ENABLED,
    (DriveState.SWITCHED_ON, Control.SHUT_DOWN): DriveState.READY,
    (DriveState.ENABLED, Control.SWITCH_ON): DriveState.SWITCHED_ON,
    (DriveState.ENABLED, Control.SHUT_DOWN): DriveState.READY,
    (DriveState.QUICK_STOP, Control.ENABLE): DriveState.ENABLED,
}

#: A PDO's identifier, its layout, and the address of each object in it.
_Pdo = tuple[int, struct.Struct, list[int]]


def standard_dictionary() -> Any:
    """A drive with both cyclic modes, a heartbeat consumer and four PDOs each way."""
    library = require("canopen.objectdictionary", extra="can")
    entries = [entry for entry in vars(objects).values() if isinstance(entry, Entry)]
    for first in (objects.RPDO_PARAMETERS, objects.TPDO_PARAMETERS):
        for index in range(first, first + len(objects.RPDOS)):
            entries += [Entry(index, 1, "I"), Entry(index, 2, "B"), Entry(index + objects.TO_MAPPING, 0, "B")]
            entries += [Entry(index + objects.TO_MAPPING, place, "I") for place in range(1, 5)]
    dictionary = library.ObjectDictionary()
    for entry in entries:
        variable = library.ODVariable(f"{entry.address:x}:{entry.sub}", entry.address, entry.sub)
        variable.data_type, variable.default = _DATA_TYPES[entry.code], _DEFAULTS.get(entry, 0)
        variable.pdo_mappable = True
        if entry.address not in dictionary:
            dictionary.add_object(library.ODRecord(f"{entry.address:x}", entry.address))
        dictionary[entry.address].add_member(variable)
    return dictionary


class EmulatedCia402(EmulatedBoard):
    """Its PDOs carry whatever the host mapped. `units` are one position count (rad) and one speed count (rad/s)."""

    def __init__(
        self, node: int, send: Callable[[Frame], None], *, units: tuple[float, float], dictionary: Any = None
    ) -> None:
        super().__init__(node, send)
        self._canopen, self._units = require("canopen", extra="can"), units
        self._dictionary = dictionary or standard_dictionary()
        self._server = self._canopen.LocalNode(node, self._dictionary)
        self._server.sdo.network = self
        self._server.add_read_callback(self._on_read)
        self._server.add_write_callback(self._on_write)
        self.state, self._control = DriveState.DISABLED, 0
        #: The objects that PDOs carry, by address.
        self.values = {objects.MODE.address: 0, objects.TARGET_VELOCITY.address: 0}
        self._torque_unit = self._setting(objects.RATED_TORQUE) / 1000 / objects.PER_RATED_TORQUE or 1.0
        self._received: dict[int, _Pdo] = {}
        self._sent: list[_Pdo] = []
        self._inhibit_times: dict[int, float] = {}
        self._sent_at: dict[int, float] = {}
        self._pending: dict[int, int] = {}
        self._watchdogs: dict[int, float] = {}
        self._deadline = math.inf

    @property
    def effort(self) -> tuple[CommandMode, float] | None:
        mode = self.values[objects.MODE.address] if self.state is DriveState.ENABLED else None
        if mode == objects.MODES[CommandMode.VELOCITY]:
            return CommandMode.VELOCITY, self.values[objects.TARGET_VELOCITY.address] * self._units[1]
        if mode == objects.MODES[CommandMode.TORQUE]:
            return CommandMode.TORQUE, self.values.get(objects.TARGET_TORQUE.address, 0) * self._torque_unit
        return None

    def send_message(self, identifier: int, data: bytes) -> None:
        """Stands in for `canopen.Network`, for the SDO server."""
        self._send(Frame(identifier, bytes(data)))

    def hear(self, frame: Frame, now: float) -> None:
        identifier, data = frame.identifier, frame.data or b""
        if identifier in self._watchdogs:
            self._deadline = now + self._watchdogs[identifier]
        if identifier == objects.SYNC:
            self._synchronise(now)
        elif (pdo := self._received.get(identifier)) and len(data) == pdo[1].size:
            self._pending.update(zip(pdo[2], pdo[1].unpack(data), strict=True))
        elif identifier == objects.SDO_REQUEST + self.node:
            self._server.sdo.on_request(identifier, data, now)
        elif identifier == objects.NMT and data[1:] in (b"\0", bytes([self.node])):
            self._received, self._sent, self._watchdogs, self._deadline = {}, [], {}, math.inf
            if data[0] == objects.NMT_START:
                self._start()

    def poll(self, now: float) -> None:
        if now > self._deadline:
            self._deadline = math.inf
            self._lose_host()

    def fail(self, code: int = _OVER_CURRENT) -> None:
        if self.state is not DriveState.FAULT:
            self.state = DriveState.FAULT
            self._send(Frame(objects.EMERGENCY + self.node, struct.pack("<HB5x", code, 1)))

    def _lose_host(self) -> None:
        """Do only what the dictionary promises. With no 0x6007, the motor keeps its target."""
        if (reaction := self._setting(objects.ON_LOST_HOST)) == 1:
            self.fail(_HOST_LOST)
        elif reaction in _LOST_HOST_CONTROLS:
            self._obey(_LOST_HOST_CONTROLS[reaction])
        if self._setting(objects.ON_COMMUNICATION_ERROR) != _NMT_UNCHANGED:
            self._received, self._sent, self._pending = {}, [], {}  # pre-operational

    def _start(self) -> None:
        self._received = {pdo[0]: pdo for pdo in self._pdos(objects.RPDO_PARAMETERS)}
        self._sent = list(self._pdos(objects.TPDO_PARAMETERS))
        for index, first in enumerate(objects.TPDOS, objects.TPDO_PARAMETERS):
            inhibit = self._setting(Entry(index, objects.INHIBIT_SUB, "H"))
            self._inhibit_times[first + self.node] = inhibit * objects.INHIBIT_UNIT
        host, milliseconds = divmod(self._setting(objects.HEARTBEAT_CONSUMER), 1 << 16)
        if milliseconds:
            self._watchdogs[objects.HEARTBEAT + host] = milliseconds / 1000
        elif milliseconds := self._setting(objects.RPDO_DEADLINE):
            self._watchdogs[objects.RPDOS[0] + self.node] = milliseconds / 1000

    def _pdos(self, parameters: int) -> Iterator[_Pdo]:
        for index in range(parameters, parameters + len(objects.RPDOS)):
            identifier, mapping = self._setting(Entry(index, 1, "I")), index + objects.TO_MAPPING
            count = self._setting(Entry(mapping, 0, "B"))
            if count and not identifier & objects.PDO_OFF:
                words = [self._setting(Entry(mapping, place + 1, "I")) for place in range(count)]
                layout = "".join({8: "b", 16: "h", 32: "i"}[word & 0xFF] for word in words)
                yield identifier, struct.Struct("<" + layout), [word >> 16 for word in words]

    def _synchronise(self, now: float) -> None:
        values = self.values
        values.update(self._pending)
        if (control := self._pending.get(objects.CONTROLWORD.address)) is not None:
            self._obey(control)
        self._pending.clear()
        values[objects.STATUSWORD.address] = self.state.value[0]
        values[objects.MODE_SHOWN.address] = values[objects.MODE.address]
        values[objects.POSITION.address] = objects.wrapped(round(self.angle / self._units[0]))
        values[objects.VELOCITY.address] = objects.saturated(self.speed / self._units[1], 32)
        values[objects.TORQUE.address] = objects.saturated(self.torque / self._torque_unit, 16)
        for identifier, layout, addresses in self._sent:
            if now - self._sent_at.get(identifier, -math.inf) < self._inhibit_times.get(identifier, 0.0):
                continue
            self._sent_at[identifier] = now
            self._send(Frame(identifier, layout.pack(*(values.get(address, 0) for address in addresses))))

    def _obey(self, control: int) -> None:
        rising, self._control = control & ~self._control, control
        if self.state is DriveState.FAULT:
            self.state = DriveState.DISABLED if rising & Control.RESET else self.state
        elif control == Control.QUICK_STOP and self.state in (DriveState.ENABLED, DriveState.QUICK_STOP):
            holds = self._setting(objects.ON_QUICK_STOP) >= objects.FIRST_HOLDING_QUICK_STOP
            self.state = DriveState.QUICK_STOP if holds else DriveState.DISABLED
        elif control in (Control.DISABLE_VOLTAGE, Control.QUICK_STOP):
            self.state = DriveState.DISABLED
        elif control in tuple(Control):
            self.state = _STEPS.get((self.state, Control(control)), self.state)

    def _setting(self, entry: Entry) -> int:
        try:
            return int.from_bytes(self._server.get_data(entry.address, entry.sub), "little")
        except self._canopen.SdoAbortedError:
            return 0

    def _on_read(self, index: int, **_: object) -> int | None:
        if index == objects.STATUSWORD.address:
            return int(self.state.value[0])
        return self.values[objects.MODE.address] if index == objects.MODE_SHOWN.address else None

    def _on_write(self, index: int, subindex: int, data: bytes, **_: object) -> None:
        value = int.from_bytes(data, "little", signed=True)
        if index in self.values:
            self.values[index] = value
        elif subindex and (index & ~0xFF) - objects.TO_MAPPING in (
            objects.RPDO_PARAMETERS,
            objects.TPDO_PARAMETERS,
        ):
            mapped = self._dictionary.get_variable(value >> 16, value >> 8 & 0xFF)
            if mapped is None or not mapped.pdo_mappable or len(mapped) != value & 0xFF:
                raise self._canopen.SdoAbortedError(_NOT_MAPPABLE)
