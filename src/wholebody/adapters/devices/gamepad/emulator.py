"""Emulates a gamepad: a simulated operator's inputs drive an SDL virtual pad."""

import math

import attrs

from wholebody.adapters.devices.emulation.emulator import Emulator
from wholebody.adapters.devices.emulation.tcp import TcpServer
from wholebody.adapters.devices.gamepad.layout import BUTTON_COUNT, BUTTONS, DOWN, FULL_TRAVEL, UP
from wholebody.adapters.devices.gamepad.settings import GamepadSettings, VirtualPadSettings
from wholebody.adapters.devices.gamepad.virtual_pad import STATE
from wholebody.adapters.simulation.virtual.misbehaviour import Feed, Misbehaviour
from wholebody.application.ports import Sensor
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import OperatorSample

_PERIOD = 0.02  # s


class GamepadEmulator(Emulator[GamepadSettings]):
    """Its only fault is disconnection: SDL reports no other. A partial z input becomes pulses of the D-pad."""

    misbehaviours = frozenset({Misbehaviour.DISCONNECTED})
    note = "A virtual pad, worked by the scenario's script, stands in for the gamepad."

    def __init__(self, settings: GamepadSettings, robot: Robot, device: Sensor[OperatorSample]) -> None:
        self._server = TcpServer()
        self.settings = VirtualPadSettings(**attrs.asdict(settings), port=self._server.port)
        self._feed = Feed(device, _PERIOD)
        self._owed = 0.0

    def poll(self, now: float) -> None:
        if self.misbehaviour is Misbehaviour.DISCONNECTED:
            self.close()
        self._server.poll()
        if (sample := self._feed.take(now, None)) is not None:
            state = STATE.pack(*self._axes(sample), *self._buttons(sample))
            for connection in self._server.connections:
                connection.send(state)

    def close(self) -> None:
        self._server.close()

    def _axes(self, sample: OperatorSample) -> list[int]:
        (forward, left, turn), (x, y, _) = sample.base.tolist(), sample.tool.tolist()
        triggers = [2 * self._travel(max(side, 0.0))[0] - 1 for side in (turn, -turn)]
        shares = [*self._travel(-left, -forward), *self._travel(-y, -x), *triggers]
        return [round(min(max(share, -1.0), 1.0) * FULL_TRAVEL) for share in shares]

    def _travel(self, *wish: float) -> list[float]:
        """The inverse of the dead zone: the stick deflection that gives `wish`."""
        size, zone = math.hypot(*wish), self.settings.dead_zone
        return [part * (1 - zone + zone / size) if size else 0.0 for part in wish]

    def _buttons(self, sample: OperatorSample) -> list[bool]:
        self._owed = self._owed + float(sample.tool[2]) if sample.tool[2] else 0.0
        tap = round(self._owed)
        self._owed -= tap
        held = {
            BUTTONS[self.settings.deadman]: sample.deadman,
            BUTTONS[self.settings.switch_mode]: sample.switch_mode,
            BUTTONS[self.settings.finish]: sample.finish,
            UP: tap > 0,
            DOWN: tap < 0,
        }
        return [held.get(button, False) for button in range(BUTTON_COUNT)]
