"""The process that drives a Gen3."""

import time
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from importlib import import_module
from typing import Any

import numpy as np
from attrs import evolve

from wholebody.adapters.devices.kortex.session import SETUP_TIME, STOP_TIME, Joints, Session, within
from wholebody.adapters.devices.kortex.settings import GRACE_PERIOD, KortexSettings
from wholebody.adapters.devices.process.link import DriveLink
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.sensing.samples import CommandMode, Sample

_SINGLE_LEVEL_SERVOING = 2
_ANGULAR_JOYSTICK = 1  # the control mode of joint speeds
_IN_FAULT, _LOW_LEVEL = 4, 6  # arm states
_FEEDBACK_TIME = 0.03  # s: a lost datagram is asked for again
_SWITCH_TIME = 0.5  # s
_ROUNDING = 1.01  # between limits in degrees and in radians


class KortexLink(DriveLink):
    """Sends joint speeds over TCP from a thread, since each takes up to 25 ms, and reads feedback over UDP.

    The arm would clip each joint at its soft speed limit, and so bend the path. A command beyond one is scaled as a
    whole instead, and the samples' `speed_scale` says by how much. `speeds` (rad/s) and `accelerations` (rad/s²) are
    the robot file's limits, and `guard` is the path of the guard's socket.
    """

    pause = 0.004

    def __init__(
        self,
        settings: KortexSettings,
        *,
        centres: list[float],
        speeds: list[float],
        accelerations: list[float],
        guard: str,
    ) -> None:
        self._settings, self._api, self._guard = settings, import_module(settings.client).load(), guard
        self._joints, self._speeds, self._accelerations = Joints(centres), speeds, accelerations
        self._soft_limits, self._scale = np.full(len(speeds), np.inf), 1.0
        self._sessions: list[Session] = []
        self._sender = ThreadPoolExecutor(1)
        self._sending: Future[None] | None = None
        self._waiting: Vector | None = None
        self._feedback: Any = None
        self._armed = False

    def open(self) -> None:
        api = self._api
        self._sessions.append(session := Session(api, self._settings))
        self._base = api.BaseClient(session.router)
        count = self._base.GetActuatorCount(options=within(api, SETUP_TIME)).count
        if count != len(self._speeds):
            raise DeviceError(f"it has {count} joints, but the robot file has {len(self._speeds)}")
        session.lend(self._guard)
        self._read_soft_limits(session)
        self._sessions.append(Session(api, self._settings, cyclic=True))
        self._cyclic = api.BaseCyclicClient(self._sessions[-1].router)
        deadline = time.monotonic() + SETUP_TIME
        while not self.receive() and time.monotonic() < deadline:
            pass
        if self._low_level:
            self.caution(
                "It is in low-level mode, as ros2_kortex leaves it. Arming will take it out of that mode, so end "
                "any program that still controls it."
            )

    def arm(self, mode: CommandMode) -> None:
        servoing = self._api.ServoingModeInformation(servoing_mode=_SINGLE_LEVEL_SERVOING)
        try:
            self._submit(SETUP_TIME, self._base.SetServoingMode, servoing).result()
            deadline = time.monotonic() + _SWITCH_TIME
            while self._low_level and time.monotonic() < deadline:
                self.receive()
            # The first command takes control of the arm, or shows that another session has it.
            self._send_speeds(np.zeros(len(self._speeds)), SETUP_TIME).result()
        except self._api.KException as error:
            raise DeviceError(
                f"it refuses control ({str(error).strip()}). End any other program, close its web application, "
                f"and wait {GRACE_PERIOD:g} s"
            ) from None
        self._armed = True

    def command(self, values: Vector) -> None:
        self._scale = 1 / max(1.0, float((np.abs(values) / self._soft_limits).max()))
        self._waiting = values * self._scale
        self._forward()

    def stop(self) -> None:
        if self._armed or self._sending is None or self._sending.done():
            # Queued behind a command that is under way, which could otherwise start the arm again.
            self._sending = self._submit(STOP_TIME, self._base.Stop)
        self._armed, self._waiting, self._scale = False, None, 1.0

    def receive(self) -> Sequence[Sample]:
        asked_at = time.monotonic()
        try:
            self._feedback = self._cyclic.RefreshFeedback(options=within(self._api, _FEEDBACK_TIME))
        except TimeoutError:
            return ()
        except (OSError, self._api.KException) as error:
            raise DeviceError(f"it gives no more feedback: {str(error).strip()}") from None
        # Feedback has no time stamp.
        sample = self._joints.sample(self._feedback, (asked_at + time.monotonic()) / 2)
        return (evolve(sample, speed_scale=self._scale),)

    def check(self) -> None:
        if self._feedback is not None:
            _require_no_fault(self._feedback)
        if self._armed and self._low_level:
            raise DeviceError("another program has put it under low-level control. End that program")
        self._forward()

    def close(self) -> None:
        self._sender.shutdown()
        for session in self._sessions:
            with suppress(Exception):
                session.close()

    @property
    def _low_level(self) -> bool:
        return self._feedback is not None and self._feedback.base.active_state == _LOW_LEVEL

    def _read_soft_limits(self, session: Session) -> None:
        api, count = self._api, len(self._speeds)
        try:
            limits = api.ControlConfigClient(session.router).GetKinematicSoftLimits(
                api.ControlModeInformation(control_mode=_ANGULAR_JOYSTICK), options=within(api, SETUP_TIME)
            )
        except api.KException:  # Firmware before 2.2
            limits = None
        if limits is None or len(limits.joint_speed_limits) != count or min(limits.joint_speed_limits) <= 0:
            self.caution("Its soft speed limits cannot be read. Keep max_speed within 0.87 rad/s (50°/s).")
            return
        self._soft_limits = np.radians(list(limits.joint_speed_limits))
        for key, unit, ours, its in (
            ("max_speed", "rad/s", self._speeds, self._soft_limits),
            (
                "max_acceleration",
                "rad/s²",
                self._accelerations,
                np.radians(list(limits.joint_acceleration_limits)),
            ),
        ):
            if len(its) == count and (ours > _ROUNDING * its).any():
                self.caution(
                    f"Its soft limits ({', '.join(f'{limit:.2f}' for limit in its)} {unit}) are below the robot "
                    f"file's, and will slow it. Lower {key} there, or raise them under Speed Limits, Angular "
                    "Joystick, in its web application."
                )

    def _forward(self) -> None:
        """Send the newest command once the one before has been answered."""
        if self._sending is not None:
            if not self._sending.done():
                return
            error, self._sending = self._sending.exception(), None
            if error is not None:
                raise DeviceError(f"it did not take a command: {str(error).strip() or 'no answer in time'}")
        if self._waiting is not None:
            self._sending, self._waiting = self._send_speeds(self._waiting, self._settings.timeout), None

    def _send_speeds(self, values: Vector, patience: float) -> Future[None]:
        api, degrees = self._api, np.degrees(values).tolist()
        speeds = [api.JointSpeed(joint_identifier=index, value=value) for index, value in enumerate(degrees)]
        return self._submit(patience, self._base.SendJointSpeedsCommand, api.JointSpeeds(joint_speeds=speeds))

    def _submit(self, patience: float, call: Any, *arguments: object) -> Future[None]:
        return self._sender.submit(call, *arguments, options=within(self._api, patience))


def _require_no_fault(feedback: Any) -> None:
    parts = {"its base": feedback.base} | {f"joint {k}": part for k, part in enumerate(feedback.actuators, 1)}
    for name, part in parts.items():
        if part.fault_bank_a or part.fault_bank_b:
            banks = f"{part.fault_bank_a:#x} and {part.fault_bank_b:#x}"
            raise DeviceError(
                f"{name} reports a fault (banks {banks}). Clear it in the arm's web application"
            )
    if feedback.base.active_state == _IN_FAULT:
        raise DeviceError("it is in fault or emergency stop. Clear that in the arm's web application")
