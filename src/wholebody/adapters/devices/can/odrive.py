"""ODrive's CANSimple. An identifier is node × 32 + command. Units are turns, turns/s and N·m.

Only firmware 0.6 and later answers a request for its version, and its error bits differ from those of 0.5.
"""

import math
import struct
import time
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from wholebody.adapters.devices.can.boards import Boards
from wholebody.adapters.devices.can.bus import Bus, Frame, bits_of
from wholebody.adapters.devices.can.drivetrain import Drivetrain
from wholebody.adapters.devices.can.settings import OdriveSettings
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.sensing.samples import CommandMode


class Message(IntEnum):
    VERSION = 0x00
    HEARTBEAT = 0x01
    SET_STATE = 0x07
    ESTIMATES = 0x09
    SET_MODE = 0x0B
    SET_VELOCITY = 0x0D
    SET_TORQUE = 0x0E
    CLEAR_ERRORS = 0x18


IDLE, CLOSED_LOOP = 1, 8
CONTROL_MODES = {CommandMode.TORQUE: 1, CommandMode.VELOCITY: 2}
COMMAND_BITS = 5

_PASSTHROUGH = 1
_OLD_WATCHDOG_ERROR, _WATCHDOG_ERROR = 0x800, 0x01000000  # firmware 0.5, and later
_LISTENING_TIME = 0.3  # s
_STATE_TIME = 0.5  # s
_LONGEST_STOP = 2.5  # s
_UNASKED_RATE = 150  # Hz: a heartbeat at 50, and the estimates that a board sends by default at 100


class Heartbeat(NamedTuple):
    node: int
    error: int
    state: int


class Estimate(NamedTuple):
    """In rad and rad/s."""

    node: int
    angle: float
    speed: float


def frame_of(node: int, message: Message, layout: str = "", *values: float) -> Frame:
    return Frame(node << COMMAND_BITS | message, struct.pack("<" + layout, *values))


def report_of(frame: Frame) -> Heartbeat | Estimate | None:
    node, message = divmod(frame.identifier, 1 << COMMAND_BITS)
    if frame.data is None or len(frame.data) != 8:
        return None
    if message == Message.HEARTBEAT:
        return Heartbeat(node, *struct.unpack_from("<IB", frame.data))
    if message == Message.ESTIMATES:
        turns, rate = struct.unpack("<ff", frame.data)
        return Estimate(node, turns * math.tau, rate * math.tau)
    return None


def bits_a_second(settings: OdriveSettings, rate: float) -> float:
    return len(settings.motors) * (rate * (2 * bits_of(8) + bits_of(0)) + _UNASKED_RATE * bits_of(8))


