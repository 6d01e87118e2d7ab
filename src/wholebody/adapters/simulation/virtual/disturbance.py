"""An external force on the tool of a virtual robot."""

import math
from typing import Any, cast

import numpy as np
from attrs import frozen

from wholebody.adapters.simulation.virtual.plant import Actuation, Plant
from wholebody.adapters.simulation.virtual.sensors import SAME_INSTANT
from wholebody.domain.core.arrays import Triple
from wholebody.domain.core.settings import REQUIRED, setting
from wholebody.domain.sensing.samples import CommandMode


@frozen(kw_only=True)
class DisturbanceSettings:
    """A steady force on the tool point for a while, which the controller is not told of."""

    force: Triple = setting(REQUIRED, "N", "The force, in world axes.")
    time: float = setting(0.0, "s", "When it begins, counted from the robot's first command.", least=0)
    duration: float = setting(0.1, "s", "How long it lasts.", above=0)


def disturbed(plant: Plant, settings: DisturbanceSettings) -> Plant:
    """Wrap `plant` to apply the force. Its magnitude (N) is recorded as `disturbance`."""
    return cast(Plant, _Disturbed(plant, settings))


class _Disturbed:
    def __init__(self, plant: Plant, settings: DisturbanceSettings) -> None:
        self._plant, self._settings = plant, settings
        self._time, self._pushing = 0.0, False

    def __getattr__(self, name: str) -> Any:
        return getattr(self._plant, name)

    def step(self, duration: float, base: Actuation, arm: Actuation) -> None:
        # An emulated world runs for a while before the robot is armed.
        if self._time or arm.mode is CommandMode.TORQUE or arm.values.any() or base.values.any():
            settings = self._settings
            pushing = 0 <= self._time - settings.time + SAME_INSTANT < settings.duration
            if pushing != self._pushing:
                self._plant.push(np.array(settings.force, dtype=float) * pushing)
            self._time, self._pushing = self._time + duration, pushing
        self._plant.step(duration, base, arm)

    def signals(self) -> dict[str, float]:
        return self._plant.signals() | {"disturbance": math.hypot(*self._settings.force) * self._pushing}
