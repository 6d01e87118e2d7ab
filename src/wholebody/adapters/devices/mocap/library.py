"""Vicon DataStream, OptiTrack and Qualisys, through the `motioncapture` library.

The library has no timeouts. It freezes the interpreter while it connects, and spins when a server goes away.
"""

import socket
import time
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from attrs import frozen

from wholebody.adapters.devices.mocap.markers import MarkerLink, MarkerSettings
from wholebody.adapters.devices.process.device import SensorProcess
from wholebody.adapters.system.extras import require
from wholebody.domain.core.arrays import Matrix
from wholebody.domain.core.errors import DeviceError, InputError
from wholebody.domain.core.geometry import pose_of, rotation_of
from wholebody.domain.core.settings import REQUIRED, setting
from wholebody.domain.sensing.samples import PoseSample

if TYPE_CHECKING:  # The child process imports this module, and has no use for Pinocchio.
    from wholebody.domain.robot.robot import Robot

_ANSWER_TIME = 2.0  # s
_UNIT_TOLERANCE = 0.01  # of a quaternion's squared length


@frozen(kw_only=True)
class _ServerSettings(MarkerSettings):
    host: str = setting(REQUIRED, "", "The computer that runs the tracking software.")

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if not self.host.strip() or ":" in self.host or "/" in self.host:
            raise InputError(f"host must be a bare name or IPv4 address, with no port, not '{self.host}'.")

    def reach(self, address: str) -> tuple[str, dict[str, str]]:
        """The library's name for the system, and its options."""
        raise NotImplementedError


@frozen(kw_only=True)
class ViconSettings(_ServerSettings):
    """Vicon DataStream. The subject's root segment must have the subject's own name."""

    port: int = setting(801, "", "The DataStream port.", least=1, most=65535)

    def reach(self, address: str) -> tuple[str, dict[str, str]]:
        # The library would try for ever.
        socket.create_connection((address, self.port), _ANSWER_TIME).close()
        return "vicon", {"hostname": f"{address}:{self.port}"}


@frozen(kw_only=True)
class OptiTrackSettings(_ServerSettings):
    """Motive's NatNet stream."""

    interface: str = setting(REQUIRED, "", "This computer's IPv4 address on Motive's network, for multicast.")
    port: int = setting(1510, "", "Motive's command port.", least=1, most=65535)
    up: Literal["z", "y"] = setting(
        REQUIRED, "", "Motive's Up Axis. With y, its -z becomes y, for the body too."
    )

    def reach(self, address: str) -> tuple[str, dict[str, str]]:
        return "optitrack", {
            "hostname": address,
            "interface_ip": self.interface,
            "port_command": str(self.port),
        }


@frozen(kw_only=True)
class QualisysSettings(_ServerSettings):
    """QTM's real-time server, with its standard Euler angles."""

    port: int = setting(22222, "", "QTM's base port. The next one up is the one used.", least=1, most=65534)

    def reach(self, address: str) -> tuple[str, dict[str, str]]:
        return "qualisys", {"hostname": address, "port": str(self.port), "enable_pointcloud": "false"}


class LibraryLink(MarkerLink):
    def __init__(self, settings: _ServerSettings) -> None:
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
            if abs(sum(part * part for part in quaternion) - 1) < _UNIT_TOLERANCE:
                bodies[name] = pose_of(body.position, rotation_of(quaternion))
        return arrival, bodies


class LibraryMocap(SensorProcess[PoseSample]):
    def __init__(self, settings: _ServerSettings, robot: "Robot") -> None:
        require("motioncapture", extra="mocap")
        super().__init__(partial(LibraryLink, settings), timeout=settings.timeout)
