"""The base port of a rosbridge base."""

from functools import partial

from wholebody.adapters.devices.process.device import DriveProcess
from wholebody.adapters.devices.ros.link import RosbridgeLink
from wholebody.adapters.devices.ros.settings import RosbridgeSettings
from wholebody.adapters.system.extras import require
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import BaseSample, CommandMode


class RosbridgeBase(DriveProcess[BaseSample]):
    """Takes velocities. The base's own command timeout is set on the robot, not from here."""

    def __init__(self, settings: RosbridgeSettings, robot: Robot) -> None:
        require("websockets", extra="ros")
        super().__init__(
            partial(RosbridgeLink, settings),
            timeout=settings.timeout,
            modes=frozenset({CommandMode.VELOCITY}),
        )
