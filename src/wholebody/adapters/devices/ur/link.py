"""The child process's side: ur-rtde's two interfaces, neither of which notices a dead link by itself."""

import math
import socket
import struct
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from wholebody.adapters.devices.process.device_clock import DeviceClock
from wholebody.adapters.devices.process.link import DriveLink
from wholebody.adapters.devices.ur.settings import DASHBOARD_PORT, JOINTS, RTDE_PORT, SCRIPT_PORT, UrSettings
from wholebody.adapters.system.extras import require
from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.sensing.samples import ArmSample, CommandMode, Sample, WrenchSample

# A field that the library does not know would silently shift those after it.
_FIELDS = [
    "timestamp", "actual_q", "actual_qd", "actual_TCP_force", "speed_scaling", "target_speed_fraction",
    "robot_mode", "runtime_state", "safety_status_bits",
]  # fmt: skip
_RUNNING, _PLAYING = 7, 2  # robot mode, runtime state
_SAFETY_STOPS = {
    7: "an emergency stop", 9: "a safety fault", 8: "a safety violation", 4: "a safeguard stop",
    2: "a protective stop", 3: "recovery mode",
}  # fmt: skip
_CB3, _POLYSCOPE_X = 3, 10  # major versions
_FIRST_USABLE_X = (10, 10)  # To an earlier one, the library uploads no program.
_SERVICES = "On PolyScope 5.10 or later, and on X, enable it under Settings, Security, Services"
_LINK_TWISTS = (1, 0, 0, 1, -1, 0)  # Denavit-Hartenberg α, in quarter turns: the same on every model

_STATUS_RATE = 125.0  # Hz, of the control interface's own state
_INHERIT_PRIORITY = -1
_ANSWER_TIME = 2.0  # s


def flange_rotation(positions: Sequence[float]) -> Matrix:
    """The axes of `tool0` in the controller's `base` frame."""
    rotation = np.eye(3)
    for position, twist in zip(positions, _LINK_TWISTS, strict=True):
        cos, sin, level = math.cos(position), math.sin(position), 1 - abs(twist)
        rotation = rotation @ [
            [cos, -sin * level, sin * twist],
            [sin, cos * level, -cos * twist],
            [0, twist, level],
        ]
    return rotation


