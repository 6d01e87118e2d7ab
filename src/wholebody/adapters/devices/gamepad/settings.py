"""The keys of a gamepad."""

from typing import Literal

from attrs import frozen

from wholebody.domain.core.errors import InputError
from wholebody.domain.core.settings import setting

Button = Literal["a", "b", "x", "y", "back", "start", "left_shoulder", "right_shoulder"]


@frozen(kw_only=True)
class GamepadSettings:
    """Buttons have their Xbox names: on a PlayStation pad, a is the cross and y the triangle."""

    name: str = setting("", "", "Part of the pad's name. Needed only if several are plugged in.")
    deadman: Button = setting("left_shoulder", "", "Nothing moves unless this is held.")
    switch_mode: Button = setting("a", "", "Switches the mission's mode.")
    finish: Button = setting("start", "", "Ends the mission.")
    dead_zone: float = setting(
        0.1, "", "Share of a stick's travel that counts as centred.", least=0, most=0.5
    )
    timeout: float = setting(0.1, "s", "A reading older than this stops the robot.", above=0, most=0.5)

    def __attrs_post_init__(self) -> None:
        if len({self.deadman, self.switch_mode, self.finish}) < 3:
            raise InputError("deadman, switch_mode and finish must be three different buttons.")


@frozen(kw_only=True)
class VirtualPadSettings(GamepadSettings):
    """What an emulator hands the adapter: SDL takes a virtual pad only inside the process that reads it."""

    port: int
