"""An operator who follows a script."""

from bisect import bisect_right
from collections.abc import Callable
from itertools import accumulate
from typing import Literal

import numpy as np
from attrs import evolve, frozen

from wholebody.adapters.simulation.virtual.sensors import VirtualSensor
from wholebody.domain.core.arrays import Triple
from wholebody.domain.core.settings import REQUIRED, setting
from wholebody.domain.sensing.samples import OperatorSample

_PRESS_TIME = 0.2  # s
_FOR_GOOD = 1e9  # s


@frozen(kw_only=True)
class ScriptStep:
    """What the operator's hands do for a while."""

    duration: float = setting(REQUIRED, "s", "How long it lasts.", above=0)
    base: Triple = setting((0.0, 0.0, 0.0), "", "Sticks: forward, left, anticlockwise.", least=-1, most=1)
    tool: Triple = setting((0.0, 0.0, 0.0), "", "Sticks: forward, left, up.", least=-1, most=1)
    deadman: bool = setting(True, "", "Whether the dead-man is held.")
    press: Literal["switch_mode", "finish"] | None = setting(None, "", "A button tapped as the step begins.")


@frozen(kw_only=True)
class ScriptSettings:
    """The simulated operator, who presses `finish` after the last step, so that every script ends."""

    wait: float = setting(1.0, "s", "At first the dead-man is released and the sticks centred.", least=0)
    steps: tuple[ScriptStep, ...] = setting(
        (ScriptStep(duration=60.0),),
        "",
        "Tables of `duration`, and optionally `base`, `tool`, `deadman` and `press`.",
    )

    def held_to_the_end(self, *, finishes: bool = False) -> "ScriptSettings":
        """For a mission that ends by itself: an operator who last held the dead-man keeps holding it.

        With `finishes` they first tap `finish`, which ends one mission of a job and leaves the rest to run.
        """
        if self.steps and not self.steps[-1].deadman:
            return self
        return evolve(
            self, steps=(*self.steps, ScriptStep(duration=_FOR_GOOD, press="finish" if finishes else None))
        )


class ScriptedOperator(VirtualSensor[OperatorSample]):
    """The script's clock starts on `connect`."""

    def __init__(self, settings: ScriptSettings, now: Callable[[], float]) -> None:
        super().__init__(now)
        # A gamepad counts its dead-man only once it has been seen released, with the sticks centred.
        waiting = ScriptStep(duration=_PRESS_TIME, deadman=False)
        self._steps = (waiting, *settings.steps)
        self._starts = [0.0, *accumulate((step.duration for step in settings.steps), initial=settings.wait)]
        self._origin = 0.0

    def connect(self) -> None:
        super().connect()
        self._origin = self._now()

    def _measure(self, time: float) -> OperatorSample:
        elapsed = time - self._origin
        index = bisect_right(self._starts, elapsed) - 1
        if index == len(self._steps):
            return OperatorSample(time=time, deadman=True, base=np.zeros(3), tool=np.zeros(3), finish=True)
        step = self._steps[index]
        pressed = step.press if elapsed - self._starts[index] < _PRESS_TIME else None
        return OperatorSample(
            time=time,
            deadman=step.deadman,
            base=np.array(step.base, dtype=float),
            tool=np.array(step.tool, dtype=float),
            switch_mode=pressed == "switch_mode",
            finish=pressed == "finish",
        )