class OdriveBoards(Boards):
    """The ODrive axes of one bus. They have no quick stop, so the host ramps them down; a watchdog trip coasts."""

    def __init__(self, bus: Bus, drivetrain: Drivetrain, settings: OdriveSettings) -> None:
        super().__init__(bus, drivetrain, settings.timeout)
        self._watchdog = settings.watchdog
        self._nodes = [motor.node for motor in settings.motors]
        self._motors = {node: index for index, node in enumerate(self._nodes)}
        self._beats: dict[int, Heartbeat] = {}
        self._beat_counts = [0] * len(self._nodes)
        self._watchdog_errors = [_OLD_WATCHDOG_ERROR] * len(self._nodes)
        #: While connecting, estimates are kept here, since some are not yet true.
        self._first_estimates: dict[int, Estimate] | None = None
        self._targets: Vector | None = None
        self._mode = self._sent_mode = CommandMode.VELOCITY
        self._watching = self._watchdog_proven = False
        self._stop_began, self._stop_time = 0.0, 0.0

    def open(self) -> None:
        estimates = self._first_estimates = {}
        self._until(lambda: len(self._beats) == len(self._nodes), 2 * _STATE_TIME)
        self._bus.send(self._requests(Message.VERSION))
        self._beat_counts = [0] * len(self._nodes)
        self._until(lambda: False, _LISTENING_TIME)
        for motor, (name, count) in enumerate(zip(self._names, self._beat_counts, strict=True)):
            if not count or motor not in estimates:
                raise DeviceError(f"{name} does not answer: check its power, its node number and the bitrate")
            # Faults are reported only in the heartbeat, whose default period of 100 ms is too slow for that.
            if count < 1.5 * _LISTENING_TIME / self._timeout:
                raise DeviceError(f"{name}: its heartbeat is too slow. Set the period to 20 ms on the board")
        blank = [motor for motor, (_, angle, speed) in estimates.items() if not (angle or speed)]
        self._wake([motor for motor in blank if self._beats[motor].state == IDLE])
        self._first_estimates = None

    def enable(self, mode: CommandMode) -> None:
        self._watching = False
        self._close_loops()
        if not self._watchdog_proven:
            self._prove_watchdog()
            self._close_loops()
        self._watching = True

    def aim(self, mode: CommandMode, targets: Vector) -> None:
        self._mode, self._targets, self._stop_time = mode, targets, 0.0

    def halt(self) -> None:
        self._watching = False
        if self._stop_time:
            self._bus.send(self._mode_frames())
        elif self._targets is not None:
            speeds = self._targets if self._mode is CommandMode.VELOCITY else self.feedback.speeds.copy()
            self.aim(CommandMode.VELOCITY, speeds)
            braking = self._drivetrain.braking_time(speeds, self.feedback.angles)
            self._stop_began, self._stop_time = (
                time.monotonic(),
                min(max(braking, self._period), _LONGEST_STOP),
            )

    def finish(self) -> None:
        """Finish the braking ramp without reading frames, so that one board's fault cannot cut it short."""
        while self._stop_time:
            self.cycle(now := time.monotonic())
            time.sleep(self._period)
            if now > self._stop_began + self._stop_time:
                return

    def cycle(self, now: float) -> None:
        frames = []
        if (targets := self._targets) is not None:
            if self._stop_time:
                targets = targets * min(1.0, max(0.0, 1 - (now - self._stop_began) / self._stop_time))
            for node, target in zip(self._nodes, targets.tolist(), strict=True):
                if self._mode is CommandMode.TORQUE:
                    frames.append(frame_of(node, Message.SET_TORQUE, "f", target))
                else:
                    frames.append(frame_of(node, Message.SET_VELOCITY, "ff", target / math.tau, 0.0))
            if self._mode is not self._sent_mode:
                frames += self._mode_frames()
        self._bus.send(frames + self._requests(Message.ESTIMATES))

    def hear(self, frame: Frame, now: float) -> None:
        node, message = divmod(frame.identifier, 1 << COMMAND_BITS)
        if (motor := self._motors.get(node)) is None:
            return
        if message == Message.VERSION and len(frame.data or b"") == 8:
            self._watchdog_errors[motor] = _WATCHDOG_ERROR
        if (report := report_of(frame)) is None:
            return
        if isinstance(report, Estimate):
            if self._first_estimates is None:
                self.feedback.put(motor, now, report.angle, report.speed)
            else:
                self._first_estimates[motor] = report
            return
        self._beats[motor] = report
        self._beat_counts[motor] += 1
        # A board can drop to idle with no error.
        if self._watching and not self._is_running(motor):
            raise DeviceError(f"{self._names[motor]}: drive fault: {self._condition(motor)}")

    def _wake(self, motors: list[int]) -> None:
        """Firmware 0.5.6 reports zeros until its first closed loop. Close it for a moment, with zero torque."""
        if not motors:
            return
        for motor in motors:
            if self._beats[motor].error & ~self._watchdog_errors[motor]:
                raise DeviceError(
                    f"{self._names[motor]} reports no position: {self._condition(motor)}. Clear that on the board"
                )
        nodes = [self._nodes[motor] for motor in motors]
        for node in nodes:
            self._bus.send(
                [
                    frame_of(node, Message.SET_TORQUE, "f", 0.0),
                    frame_of(node, Message.SET_MODE, "II", CONTROL_MODES[CommandMode.TORQUE], _PASSTHROUGH),
                    frame_of(node, Message.CLEAR_ERRORS),
                    frame_of(node, Message.SET_STATE, "I", CLOSED_LOOP),
                ]
            )
        try:
            self._await_closed_loops(motors)
        finally:
            self._bus.send([frame_of(node, Message.SET_STATE, "I", IDLE) for node in nodes])

    def _close_loops(self) -> None:
        self.aim(CommandMode.VELOCITY, np.zeros(len(self._nodes)))
        self._bus.send(self._mode_frames())
        self.cycle(time.monotonic())  # An old target must be gone before the loop closes.
        self._to_all(Message.CLEAR_ERRORS)
        self._to_all(Message.SET_STATE, "I", CLOSED_LOOP)
        self._await_closed_loops(range(len(self._nodes)))

    def _await_closed_loops(self, motors: Sequence[int]) -> None:
        self._beats.clear()
        if not self._until(lambda: all(map(self._is_running, motors)), _STATE_TIME):
            motor = next(motor for motor in motors if not self._is_running(motor))
            raise DeviceError(f"{self._names[motor]} does not enter closed loop: {self._condition(motor)}")

    def _prove_watchdog(self) -> None:
        """Test the watchdog by going silent at rest. It is off by default, and CANSimple cannot set or read it."""

        def awake() -> list[str]:
            tripped = {m for m, beat in self._beats.items() if beat.error & self._watchdog_errors[m]}
            return [name for motor, name in enumerate(self._names) if motor not in tripped]

        if not self._until(lambda: not awake(), self._watchdog + 2 * self._timeout, quietly=True):
            self._targets = None
            self._to_all(Message.SET_STATE, "I", IDLE)
            raise DeviceError(
                f"{awake()[0]} would run on if this computer died. On the board, set enable_watchdog, "
                f"and watchdog_timeout to {self._watchdog:g} s"
            )
        self._watchdog_proven = True

    def _mode_frames(self) -> list[Frame]:
        self._sent_mode, control = self._mode, CONTROL_MODES[self._mode]
        return [frame_of(node, Message.SET_MODE, "II", control, _PASSTHROUGH) for node in self._nodes]

    def _requests(self, message: Message) -> list[Frame]:
        return [Frame(node << COMMAND_BITS | message, None) for node in self._nodes]

    def _to_all(self, message: Message, layout: str = "", *values: int) -> None:
        self._bus.send([frame_of(node, message, layout, *values) for node in self._nodes])

    def _is_running(self, motor: int) -> bool:
        beat = self._beats.get(motor)
        return beat is not None and beat.state == CLOSED_LOOP and not beat.error

    def _condition(self, motor: int) -> str:
        beat = self._beats.get(motor)
        return f"state {beat.state}, error {beat.error:#x}" if beat else "no heartbeat"
