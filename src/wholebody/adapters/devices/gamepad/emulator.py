"""Emulates a gamepad: a simulated operator's inputs drive an SDL virtual pad."""

import attrs

from wholebody.adapters.devices.emulation.emulator import Emulator
from wholebody.adapters.devices.emulation.tcp import TcpServer
from wholebody.adapters.devices.gamepad.settings import GamepadSettings, VirtualPadSettings
from wholebody.adapters.devices.gamepad.virtual_pad import STATE
from wholebody.adapters.devices.pad import FULL_TRAVEL, Hands
from wholebody.adapters.simulation.virtual.misbehaviour import Feed, Misbehaviour
from wholebody.application.ports import Sensor
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import OperatorSample

_PERIOD = 0.02  # s


class GamepadEmulator(Emulator[GamepadSettings]):
    """Its only fault is disconnection: SDL reports no other."""

    misbehaviours = frozenset({Misbehaviour.DISCONNECTED})
    note = "A virtual pad, worked by the scenario's script, stands in for the gamepad."

    def __init__(self, settings: GamepadSettings, robot: Robot, device: Sensor[OperatorSample]) -> None:
        self._server = TcpServer()
        self.settings = VirtualPadSettings(**attrs.asdict(settings), port=self._server.port)
        self._feed = Feed(device, _PERIOD)
        self._hands = Hands(settings)

    def poll(self, now: float) -> None:
        if self.misbehaviour is Misbehaviour.DISCONNECTED:
            self.close()
        self._server.poll()
        if (sample := self._feed.take(now, None)) is not None:
            *sticks, left, right = self._hands.axes(sample)
            # A joystick's trigger rests at one end of its axis, and a controller's at zero.
            triggers = 2 * left - FULL_TRAVEL, 2 * right - FULL_TRAVEL
            state = STATE.pack(*sticks, *triggers, *self._hands.buttons(sample))
            for connection in self._server.connections:
                connection.send(state)

    def close(self) -> None:
        self._server.close()
