"""The keys of a gamepad."""

from attrs import frozen

from wholebody.adapters.devices.pad import PadSettings
from wholebody.domain.core.settings import setting


@frozen(kw_only=True)
class GamepadSettings(PadSettings):
    """A pad that is plugged into this computer."""

    name: str = setting("", "", "Part of the pad's name. Needed only if several are plugged in.")
    timeout: float = setting(0.1, "s", "A reading older than this stops the robot.", above=0, most=0.5)


@frozen(kw_only=True)
class VirtualPadSettings(GamepadSettings):
    """What an emulator hands the adapter: SDL takes a virtual pad only inside the process that reads it."""

    port: int
