"""The rig-file name of the gamepad, with its settings, adapter and emulator."""

from wholebody.adapters.devices.driver import Driver
from wholebody.adapters.devices.gamepad.emulator import GamepadEmulator
from wholebody.adapters.devices.gamepad.pad import Gamepad
from wholebody.adapters.devices.gamepad.settings import GamepadSettings

GAMEPAD = Driver(
    name="gamepad", ports=("operator",), settings=GamepadSettings, adapter=Gamepad, emulator=GamepadEmulator
)
