"""What a rig file calls a gamepad, and the code behind that name."""

from wholebody.adapters.devices.driver import Driver
from wholebody.adapters.devices.gamepad.emulator import GamepadEmulator
from wholebody.adapters.devices.gamepad.pad import Gamepad
from wholebody.adapters.devices.gamepad.settings import GamepadSettings

GAMEPAD = Driver(
    name="gamepad", ports=("operator",), settings=GamepadSettings, adapter=Gamepad, emulator=GamepadEmulator
)
