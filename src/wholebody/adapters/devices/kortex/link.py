"""The child processes' side: one drives the arm, and another stands by to stop it."""

import math
import time
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from importlib import import_module
from typing import Any

import numpy as np

from wholebody.adapters.devices.kortex.settings import KortexSettings
from wholebody.adapters.devices.process.link import DriveLink
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.sensing.samples import ArmSample, CommandMode, Sample

_SINGLE_LEVEL_SERVOING = 2
_IN_FAULT, _LOW_LEVEL = 4, 6  # arm states
_SESSION_TIMEOUT, _CONNECTION_TIMEOUT = 10_000, 2000  # ms, as in Kinova's examples

# The library's own default is to wait 10 s.
_SETUP_TIME = 1.0  # s
_STOP_TIME = 0.15  # s
_FEEDBACK_TIME = 0.03  # s: a lost datagram is asked for again


class _Session:
    """A transport with its router and login. None of them can be used twice."""

    def __init__(self, api: Any, settings: KortexSettings, *, cyclic: bool = False) -> None:
        self._api, port = api, settings.cyclic_port if cyclic else settings.port
        transport = api.UDPTransport() if cyclic else api.TCPTransport()
        self.router = api.RouterClient(transport, lambda error: None)
        self._manager = api.SessionManager(self.router, lambda: None)
        login = api.CreateSessionInfo(
            username=settings.username,
            password=settings.password,
            session_inactivity_timeout=_SESSION_TIMEOUT,
            connection_inactivity_timeout=_CONNECTION_TIMEOUT,
        )
        try:
            transport.connect(settings.host, port)
            self._manager.CreateSession(login, options=_within(api, _SETUP_TIME))
        except OSError as error:
            raise DeviceError(f"no arm answers at {settings.host}:{port} ({error or 'timed out'})") from None
        except api.KException as error:
            raise DeviceError(f"it refused the login: {str(error).strip()}") from None

    def close(self) -> None:
        """The transport is left to the end of the process: its `disconnect` is slow, and can raise."""
        self._manager.CloseSession(options=_within(self._api, _STOP_TIME))


def _within(api: Any, duration: float) -> Any:
    options = api.RouterClientSendOptions()
    options.timeout_ms = round(duration * 1000)
    return options


class GuardLink(DriveLink):
    """A standby session that only stops the arm, which otherwise keeps its last speed indefinitely."""

    pause = 0.01

    def __init__(self, settings: KortexSettings) -> None:
        self._settings, self._api = settings, import_module(settings.client).load()
        self._sessions: list[_Session] = []
        self._base: Any = None

    def open(self) -> None:
        self._sessions.append(_Session(self._api, self._settings))
        self._base = self._api.BaseClient(self._sessions[-1].router)

    def arm(self, mode: CommandMode) -> None:
        """From now on, stale commands stop the arm."""

    def command(self, values: Vector) -> None:
        """Send nothing: commands only feed this process's watchdog."""

    def receive(self) -> Sequence[Sample]:
        return ()

    def stop(self) -> None:
        try:
            self._base.Stop(options=_within(self._api, _STOP_TIME))
        except Exception:  # The session may be gone while the arm can still be reached.
            GuardLink.open(self)
            self._base.Stop(options=_within(self._api, _SETUP_TIME))

    def close(self) -> None:
        for session in self._sessions:
            with suppress(Exception):
                session.close()


class KortexLink(GuardLink):
    """Sends joint speeds over TCP from a thread, since each takes up to 25 ms, and reads feedback over UDP.

    The arm reports angles modulo one turn. Each is unwrapped to the value nearest its last, starting from `centres`.
    """

    pause = 0.004

    def __init__(self, settings: KortexSettings, *, centres: list[float]) -> None:
        super().__init__(settings)
        self._positions = np.array(centres)
        self._sender = ThreadPoolExecutor(1)
        self._sending: Future[None] | None = None
        self._waiting: Vector | None = None

    def open(self) -> None:
        super().open()
        count = self._base.GetActuatorCount(options=_within(self._api, _SETUP_TIME)).count
        if count != len(self._positions):
            raise DeviceError(f"it has {count} joints, but the robot file has {len(self._positions)}")
        self._sessions.append(_Session(self._api, self._settings, cyclic=True))
        self._cyclic = self._api.BaseCyclicClient(self._sessions[-1].router)

    def arm(self, mode: CommandMode) -> None:
        servoing = self._api.ServoingModeInformation(servoing_mode=_SINGLE_LEVEL_SERVOING)
        self._sender.submit(
            self._base.SetServoingMode, servoing, options=_within(self._api, _SETUP_TIME)
        ).result()

    def command(self, values: Vector) -> None:
        self._waiting = values
        self._forward()

    def stop(self) -> None:
        # Queued behind a command that is under way, which could otherwise start the arm again.
        self._waiting, self._sending = None, self._sender.submit(super().stop)

    def receive(self) -> Sequence[Sample]:
        self._forward()
        asked_at = time.monotonic()
        try:
            feedback = self._cyclic.RefreshFeedback(options=_within(self._api, _FEEDBACK_TIME))
        except TimeoutError:
            return ()
        except (OSError, self._api.KException) as error:
            raise DeviceError(f"it gives no more feedback: {str(error).strip()}") from None
        _require_healthy(feedback)
        angles, speeds, torques = np.array([(a.position, a.velocity, a.torque) for a in feedback.actuators]).T
        turn = np.radians(angles) - self._positions
        positions = self._positions + (turn + math.pi) % math.tau - math.pi
        if np.isfinite(positions).all():
            self._positions = positions
        # Feedback has no time stamp. Its torques are the load on each joint, so minus the motor's.
        measured = (asked_at + time.monotonic()) / 2
        return (
            ArmSample(time=measured, positions=positions, velocities=np.radians(speeds), torques=-torques),
        )

    def close(self) -> None:
        self._sender.shutdown()
        super().close()

    def _forward(self) -> None:
        """Send the newest command once the one before has been answered."""
        if self._sending is not None:
            if not self._sending.done():
                return
            error, self._sending = self._sending.exception(), None
            if error is not None:
                raise DeviceError(f"it did not take a command: {str(error).strip() or 'no answer in time'}")
        if self._waiting is not None:
            api, degrees, self._waiting = self._api, np.degrees(self._waiting).tolist(), None
            speeds = [
                api.JointSpeed(joint_identifier=index, value=value) for index, value in enumerate(degrees)
            ]
            self._sending = self._sender.submit(
                self._base.SendJointSpeedsCommand,
                api.JointSpeeds(joint_speeds=speeds),
                options=_within(api, self._settings.timeout),
            )


def _require_healthy(feedback: Any) -> None:
    parts = {"its base": feedback.base} | {f"joint {k}": part for k, part in enumerate(feedback.actuators, 1)}
    for name, part in parts.items():
        if part.fault_bank_a or part.fault_bank_b:
            banks = f"{part.fault_bank_a:#x} and {part.fault_bank_b:#x}"
            raise DeviceError(
                f"{name} reports a fault (banks {banks}). Clear it in the arm's web application"
            )
    if feedback.base.active_state == _IN_FAULT:
        raise DeviceError("it is in fault or emergency stop. Clear that in the arm's web application")
    if feedback.base.active_state == _LOW_LEVEL:
        raise DeviceError("another program has it under low-level control")
