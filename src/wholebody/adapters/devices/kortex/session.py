"""A Kortex session, and the feedback that comes over one."""

import math
import socket
from typing import Any

import numpy as np

from wholebody.adapters.devices.kortex.settings import KortexSettings
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.sensing.samples import ArmSample

# The library's own default is to wait 10 s.
SETUP_TIME = 1.0  # s
STOP_TIME = 0.15  # s
_REACH_TIME = 0.5  # s
_SESSION_TIMEOUT, _CONNECTION_TIMEOUT = 10_000, 2000  # ms, as in Kinova's examples


class Session:
    """A transport with its router and login. None of them can be used twice."""

    def __init__(self, api: Any, settings: KortexSettings, *, cyclic: bool = False) -> None:
        self._api, port = api, settings.cyclic_port if cyclic else settings.port
        self.transport = api.UDPTransport() if cyclic else api.TCPTransport()
        self.router = api.RouterClient(self.transport, lambda error: None)
        self._manager = api.SessionManager(self.router, lambda: None)
        login = api.CreateSessionInfo(
            username=settings.username,
            password=settings.password,
            session_inactivity_timeout=_SESSION_TIMEOUT,
            connection_inactivity_timeout=_CONNECTION_TIMEOUT,
        )
        try:
            # The library connects with no timeout.
            self.transport.sock.settimeout(_REACH_TIME)
            self.transport.connect(settings.host, port)
            self.transport.sock.settimeout(None)
            self._manager.CreateSession(login, options=within(api, SETUP_TIME))
        except OSError as error:
            raise DeviceError(f"no arm answers at {settings.host}:{port} ({error or 'timed out'})") from None
        except api.KException as error:
            raise DeviceError(f"it refused the login: {str(error).strip()}") from None

    def lend(self, path: str) -> None:
        """Pass this session's connection and number to the process that listens on the Unix socket `path`."""
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as line:
            line.connect(path)
            socket.send_fds(line, [b"%d" % self.router.sessionId], [self.transport.sock.fileno()])

    def close(self) -> None:
        """The transport is left to the end of the process: its `disconnect` is slow, and can raise."""
        self._manager.CloseSession(options=within(self._api, STOP_TIME))


def within(api: Any, duration: float) -> Any:
    options = api.RouterClientSendOptions()
    options.timeout_ms = round(duration * 1000)
    return options


class Joints:
    """The arm reports angles modulo one turn. Each is unwrapped to the value nearest its last, from `centres`."""

    def __init__(self, centres: list[float]) -> None:
        self._positions = np.array(centres)

    def sample(self, feedback: Any, time: float) -> ArmSample:
        angles, speeds, torques = np.array([(a.position, a.velocity, a.torque) for a in feedback.actuators]).T
        turn = np.radians(angles) - self._positions
        positions = self._positions + (turn + math.pi) % math.tau - math.pi
        if np.isfinite(positions).all():
            self._positions = positions
        # Its torques are the load on each joint, so minus the motor's.
        return ArmSample(time=time, positions=positions, velocities=np.radians(speeds), torques=-torques)
