"""The operator over ROS, from sensor_msgs/Joy. Both of the `joy` package's nodes negate SDL's axes."""

import math
from typing import Any

import numpy as np
from attrs import evolve

from wholebody.adapters.devices.pad import AXIS_COUNT, BUTTON_COUNT, BUTTONS, DOWN, FULL_TRAVEL, UP, Layout
from wholebody.adapters.devices.ros.messages import JOY, numbers, stamp_of
from wholebody.adapters.devices.ros.sensors import RosSensor, TopicLink
from wholebody.adapters.devices.ros.session import Topic
from wholebody.adapters.devices.ros.settings import JoySettings
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.sensing.samples import OperatorSample

# joy_node with an Xbox pad on Linux: the axes are the left stick, its trigger, the same on the right, and the pad.
_XBOX_AXIS_COUNT = 8
_XBOX_BUTTONS = ("a", "b", "x", "y", "left_shoulder", "right_shoulder", "back", "start")


class JoyLink(TopicLink):
    def __init__(self, settings: JoySettings) -> None:
        super().__init__(settings.network, Topic("topic", settings.network.resolved(settings.topic), (JOY,)))
        self._layout, self._triggers_moved = Layout(settings), [False, False]

    def _sample(self, message: Any, arrival: float) -> OperatorSample:
        axes, buttons = (
            numbers(message["axes"], range(len(message["axes"]))),
            list(map(bool, message["buttons"])),
        )
        if len(axes) == _XBOX_AXIS_COUNT and len(buttons) >= len(_XBOX_BUTTONS):
            travel, buttons = self._from_xbox(axes, buttons)
        elif len(axes) == AXIS_COUNT and len(buttons) >= BUTTON_COUNT:
            travel = [-axis for axis in axes]
        else:
            raise DeviceError(
                f"topic: {self._topic} has {len(axes)} axes and {len(buttons)} buttons, so it is not known which is "
                "which. Publish it with `ros2 run joy game_controller_node`"
            )
        time = self._clock.time_of(stamp_of(message), arrival)
        if not math.isfinite(sum(axes)) or max(map(abs, axes)) > 1 + 1e-3:  # The health check names these.
            return evolve(
                self._layout.sample(time, [0] * AXIS_COUNT, buttons), base=np.full(3, sum(map(abs, axes)))
            )
        return self._layout.sample(time, [round(share * FULL_TRAVEL) for share in travel], buttons)

    def _from_xbox(self, axes: list[float], pressed: list[bool]) -> tuple[list[float], list[bool]]:
        """In SDL's numbering. A trigger rests at 1, but may read 0 until it is first moved."""
        left_x, left_y, left, right_x, right_y, right, _, pad_y = axes
        triggers = []
        for side, axis in enumerate((left, right)):
            self._triggers_moved[side] |= axis != 0
            triggers.append((1 - axis) / 2 if self._triggers_moved[side] else 0.0)
        held = {BUTTONS[name]: down for name, down in zip(_XBOX_BUTTONS, pressed, strict=False)}
        held |= {UP: pad_y > 0, DOWN: pad_y < 0}
        buttons = [held.get(button, False) for button in range(BUTTON_COUNT)]
        return [-left_x, -left_y, -right_x, -right_y, *triggers], buttons


class RosJoystick(RosSensor):
    link = JoyLink
