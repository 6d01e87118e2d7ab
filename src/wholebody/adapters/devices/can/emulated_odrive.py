"""One ODrive axis, on firmware 0.5.6 or 0.6."""

import math
import struct
from collections.abc import Callable

from wholebody.adapters.devices.can.bus import Frame
from wholebody.adapters.devices.can.emulated_board import EmulatedBoard
from wholebody.adapters.devices.can.odrive import (
    CLOSED_LOOP,
    COMMAND_BITS,
    CONTROL_MODES,
    IDLE,
    Message,
    frame_of,
)
from wholebody.adapters.simulation.virtual.misbehaviour import Every
from wholebody.domain.sensing.samples import CommandMode

_MOTOR_FAILED = 0x40
_WATCHDOG_EXPIRED = {5: 0x800, 6: 0x01000000}  # by the firmware's minor version
_VEL_GAIN = 1 / 6  # N·m per turn/s, as shipped
_POSITION_CONTROL = 3
_HEARTBEAT_PERIOD, _ESTIMATE_PERIOD = 0.02, 0.01  # s


class EmulatedOdrive(EmulatedBoard):
    """Set up as the manual asks. Any frame for the axis feeds its watchdog, and it keeps its last inputs.

    `torque_mode_vel_limit` (turns/s) is `vel_limit` while `enable_torque_mode_vel_limit` is on, as it is when shipped.
    """

    def __init__(
        self, node: int, send: Callable[[Frame], None], *, watchdog: float, firmware: int = 5
    ) -> None:
        super().__init__(node, send)
        self.watchdog, self.heartbeats = watchdog, Every(_HEARTBEAT_PERIOD)
        self.state, self.error, self._control = IDLE, 0, _POSITION_CONTROL
        self.input_velocity = self._input_torque = self._fed_at = 0.0
        self._estimates, self._firmware = Every(_ESTIMATE_PERIOD), firmware
        self.torque_mode_vel_limit = math.inf
        # Firmware 0.5.6 connects the encoder to its reports on first entering closed loop.
        self._reports_position = firmware > 5

    @property
    def effort(self) -> tuple[CommandMode, float] | None:
        if self.state != CLOSED_LOOP:
            return None
        if self._control == CONTROL_MODES[CommandMode.TORQUE]:
            limit, speed = self.torque_mode_vel_limit, self.speed / math.tau
            least, most = (-limit - speed) * _VEL_GAIN, (limit - speed) * _VEL_GAIN
            return CommandMode.TORQUE, min(max(self._input_torque, least), most)
        return (
            CommandMode.VELOCITY,
            0.0 if self._control == _POSITION_CONTROL else self.input_velocity * math.tau,
        )

    def hear(self, frame: Frame, now: float) -> None:
        if frame.identifier >> COMMAND_BITS != self.node:
            return
        self._fed_at, message = now, frame.identifier % (1 << COMMAND_BITS)
        data = (frame.data or b"").ljust(8, b"\0")
        if message == Message.ESTIMATES and frame.data is None:
            self._send_estimates()
        elif message == Message.VERSION and frame.data is None and self._firmware > 5:
            self._send(frame_of(self.node, Message.VERSION, "8B", 2, 4, 4, 58, 0, self._firmware, 10, 0))
        elif message == Message.SET_VELOCITY:
            self.input_velocity, self._input_torque = struct.unpack("<ff", data)
        elif message == Message.SET_TORQUE:
            (self._input_torque,) = struct.unpack_from("<f", data)
        elif message == Message.SET_MODE:
            self._control = data[0]
        elif message == Message.CLEAR_ERRORS:
            self.error = 0
        elif message == Message.SET_STATE:
            self.state = IDLE if self.error else data[0]
            self._reports_position |= self.state == CLOSED_LOOP

    def poll(self, now: float) -> None:
        if now - self._fed_at > self.watchdog:
            self.state, self.error = IDLE, self.error | _WATCHDOG_EXPIRED[self._firmware]
        if self.heartbeats.due(now):
            self._send(frame_of(self.node, Message.HEARTBEAT, "IB3x", self.error, self.state))
        if self._estimates.due(now):
            self._send_estimates()

    def fail(self) -> None:
        self.state, self.error = IDLE, self.error | _MOTOR_FAILED

    def _send_estimates(self) -> None:
        values = (self.angle / math.tau, self.speed / math.tau) if self._reports_position else (0.0, 0.0)
        self._send(frame_of(self.node, Message.ESTIMATES, "ff", *values))
