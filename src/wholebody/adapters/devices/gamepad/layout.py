"""Which stick does what, in SDL's numbering of a controller's axes and buttons.

The left stick drives the base and the triggers turn it. The right stick moves the tool in x and y, and the
direction pad in z. SDL counts right and down as positive.
"""

import math
from collections.abc import Sequence

import numpy as np

from wholebody.adapters.devices.gamepad.settings import GamepadSettings
from wholebody.domain.sensing.samples import OperatorSample

AXIS_COUNT, BUTTON_COUNT = 6, 15
FULL_TRAVEL = 32767
BUTTONS = {"a": 0, "b": 1, "x": 2, "y": 3, "back": 4, "start": 6, "left_shoulder": 9, "right_shoulder": 10}
UP, DOWN = 11, 12


class Layout:
    """Maps axes and buttons to an `OperatorSample`.

    The dead-man counts only after it has been seen released with the sticks centred, so a taped-down button or an
    off-centre stick never starts the robot.
    """

    def __init__(self, settings: GamepadSettings) -> None:
        self._settings = settings
        self._seen_at_rest = False

    def sample(self, time: float, axes: Sequence[int], buttons: Sequence[bool]) -> OperatorSample:
        settings = self._settings
        left_x, left_y, right_x, right_y, left_trigger, right_trigger = (axis / FULL_TRAVEL for axis in axes)
        turn = self._live(left_trigger)[0] - self._live(right_trigger)[0]
        base = np.array([*self._live(-left_y, -left_x), turn])
        tool = np.array([*self._live(-right_y, -right_x), buttons[UP] - buttons[DOWN]])
        held = buttons[BUTTONS[settings.deadman]]
        self._seen_at_rest |= not (held or base.any() or tool.any())
        return OperatorSample(
            time=time,
            deadman=held and self._seen_at_rest,
            base=base,
            tool=tool,
            switch_mode=buttons[BUTTONS[settings.switch_mode]],
            finish=buttons[BUTTONS[settings.finish]],
        )

    def _live(self, *travel: float) -> list[float]:
        """Remove a radial dead zone z, which preserves direction: |out| = max(0, |in| − z) / (1 − z)."""
        size, zone = math.hypot(*travel), self._settings.dead_zone
        scale = (size - zone) / (1 - zone) / size if size > zone else 0.0
        return [min(max(part * scale, -1.0), 1.0) for part in travel]
