"""What ur-rtde's control script does on the controller, for the emulator. No URScript is run."""

import math

import numpy as np

from wholebody.adapters.devices.ur.settings import JOINTS
from wholebody.domain.core.arrays import Vector

_NO_COMMAND, _SPEED_J, _ZERO_SENSOR, _SET_WATCHDOG, _STOP_SCRIPT = 0, 9, 8, 35, 255
_READY, _DONE = 1, 2


class ControlProgram:
    """Repeats the last speed until it is replaced, the program is stopped, or its watchdog runs out."""

    def __init__(self) -> None:
        self.playing = self.speeding = False
        #: Output register 0.
        self.status = 0
        #: Set when the client has asked for the wrist sensor to be zeroed.
        self.zeroing = False
        self._speeds = self._target = np.zeros(JOINTS)
        self._acceleration = self._written_at = self._now = 0.0
        self._patience = math.inf

    def start(self) -> None:
        self.stop()
        self.playing, self.status = True, _READY

    def stop(self) -> None:
        self.playing = self.speeding = False
        self._patience, self._speeds = math.inf, np.zeros(JOINTS)

    def write(self, now: float, command: int, *arguments: float) -> None:
        """The client has written input register 0, and perhaps those that hold its arguments."""
        self._written_at = now
        if not self.playing:
            return
        self.status = _READY if command in (_NO_COMMAND, _SPEED_J) else _DONE
        if command == _SPEED_J:
            self._target, self._acceleration, self.speeding = (
                np.array(arguments[:JOINTS]),
                arguments[JOINTS],
                True,
            )
        elif command == _SET_WATCHDOG:
            self._patience = 1 / arguments[0]
        elif command == _ZERO_SENSOR:
            self.zeroing = True
        elif command == _STOP_SCRIPT:
            self.stop()

    def speeds(self, now: float, scale: float) -> Vector | None:
        """The joints' speeds, ramped as `speedj` does. None when the program does not move the arm."""
        elapsed, self._now = now - self._now, now
        if now - self._written_at > self._patience:
            self.stop()
        if not self.speeding:
            return None
        change = self._target * scale - self._speeds
        if (largest := float(np.abs(change).max())) > 0:
            self._speeds = self._speeds + change * min(1.0, self._acceleration * elapsed / largest)
        return self._speeds
