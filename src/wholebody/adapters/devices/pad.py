"""What every gamepad shares: its keys, and which stick does what, in SDL's numbering of axes and buttons.

The left stick drives the base and the triggers turn it. The right stick moves the tool in x and y, and the
direction pad in z. SDL counts right and down as positive.
"""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from attrs import frozen

from wholebody.domain.core.errors import InputError
from wholebody.domain.core.settings import setting
from wholebody.domain.sensing.samples import OperatorSample

AXIS_COUNT, BUTTON_COUNT = 6, 15
FULL_TRAVEL = 32767
BUTTONS = {"a": 0, "b": 1, "x": 2, "y": 3, "back": 4, "start": 6, "left_shoulder": 9, "right_shoulder": 10}
UP, DOWN = 11, 12

Button = Literal["a", "b", "x", "y", "back", "start", "left_shoulder", "right_shoulder"]


@frozen(kw_only=True)
class PadSettings:
    """Buttons have their Xbox names: on a PlayStation pad, a is the cross and y the triangle."""

    deadman: Button = setting("left_shoulder", "", "Nothing moves unless this is held.")
    switch_mode: Button = setting("a", "", "Switches the mission's mode.")
    finish: Button = setting("start", "", "Ends the mission.")
    dead_zone: float = setting(
        0.1, "", "Share of a stick's travel that counts as centred.", least=0, most=0.5
    )

    def __attrs_post_init__(self) -> None:
        if len({self.deadman, self.switch_mode, self.finish}) < 3:
            raise InputError("deadman, switch_mode and finish must be three different buttons.")


class Layout:
    """Maps axes and buttons to an `OperatorSample`.

    The dead-man counts only after it has been seen released with the sticks centred, so a taped-down button or an
    off-centre stick never starts the robot.
    """

    def __init__(self, settings: PadSettings) -> None:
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


class Hands:
    """The inverse of `Layout`, for emulators. A partial z input becomes pulses of the direction pad."""

    def __init__(self, settings: PadSettings) -> None:
        self._settings, self._owed = settings, 0.0

    def axes(self, sample: OperatorSample) -> list[int]:
        (forward, left, turn), (x, y, _) = sample.base.tolist(), sample.tool.tolist()
        triggers = [self._travel(max(side, 0.0))[0] for side in (turn, -turn)]
        shares = [*self._travel(-left, -forward), *self._travel(-y, -x), *triggers]
        return [round(min(max(share, -1.0), 1.0) * FULL_TRAVEL) for share in shares]

    def _travel(self, *wish: float) -> list[float]:
        """The inverse of the dead zone: the stick deflection that gives `wish`."""
        size, zone = math.hypot(*wish), self._settings.dead_zone
        return [part * (1 - zone + zone / size) if size else 0.0 for part in wish]

    def buttons(self, sample: OperatorSample) -> list[bool]:
        self._owed = self._owed + float(sample.tool[2]) if sample.tool[2] else 0.0
        tap = round(self._owed)
        self._owed -= tap
        held = {
            BUTTONS[self._settings.deadman]: sample.deadman,
            BUTTONS[self._settings.switch_mode]: sample.switch_mode,
            BUTTONS[self._settings.finish]: sample.finish,
            UP: tap > 0,
            DOWN: tap < 0,
        }
        return [held.get(button, False) for button in range(BUTTON_COUNT)]
