"""A serial CAN adapter (slcan) on a pseudo-terminal, with a bus of motor boards behind it."""

from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np
from attrs import evolve

from wholebody.adapters.devices.can.bus import Frame
from wholebody.adapters.devices.can.cia402_objects import units_of
from wholebody.adapters.devices.can.drivetrain import Drivetrain
from wholebody.adapters.devices.can.emulated_board import EmulatedBoard
from wholebody.adapters.devices.can.emulated_cia402 import EmulatedCia402
from wholebody.adapters.devices.can.emulated_odrive import EmulatedOdrive
from wholebody.adapters.devices.can.settings import Cia402Settings, Motor, OdriveSettings
from wholebody.adapters.devices.emulation.emulator import Emulator
from wholebody.adapters.devices.emulation.terminal import Terminal
from wholebody.adapters.simulation.virtual.misbehaviour import FEED_MISBEHAVIOURS, Feed, Misbehaviour
from wholebody.application.ports import Drive
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.geometry import planar_between
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import ArmSample, BaseSample, CommandMode

_LATENESS = 1.0  # s: longer than any timeout


class _Group:
    """The motors of one simulated base or arm, which moves only while all of them are enabled in the same mode."""

    def __init__(self, device: Drive[Any]) -> None:
        self.device, self.feed = device, Feed(device, 0.0)
        self._mode: CommandMode | None = None
        self._values: list[float] = []

    def apply(self, mode: CommandMode | None, values: Vector) -> None:
        if self._mode is None and mode is CommandMode.TORQUE and not values.any():
            return  # To the motor, zero torque is the same as being off.
        if mode is not self._mode:
            self._mode, self._values = mode, []
            if mode is None:
                self.device.stop()
            else:
                self.device.arm(mode)
        if mode is not None and values.tolist() != self._values:
            self._values = values.tolist()
            self.device.command(values)


