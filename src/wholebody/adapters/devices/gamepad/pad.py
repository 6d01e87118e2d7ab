"""The operator port of a gamepad."""

from functools import partial
from importlib.util import find_spec

from wholebody.adapters.devices.gamepad.link import GamepadLink
from wholebody.adapters.devices.gamepad.settings import GamepadSettings, VirtualPadSettings
from wholebody.adapters.devices.gamepad.virtual_pad import VirtualPadLink
from wholebody.adapters.devices.process.device import SensorProcess
from wholebody.adapters.system.extras import require
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import OperatorSample


class Gamepad(SensorProcess[OperatorSample]):
    """Not an emergency stop: a pad out of radio range repeats its last input until the system drops it."""

    def __init__(self, settings: GamepadSettings, robot: Robot) -> None:
        if find_spec("pygame") is None:  # Importing it here would print its greeting into our output.
            require("pygame", extra="gamepad")
        link = VirtualPadLink if isinstance(settings, VirtualPadSettings) else GamepadLink
        super().__init__(partial(link, settings), timeout=settings.timeout)
