"""CiA 402 drives in cyclic synchronous velocity or torque. A cycle is every drive's RPDO, then one SYNC."""

import math
import struct
import time

import numpy as np

from wholebody.adapters.devices.can import cia402_objects as objects
from wholebody.adapters.devices.can.boards import Boards
from wholebody.adapters.devices.can.bus import Bus, Frame, bits_of
from wholebody.adapters.devices.can.cia402_objects import Control, DriveState
from wholebody.adapters.devices.can.cia402_setup import DriveSetup
from wholebody.adapters.devices.can.drivetrain import Drivetrain
from wholebody.adapters.devices.can.settings import Cia402Settings, Motor
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.sensing.samples import CommandMode

_STATE_TIME = 1.5  # s
_REACTION_TIME = 0.1  # s, after a watchdog runs out
_BEATS_A_WATCHDOG = 5
_OPERATIONAL, _BOOTED = b"\x05", b"\x00"
_TOWARDS_ENABLED = {
    DriveState.DISABLED: Control.SHUT_DOWN,
    DriveState.READY: Control.SWITCH_ON,
    DriveState.SWITCHED_ON: Control.ENABLE,
    DriveState.ENABLED: Control.ENABLE,
    DriveState.QUICK_STOP: Control.ENABLE,
}


def bits_a_second(settings: Cia402Settings, rate: float) -> float:
    cycle = len(settings.motors) * (2 * bits_of(8) + bits_of(5)) + bits_of(0)
    return rate * cycle + _BEATS_A_WATCHDOG / settings.watchdog * bits_of(1)


class _Drive:
    def __init__(self, settings: Cia402Settings, motor: Motor, name: str) -> None:
        self.node, self.name = motor.node, name
        self.angle_unit, self.speed_unit = objects.units_of(settings, motor)
        #: N·m per count, or None if the drive has no torque mode.
        self.torque_unit: float | None = None
        self.state: DriveState | None = None
        self.mode_shown = objects.MODES[CommandMode.VELOCITY]
        self.control: Control | None = None
        self.counts = self.emergency = 0

    @property
    def condition(self) -> str:
        state = self.state.name.lower().replace("_", " ") if self.state else "unknown"
        return f"its state is '{state}'" + (
            f", with emergency code {self.emergency:#06x}" * bool(self.emergency)
        )


