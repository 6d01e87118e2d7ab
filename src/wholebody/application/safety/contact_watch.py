"""Starts a stop early enough for the force and moment limits to hold."""

import math
from collections import deque

import numpy as np
from attrs import evolve

from wholebody.application.safety.impact import Impact
from wholebody.application.safety.overload import Overload
from wholebody.application.safety.responses import Responses
from wholebody.application.tick import Fault
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.settings import Settings
from wholebody.domain.limits.limits import Limits
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.state import State
from wholebody.domain.sensing.wrench import SensedWrench
from wholebody.domain.sensing.wrench_pipeline import WrenchSettings, moving_mass

# The load's rate is its rise over this span. A rise that the span before did not have counts half: an impact
# begins with a step, which is damping and does not go on.
_RATE_SPAN = 0.0075  # s
# No contact raises the load by this many times its limit from one sample to the next.
_WILD_JUMP = 5.0
# A force within this many dead bands says nothing about what is to come.
_NOISE_BANDS = 3.0


def tool_deceleration(limits: Limits, state: State, direction: Vector) -> tuple[float, float]:
    """How hard the base and the arm can each brake the tool along a unit `direction`, in m/s²."""
    along = np.abs(direction @ state.kinematics.jacobian[:3]) * limits.accelerations
    return float(along[:2].max()), float(along[3:].sum())


class ContactWatch:
    """Trips when the load F, with what it gains during a stop, would pass its limit:

        F + Ḟ (T + v / 2a) > limit

    v is the tool's speed into the contact, a the deceleration that base and arm give it together, and T their delay.
    A tool that moves away from the force, as one that is pulled, trips only at the limit itself. An early stop is
    called off if what was hit gives way: see `Impact`.
    """

    def __init__(self, robot: Robot, settings: Settings, limits: Limits, responses: Responses) -> None:
        own = settings.of(WrenchSettings)
        self._drive_limits, self._responses, self._jerk_time = limits, responses, robot.jerk_time
        self._payload = moving_mass(robot, settings)
        self._noise = _NOISE_BANDS * own.force_dead_band
        self._limits = (("force", "N", own.max_force), ("moment", "N·m", own.max_moment))
        #: The time, force and moment of the samples that began the last two spans, and of the newest.
        self._marks: deque[tuple[float, float, float]] = deque(maxlen=3)
        self._sizes: tuple[float, float] = (0.0, 0.0)
        self._impact: Impact | None = None

    def inspect(self, state: State, wrench: SensedWrench, now: float) -> Overload | None:
        values, time, marks = wrench.unfiltered.tolist(), wrench.sample.time, self._marks
        before, self._sizes = self._sizes, (math.hypot(*values[:3]), math.hypot(*values[3:]))
        if not marks or time - marks[-1][0] >= _RATE_SPAN:
            marks.append((time, *self._sizes))
        for part, (name, unit, limit) in enumerate(self._limits):
            size = self._sizes[part]
            if size - before[part] > _WILD_JUMP * limit:
                return Overload(Fault("wrench", f"wild value: the {name} jumped to {size:.0f} {unit}"), None)
            if size > limit:
                cause = f"{name} of {size:.0f} {unit}, above wrench.max_{name} ({limit:g} {unit})"
                return Overload(Fault("wrench", cause), wrench.unfiltered[:3])
            rate = 0.0 if self._impact else self._rate(part)
            if rate > 0 and size + rate * self._horizon(state, wrench, now) > limit:
                cause = (
                    f"{name} of {size:.0f} {unit} and rising by {rate:.0f} {unit}/s, about to go above "
                    f"wrench.max_{name} ({limit:g} {unit})"
                )
                overload = Overload(Fault("wrench", cause), wrench.unfiltered[:3], provisional=True)
                self._impact = Impact(
                    overload, state, wrench.unfiltered[:3], part=part, size=size, rate=rate, now=now
                )
        if (impact := self._impact) is None:
            return None
        if impact.is_harmless(state, self._sizes[impact.part], self._limits[impact.part][2], now):
            self._impact = None
            return None
        return evolve(impact.overload, provisional=impact.open)

    def _rate(self, part: int) -> float:
        """Zero unless it would matter within a second, which spares a quiet tick the kinematics."""
        if len(self._marks) < 3:
            return 0.0
        first, second, third = self._marks
        latest = (third[1 + part] - second[1 + part]) / (third[0] - second[0])
        if not latest > (room := self._limits[part][2] - self._sizes[part]):
            return 0.0
        earlier = (second[1 + part] - first[1 + part]) / (second[0] - first[0])
        rate = min(max(earlier, latest / 2), latest)
        return rate if rate > room else 0.0

    def _horizon(self, state: State, wrench: SensedWrench, now: float) -> float:
        """T + v / 2a, in s."""
        inwards = -wrench.unfiltered[:3] / (self._sizes[0] or 1.0)
        speed = float(inwards @ state.kinematics.jacobian[:3] @ state.velocity)
        if speed <= 0:
            return 0.0
        base, arm = tool_deceleration(self._drive_limits, state, inwards)
        both = base + arm or math.inf
        if self._sizes[0] < self._payload * both + self._noise:
            return 0.0  # The payload's own inertia could be all of it.
        delay = max(now - wrench.sample.time, 0.0) + self._responses.arm + self._jerk_time
        return delay + (self._responses.base * base + speed / 2) / both
