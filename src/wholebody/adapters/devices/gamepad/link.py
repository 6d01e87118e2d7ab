"""Reads a pad through pygame's controller module, with no window."""

import os
import time
from collections.abc import Sequence
from typing import Any

from wholebody.adapters.devices.gamepad.settings import GamepadSettings
from wholebody.adapters.devices.pad import AXIS_COUNT, BUTTON_COUNT, Layout
from wholebody.adapters.devices.process.link import Link
from wholebody.adapters.system.extras import require
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.sensing.samples import OperatorSample

_ENVIRONMENT = {
    "SDL_VIDEODRIVER": "dummy",
    "SDL_NO_SIGNAL_HANDLERS": "1",  # Else SDL swallows SIGTERM.
    "SDL_JOYSTICK_ALLOW_BACKGROUND_EVENTS": "1",
    "PYGAME_HIDE_SUPPORT_PROMPT": "1",
}


class GamepadLink(Link):
    pause = 0.01

    def __init__(self, settings: GamepadSettings) -> None:
        self._settings, self._layout = settings, Layout(settings)

    def open(self) -> None:
        os.environ.update(_ENVIRONMENT)
        self._pygame = require("pygame", extra="gamepad")
        controllers = require("pygame._sdl2.controller", extra="gamepad")
        self._pygame.display.init()
        self._pygame.joystick.init()
        controllers.init()
        self._pad = controllers.Controller(self._choose(controllers))

    def receive(self) -> Sequence[OperatorSample]:
        self._pygame.event.clear()  # This pumps the events, and only that refreshes the values.
        pad = self._pad
        axes = [pad.get_axis(axis) for axis in range(AXIS_COUNT)]
        buttons = [bool(pad.get_button(button)) for button in range(BUTTON_COUNT)]
        if not pad.attached():  # It would go on reading zeros.
            raise DeviceError("the gamepad was unplugged, or its radio link was lost")
        return [self._layout.sample(time.monotonic(), axes, buttons)]

    def _choose(self, controllers: Any) -> int:
        """The index of the one pad that matches the `name` setting."""
        indices = filter(controllers.is_controller, range(controllers.get_count()))
        names = {index: self._pygame.joystick.Joystick(index).get_name() for index in indices}
        meant = [index for index, name in names.items() if self._settings.name.lower() in name.lower()]
        if not names:
            raise DeviceError("no gamepad is plugged in, or this user may not read /dev/input")
        if len(meant) != 1:
            raise DeviceError(
                f"set `name` to pick exactly one of these gamepads: {', '.join(names.values())}"
            )
        return int(meant[0])