class UrLink(DriveLink):
    """Streams `speedJ`, which also feeds the controller's watchdog. Accelerations are the leading joint's.

    From `arm` to the first command, and after `stop`, it streams zeros: `speedStop` would starve the watchdog
    while it blocks, and an abrupt end of the stream causes a protective stop.
    """

    pause = 0.002

    def __init__(
        self, settings: UrSettings, *, rate: float, acceleration: float, deceleration: float
    ) -> None:
        self._rate = rate
        self._settings, self._acceleration, self._deceleration = settings, acceleration, deceleration
        self._state: Any = None
        self._control: Any = None
        self._clock = DeviceClock()
        self._stamp = self._heard_at = self._held_at = -math.inf
        self._watched = self._holding = False
        self._load: list[float] = []

    def open(self) -> None:
        settings = self._settings
        self._check_controller()
        try:
            self._state = require("rtde_receive", extra="ur").RTDEReceiveInterface(
                settings.host, self._rate, _FIELDS, rt_priority=_INHERIT_PRIORITY
            )
            self.check()
            self._control = require("rtde_control", extra="ur").RTDEControlInterface(
                settings.host, _STATUS_RATE, rt_priority=_INHERIT_PRIORITY
            )
        except RuntimeError as error:
            raise DeviceError(str(error)) from None
        deadline = time.monotonic() + _ANSWER_TIME
        while self._state.getRuntimeState() != _PLAYING and time.monotonic() < deadline:
            time.sleep(self.pause)  # Each interface gets the new state separately.
        if self._state.getRuntimeState() != _PLAYING:
            raise DeviceError("it did not start the control program. Put it in Remote Control")
        if settings.zero_sensor and not self._control.zeroFtSensor():
            raise DeviceError("it did not zero its wrist sensor")

    def arm(self, mode: CommandMode) -> None:
        self.check()
        # The program acknowledges this once the controller has taken it.
        if not self._watched and not self._control.setWatchdog(1 / self._settings.timeout):
            raise DeviceError("it did not acknowledge its watchdog, so it would run on if this computer died")
        self._watched = True
        self.stop()

    def command(self, values: Vector) -> None:
        self._holding = False
        self._send(values.tolist(), self._acceleration)

    def stop(self) -> None:
        self._holding, self._held_at = True, time.monotonic()
        self._send([0.0] * JOINTS, self._deceleration)

    def receive(self) -> Sequence[Sample]:
        state, now = self._state, time.monotonic()
        if self._holding and now - self._held_at >= 1 / _STATUS_RATE and state.getRuntimeState() == _PLAYING:
            with suppress(DeviceError):  # `check` names the cause.
                self.stop()
        if (stamp := state.getTimestamp()) == self._stamp:
            return ()
        positions, velocities, load = state.getActualQ(), state.getActualQd(), state.getActualTCPForce()
        scale = state.getSpeedScaling() * state.getTargetSpeedFraction()
        if state.getTimestamp() != stamp:
            return ()  # Each getter reads the newest packet, so these came from two.
        self._stamp, self._heard_at = stamp, time.monotonic()
        measured = self._clock.time_of(stamp, self._heard_at)
        arm = ArmSample(
            time=measured,
            positions=np.array(positions),
            velocities=np.array(velocities),
            speed_scale=min(scale, 1.0),
        )
        if self._settings.series == "cb3":
            return (arm,)
        # Skip an unchanged load: rotated with the joints, a frozen reading would pass the health check.
        if load != self._load:
            # An e-Series gives it in `base` axes, with moments about the flange.
            wrench = (np.reshape(load, (2, 3)) @ flange_rotation(positions)).ravel()
            self._load, self._wrench = load, WrenchSample(time=measured, wrench=wrench, weight_removed=True)
        return arm, self._wrench

    def close(self) -> None:
        """Stop the control script. On a dead link, that is left to the watchdog."""
        if self._control is not None:
            self.receive()
            if time.monotonic() - self._heard_at < self._settings.timeout:
                self._control.stopScript()

    def _send(self, speeds: list[float], acceleration: float) -> None:
        # On a closed link the library would reconnect and upload its program again.
        if not (
            self._control.isConnected() and self._control.speedJ(speeds, acceleration, self._settings.period)
        ):
            time.sleep(2 * self._settings.period)  # The cause comes over the other interface.
            self.check()
            raise DeviceError("it takes no more commands: its program has stopped, or the link was closed")

    def check(self) -> None:
        state = self._state
        if not state.isConnected():
            raise DeviceError("the controller closed the link")
        bits = state.getSafetyStatusBits()
        for bit, name in _SAFETY_STOPS.items():
            if bits >> bit & 1:
                raise DeviceError(f"it is in {name}. Clear that on the teach pendant")
        if (mode := state.getRobotMode()) != _RUNNING:
            raise DeviceError(f"it is not powered with its brakes released (robot mode {mode})")
        if self._control is not None and state.getRuntimeState() != _PLAYING:
            raise DeviceError("its program was stopped, by its watchdog or on the teach pendant")

    def _check_controller(self) -> None:
        """Check the version and the services: the library is slow to fail on either, and names neither."""
        host, series = self._settings.host, self._settings.series
        major, minor = self._version()
        if (major == _CB3) != (series == "cb3"):
            raise DeviceError(f'its software is {major}.{minor}, which does not fit series = "{series}"')
        if major == _POLYSCOPE_X and (major, minor) < _FIRST_USABLE_X:
            raise DeviceError(
                f"ur-rtde starts no program on PolyScope X {major}.{minor}. Update to 10.10 or later"
            )
        services = {SCRIPT_PORT: "Real-Time Client Interface"}
        if major < _POLYSCOPE_X:
            services[DASHBOARD_PORT] = "Dashboard Server"
        for port, service in services.items():
            try:
                socket.create_connection((host, port), _ANSWER_TIME).close()
            except OSError as error:
                raise DeviceError(
                    f"its {service} does not answer on port {port} ({error}). {_SERVICES}"
                ) from None

    def _version(self) -> tuple[int, int]:
        host = self._settings.host
        try:
            with (
                socket.create_connection((host, RTDE_PORT), _ANSWER_TIME) as link,
                link.makefile("rb") as replies,
            ):
                link.sendall(struct.pack(">Hc", 3, b"v"))
                kind = b""
                while kind != b"v":
                    size, kind = struct.unpack(">Hc", replies.read(3))
                    body = replies.read(size - 3)
                major, minor = struct.unpack_from(">II", body)
        except (OSError, struct.error) as error:
            raise DeviceError(
                f"no RTDE server answers at {host}:{RTDE_PORT} ({error}). {_SERVICES}"
            ) from None
        return major, minor
