"""Vicon DataStream and Qualisys, through the `motioncapture` library.

The library has no timeouts. It freezes the interpreter while it connects, and spins when a server goes away.
"""

import socket
import time
from functools import partial
from typing import TYPE_CHECKING, Any

from attrs import frozen

from wholebody.adapters.devices.mocap.markers import MarkerLink, ServerSettings
from wholebody.adapters.devices.mount import pose_if_valid
from wholebody.adapters.devices.process.device import SensorProcess
from wholebody.adapters.system.extras import require
from wholebody.domain.core.arrays import Matrix
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.core.settings import setting
from wholebody.domain.sensing.samples import PoseSample

if TYPE_CHECKING:  # The child process imports this module, and has no use for Numba.
    from wholebody.domain.robot.robot import Robot

_ANSWER_TIME = 2.0  # s


@frozen(kw_only=True)
class _LibrarySettings(ServerSettings):
    def reach(self, address: str) -> tuple[str, dict[str, str]]:
        """The library's name for the system, and its options."""
        raise NotImplementedError


@frozen(kw_only=True)
class ViconSettings(_LibrarySettings):
    """Vicon DataStream. The subject's root segment must have the subject's own name."""

    port: int = setting(801, "", "The DataStream port.", least=1, most=65535)

    def reach(self, address: str) -> tuple[str, dict[str, str]]:
        # The library would try for ever.
        socket.create_connection((address, self.port), _ANSWER_TIME).close()
        return "vicon", {"hostname": f"{address}:{self.port}"}


@frozen(kw_only=True)
class QualisysSettings(_LibrarySettings):
    """QTM's real-time server, with its standard Euler angles."""

    port: int = setting(22222, "", "QTM's base port. The next one up is the one used.", least=1, most=65534)

    def reach(self, address: str) -> tuple[str, dict[str, str]]:
        return "qualisys", {"hostname": address, "port": str(self.port), "enable_pointcloud": "false"}


class LibraryLink(MarkerLink):
    def __init__(self, settings: _LibrarySettings) -> None:
        super().__init__(settings)
        self._settings = settings
        self._client: Any = None

    def attach(self) -> None:
        host = self._settings.host
        try:
            self._client = require("motioncapture", extra="mocap").connect(
                *self._settings.reach(socket.gethostbyname(host))
            )
        except (OSError, RuntimeError) as error:
            raise DeviceError(f"no tracking server answers at {host} ({error})") from None

    def frame(self) -> tuple[float, dict[str, Matrix]]:
        self._client.waitForNextFrame()
        arrival, bodies = time.monotonic(), {}
        for name, body in self._client.rigidBodies.items():
            quaternion = [getattr(body.rotation, part) for part in "xyzw"]
            if (pose := pose_if_valid(body.position.tolist(), quaternion)) is not None:
                bodies[name] = pose
        return arrival, bodies


class LibraryMocap(SensorProcess[PoseSample]):
    def __init__(self, settings: _LibrarySettings, robot: "Robot") -> None:
        require("motioncapture", extra="mocap")
        super().__init__(partial(LibraryLink, settings), timeout=settings.timeout)