class CanEmulator(Emulator[Cia402Settings | OdriveSettings]):
    """`device` is the base if the bus has wheels, else the arm. `arm` is for a bus that has both."""

    misbehaviours = FEED_MISBEHAVIOURS | {Misbehaviour.DISCONNECTED, Misbehaviour.CORRUPT, Misbehaviour.FAULT}
    note = "The emulated bus has no bit rate, and a motor that is switched off brakes rather than coasts."

    def __init__(
        self,
        settings: Cia402Settings | OdriveSettings,
        robot: Robot,
        device: Drive[Any],
        arm: Drive[ArmSample] | None = None,
    ) -> None:
        self._train = Drivetrain(settings, robot)
        self._base = _Group(device) if settings.wheels else None
        backing_arm = arm if settings.wheels else device
        self._arm = _Group(backing_arm) if settings.joints and backing_arm else None
        self._outbox: list[Frame] = []
        self.boards = [self._board(settings, motor) for motor in settings.motors]
        self._line = Terminal()
        self.settings = evolve(
            settings, interface="slcan", channel=self._line.path, options={"sleep_after_open": 0}
        )
        self._positions, self._rates, self._torques = np.zeros((3, len(self.boards)))
        self._pose: Vector | None = None
        self._polled_at: float | None = None
        self._heard, self._is_open = b"", False
        self._held: deque[tuple[float, bytes]] = deque()

    def poll(self, now: float) -> None:
        if self.misbehaviour is Misbehaviour.DISCONNECTED:
            self.close()
        self._measure(now)
        for frame in self._received():
            for board in self.boards:
                board.hear(frame, now)
        for board in self.boards:
            board.poll(now)
        if self.misbehaviour is Misbehaviour.FAULT:
            self.boards[-1].fail()
        self._actuate()
        self._deliver(now)

    def close(self) -> None:
        self._line.close()

    def _board(self, settings: Cia402Settings | OdriveSettings, motor: Motor) -> EmulatedBoard:
        if isinstance(settings, Cia402Settings):
            return EmulatedCia402(motor.node, self._outbox.append, units=units_of(settings, motor))
        return EmulatedOdrive(motor.node, self._outbox.append, watchdog=settings.watchdog)

    def _received(self) -> Iterator[Frame]:
        *lines, self._heard = (self._heard + self._line.receive()).split(b"\r")
        answers = b""
        for line in lines:
            if line[:1] in (b"t", b"r") and self._is_open:
                answers += b"z\r"
                yield Frame(
                    int(line[1:4], 16), bytes.fromhex(line[5:].decode()) if line[:1] == b"t" else None
                )
            else:
                answers += b"\r"
                self._is_open = {b"O": True, b"C": False}.get(line, self._is_open)
        self._line.send(answers)

    def _deliver(self, now: float) -> None:
        frames = [(identifier, data or b"") for identifier, data in self._outbox]
        self._outbox.clear()
        lines = [
            b"t%03X%d%s\r" % (identifier, len(data), data.hex().upper().encode())
            for identifier, data in frames
        ]
        if lines and self.corrupts():
            # Noise on the serial line, which has no checksum: a frame cut short, and a stray byte.
            lines[0] = lines[0][:8] + b"\xfe\r"
        if self.misbehaviour is Misbehaviour.LATE:
            self._held.append((now + _LATENESS, b"".join(lines)))
            lines = [self._held.popleft()[1]] if self._held[0][0] <= now else []
        if self._is_open and self.misbehaviour is not Misbehaviour.SILENT:
            self._line.send(b"".join(lines))

    def _measure(self, now: float) -> None:
        train, positions, rates = self._train, self._positions, self._rates
        spoilt = None if self.misbehaviour in (Misbehaviour.SILENT, Misbehaviour.LATE) else self.misbehaviour
        if spoilt is Misbehaviour.NAN and isinstance(self.settings, Cia402Settings):
            spoilt = Misbehaviour.WILD  # Its integers cannot carry NaN.
        positions[train.steering] += rates[train.steering] * (now - (self._polled_at or now))
        self._polled_at = now
        if spoilt is Misbehaviour.FROZEN:
            return
        if self._base and (base := self._base.feed.take(now, spoilt)):
            self._roll(base)
        if self._arm and (arm := self._arm.feed.take(now, spoilt)):
            positions[train.joints], rates[train.joints] = arm.positions, arm.velocities
            self._torques[train.joints] = 0.0 if arm.torques is None else arm.torques
        motors = (
            (positions - train.offsets) * train.ratios,
            rates * train.ratios,
            self._torques / train.ratios,
        )
        for board, angle, speed, torque in zip(
            self.boards, *(values.tolist() for values in motors), strict=True
        ):
            board.angle, board.speed, board.torque = angle, speed, torque

    def _roll(self, sample: BaseSample) -> None:
        train, steering = self._train, self._positions[self._train.steering]
        self._rates[train.wheels] = train.base.wheel_speeds(sample.twist, steering)
        if self._pose is not None and np.isfinite(sample.pose).all():
            # In the frame at half the yaw change, the displacement is parallel to the twist.
            move = planar_between(self._pose + (0, 0, (sample.pose[2] - self._pose[2]) / 2), sample.pose)  # noqa: RUF005
            self._positions[train.wheels] += train.base.wheel_speeds(move * (1, 1, 2), steering)
        if np.isfinite(sample.pose).all():
            self._pose = sample.pose

    def _actuate(self) -> None:
        train = self._train
        if self._base:
            mode, values = self._efforts(train.wheels)
            if len(steering := self._positions[train.steering]):
                self._rates[train.steering] = self._efforts(train.steering)[1]
            self._base.apply(
                mode, train.base.odometry(values, steering) if mode is CommandMode.VELOCITY else values
            )
        if self._arm:
            self._arm.apply(*self._efforts(train.joints))

    def _efforts(self, motors: slice) -> tuple[CommandMode | None, Vector]:
        """The motors' common mode, and their speeds or torques after the gears."""
        efforts = [board.effort or (None, 0.0) for board in self.boards[motors]]
        modes, ratios = {mode for mode, _ in efforts}, self._train.ratios[motors]
        mode, values = modes.pop() if len(modes) == 1 else None, np.array([value for _, value in efforts])
        return mode, values * ratios if mode is CommandMode.TORQUE else values / ratios
