"""An SDL virtual pad, which the emulator drives and the real adapter reads."""

import ctypes
import socket
import struct
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from wholebody.adapters.devices.emulation.emulator import LOOPBACK
from wholebody.adapters.devices.gamepad.link import GamepadLink
from wholebody.adapters.devices.gamepad.settings import GamepadSettings, VirtualPadSettings
from wholebody.adapters.devices.pad import AXIS_COUNT, BUTTON_COUNT
from wholebody.domain.sensing.samples import OperatorSample

#: The raw axes and buttons, as the emulator sends them. A released trigger is at the negative end.
STATE = struct.Struct(f"<{AXIS_COUNT}h{BUTTON_COUNT}?")

_GAME_CONTROLLER = 1  # SDL_JoystickType
_ANSWER_TIME = 2.0  # s
_CHUNK = 1 << 16  # bytes


class VirtualPad:
    """Needs pygame's joystick module running, and calls the copy of SDL that pygame has loaded."""

    def __init__(self) -> None:
        mapped = (line.split(maxsplit=5)[-1] for line in Path("/proc/self/maps").read_text().splitlines())
        self._sdl = sdl = ctypes.CDLL(next(path for path in mapped if Path(path).name.startswith("libSDL2-")))
        sdl.SDL_JoystickOpen.restype = ctypes.c_void_p
        self.index: int = sdl.SDL_JoystickAttachVirtual(_GAME_CONTROLLER, AXIS_COUNT, BUTTON_COUNT, 0)
        self._handle = ctypes.c_void_p(sdl.SDL_JoystickOpen(self.index))

    def show(self, state: Sequence[int]) -> None:
        for axis, value in enumerate(state[:AXIS_COUNT]):
            self._sdl.SDL_JoystickSetVirtualAxis(self._handle, axis, ctypes.c_int16(value))
        for button, value in enumerate(state[AXIS_COUNT:]):
            self._sdl.SDL_JoystickSetVirtualButton(self._handle, button, ctypes.c_uint8(value))

    def unplug(self) -> None:
        self._sdl.SDL_JoystickDetachVirtual(self.index)


class VirtualPadLink(GamepadLink):
    def __init__(self, settings: GamepadSettings) -> None:
        assert isinstance(settings, VirtualPadSettings)
        super().__init__(settings)
        self._socket = socket.create_connection((LOOPBACK, settings.port), _ANSWER_TIME)
        self._received = b""

    def receive(self) -> Sequence[OperatorSample]:
        self._follow()
        return super().receive()

    def _choose(self, controllers: Any) -> int:
        self._virtual = VirtualPad()
        self._follow()  # Waits for the first state.
        self._socket.setblocking(False)
        return self._virtual.index

    def _follow(self) -> None:
        try:
            data = self._socket.recv(_CHUNK)
        except BlockingIOError:
            return
        except ConnectionError:
            data = b""
        if not data:
            self._virtual.unplug()
        self._received += data
        if whole := len(self._received) // STATE.size * STATE.size:
            self._virtual.show(STATE.unpack_from(self._received, whole - STATE.size))
            self._received = self._received[whole:]
