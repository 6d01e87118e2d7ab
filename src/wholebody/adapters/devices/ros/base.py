"""The base port of a rosbridge base."""

from functools import partial
from typing import TYPE_CHECKING

from wholebody.adapters.devices.process.device import DriveProcess
from wholebody.adapters.devices.process.stopping import stopping_time
from wholebody.adapters.devices.ros.link import BaseLink
from wholebody.adapters.devices.ros.settings import RosbridgeSettings
from wholebody.adapters.system.extras import require
from wholebody.domain.sensing.samples import BaseSample, CommandMode

if TYPE_CHECKING:  # The child process imports this module, and has no use for Pinocchio.
    from wholebody.domain.robot.robot import Robot

_SURVEY_TIME = 2.0  # s
_NO_WATCHDOG = (
    "No watchdog is proven: if the link or this computer fails, only the base's own command timeout stops it, and "
    "that cannot be read from here. Set it to 0.25 s or less on the robot."
)


class RosbridgeBase(DriveProcess[BaseSample]):
    """Takes velocities."""

    def __init__(self, settings: RosbridgeSettings, robot: "Robot") -> None:
        require("websockets", extra="ros")
        super().__init__(
            partial(rosbridge_link, settings),
            timeout=settings.timeout,
            stopping_time=stopping_time(robot.max_speed[:3], robot.max_acceleration[:3]),
            modes=frozenset({CommandMode.VELOCITY}),
        )

    def cautions(self, mode: CommandMode | None) -> list[str]:
        return [_NO_WATCHDOG, *super().cautions(mode)]


def rosbridge_link(settings: RosbridgeSettings) -> BaseLink:
    from wholebody.adapters.devices.ros.rosbridge import Rosapi, Rosbridge  # It needs the extra.

    connect = partial(Rosbridge, settings.host, settings.port)
    return BaseLink(settings, connect=connect, survey=lambda: Rosapi(connect(patience=_SURVEY_TIME)))