class Cia402Boards(Boards):
    """The CiA 402 drives of one bus. Until `enable` no RPDO is sent, so a drive that holds an arm keeps holding."""

    def __init__(self, bus: Bus, drivetrain: Drivetrain, settings: Cia402Settings) -> None:
        super().__init__(bus, drivetrain, settings.timeout)
        self._settings = settings
        self._drives = [_Drive(settings, *named) for named in zip(settings.motors, self._names, strict=True)]
        self._motors = {drive.node: index for index, drive in enumerate(self._drives)}
        self._mode, self._targets = CommandMode.VELOCITY, np.zeros(len(self._drives))
        self._mode_changed_at, self._beat_at = 0.0, -math.inf
        self._enabling = self._watching = self._started = False
        self._unproven: dict[str, DriveSetup] = {}

    def open(self) -> None:
        for drive in self._drives:
            setup = DriveSetup(self._bus, drive.node, drive.name)
            rated = setup.prepare(self._settings, self._period)
            drive.torque_unit = rated and rated / objects.PER_RATED_TORQUE
            if not setup.stops_on_it:
                self._doubt_watchdog(drive.name, setup)
            if not setup.holds_after_stop:
                self.cautions.append(
                    f"{drive.name} refuses to hold after a quick stop (0x605A), so a stop switches its motor off. "
                    "It needs a brake if it bears weight or stands on a slope."
                )
        if all(drive.torque_unit for drive in self._drives):
            self.feedback.torques = np.zeros(len(self._drives))
        self._start()
        if not self._until(lambda: all(drive.state for drive in self._drives), _STATE_TIME):
            raise DeviceError(f"{next(d for d in self._drives if not d.state).name} does not answer SYNC")
        self._started = True

    def enable(self, mode: CommandMode) -> None:
        for drive in self._drives:
            if mode is CommandMode.TORQUE and not drive.torque_unit:
                raise DeviceError(f"{drive.name} has no cyclic synchronous torque mode, or no rated torque")
        self._switch_on()
        if self._unproven:
            self._prove_watchdogs()
            self._switch_on()

    def _doubt_watchdog(self, name: str, setup: DriveSetup) -> None:
        if self._settings.allow_no_watchdog:
            self.cautions.append(f"{name} has no proven watchdog: it may run on if this computer dies.")
        else:
            self._unproven[name] = setup
            self.cautions.append(
                f"{name} does not say how it reacts to its watchdog. Arming will trip that once, at rest, which may "
                "switch the motor off for a moment."
            )

    def _prove_watchdogs(self) -> None:
        """Go silent at rest. Leaving the operational NMT state is no proof: a drive may keep its target there."""
        self._watching = False
        self._until(lambda: False, self._settings.watchdog + _REACTION_TIME, quietly=True)
        running = [
            name for name, setup in self._unproven.items() if setup.state() in (DriveState.ENABLED, None)
        ]
        self._start()
        if running:
            raise DeviceError(
                f"{running[0]} would run on if this computer died: it stayed enabled when its watchdog ran out. "
                "Set its reaction with its maker's tool, or guard it by other means and set allow_no_watchdog"
            )
        self._unproven = {}

    def _start(self) -> None:
        self._bus.send([Frame(objects.NMT, bytes([objects.NMT_START, drive.node])) for drive in self._drives])

    def _switch_on(self) -> None:
        self.aim(CommandMode.VELOCITY, np.zeros(len(self._drives)))  # A reset must not revive an old target.
        self._enabling, self._watching = True, False
        for drive in self._drives:
            drive.state = None
        if not self._until(lambda: not self._laggards(), _STATE_TIME):
            drive = self._laggards()[0]
            raise DeviceError(f"{drive.name} cannot be enabled: {drive.condition}")
        self._enabling, self._watching = False, True
        for drive in self._drives:
            drive.control, drive.emergency = Control.ENABLE, 0

    def aim(self, mode: CommandMode, targets: Vector) -> None:
        if mode is not self._mode:
            self._mode_changed_at = time.monotonic()
        self._mode, self._targets = mode, targets

    def halt(self) -> None:
        if any(drive.control is Control.QUICK_STOP for drive in self._drives):
            self._start()  # A drive whose watchdog has run out hears no PDO, and sends none.
        self._enabling = self._watching = False
        self._targets = np.zeros(len(self._drives))
        for drive in self._drives:
            if drive.control is not None:
                drive.control = Control.QUICK_STOP

    def finish(self) -> None:
        """Repeat the last cycle in case the stop was lost, and give a USB adapter time to transmit it."""
        self.cycle(time.monotonic())
        time.sleep(2 * self._period)

    def cycle(self, now: float) -> None:
        frames, mode = [], objects.MODES[self._mode]
        for drive, target in zip(self._drives, self._targets.tolist(), strict=True):
            if self._enabling and drive.state is not None:
                drive.control = self._next_control(drive)
            if drive.control is None:
                continue
            torque = self._mode is CommandMode.TORQUE
            data = struct.pack(
                "<Hi", drive.control, 0 if torque else objects.saturated(target / drive.speed_unit, 32)
            )
            if drive.torque_unit:
                data += struct.pack("<h", objects.saturated(target / drive.torque_unit, 16) if torque else 0)
            frames.append(Frame(objects.RPDOS[0] + drive.node, data))
            if drive.mode_shown != mode:
                frames.append(Frame(objects.RPDOS[1] + drive.node, bytes([mode])))
        if frames and now - self._beat_at >= self._settings.watchdog / _BEATS_A_WATCHDOG:
            self._beat_at = now
            frames.append(Frame(objects.HEARTBEAT + self._settings.host_node, _OPERATIONAL))
        self._bus.send([*frames, Frame(objects.SYNC, b"")])

    def hear(self, frame: Frame, now: float) -> None:
        node, data = frame.identifier & objects.NODE_MASK, frame.data or b""
        if (motor := self._motors.get(node)) is None:
            return
        drive, kind = self._drives[motor], frame.identifier - node
        if kind == objects.TPDOS[0] and len(data) == 8:
            position, velocity = struct.unpack("<ii", data)
            counts = drive.counts + objects.wrapped(position - drive.counts)
            if self.feedback.put(motor, now, counts * drive.angle_unit, velocity * drive.speed_unit):
                drive.counts = counts
        elif kind == objects.TPDOS[1] and len(data) == (5 if drive.torque_unit else 2):
            self._hear_status(motor, data, now)
        elif kind == objects.EMERGENCY and len(data) >= 2:  # Some drives send fewer than eight bytes.
            drive.emergency = int.from_bytes(data[:2], "little")
        elif kind == objects.HEARTBEAT and data == _BOOTED and self._started:
            raise DeviceError(f"{drive.name}: drive fault: it has restarted")

    def _hear_status(self, motor: int, data: bytes, now: float) -> None:
        drive = self._drives[motor]
        drive.state = objects.state_of(int.from_bytes(data[:2], "little"))
        if drive.torque_unit:
            torque, drive.mode_shown = struct.unpack_from("<hb", data, 2)
            if self.feedback.torques is not None:
                self.feedback.torques[motor] = torque * drive.torque_unit
        if self._watching and drive.state is not DriveState.ENABLED:
            raise DeviceError(f"{drive.name}: drive fault: {drive.condition}")
        overdue = self._watching and now - self._mode_changed_at > self._timeout
        if overdue and drive.mode_shown != objects.MODES[self._mode]:
            raise DeviceError(f"{drive.name}: drive fault: it is not in {self._mode} mode")

    def _next_control(self, drive: _Drive) -> Control:
        """The next controlword towards Operation Enabled. Fault reset is edge-triggered, so its bit is toggled."""
        if drive.state is DriveState.FAULT and drive.control is not Control.RESET:
            return Control.RESET
        return _TOWARDS_ENABLED.get(drive.state or DriveState.NOT_READY, Control.DISABLE_VOLTAGE)

    def _laggards(self) -> list[_Drive]:
        velocity = objects.MODES[CommandMode.VELOCITY]
        return [d for d in self._drives if d.state is not DriveState.ENABLED or d.mode_shown != velocity]
