"""The tool's twist under `brush`: by force along its axis, and by position across it."""

import math

import numpy as np
from attrs import evolve

from wholebody.application.missions.brush.phases import APPROACH, NOT_SLIDING, RETREAT, SEARCH
from wholebody.application.missions.brush.settings import BrushSettings
from wholebody.application.missions.brush.stroking import Stroking
from wholebody.application.missions.force_loop import measured_delay, raised
from wholebody.application.missions.mission import Brief
from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.saturation import capped
from wholebody.domain.laws.admittance import Contact, stable_damping
from wholebody.domain.laws.surface import ContactSettings, SurfaceLaw, angular_velocity
from wholebody.domain.sensing.wrench_pipeline import WrenchSettings


class ToolMotion:
    """Advances, presses or retreats as the phase has it, while it squares the tool and follows `stroking`'s target."""

    def __init__(self, brief: Brief, stroking: Stroking) -> None:
        self._settings, self._stroking = (settings := brief.settings.of(BrushSettings)), stroking
        arm, filter_time = brief.robot.description.arm, brief.settings.of(WrenchSettings).filter_time
        # Only a free base takes part in the force loop.
        contact, delay = settings.contact, measured_delay(brief, base_helps=settings.base == "free")
        if delay is not None and contact.damping == ContactSettings().damping:
            stiffest = Contact(stiffness=contact.stiffest, filter_time=filter_time, delay=delay)
            damping = stable_damping(brief.dt, stiffest, mass=contact.mass, least=contact.damping)
            contact = evolve(contact, damping=damping)
        self.notice = raised("brush.contact.damping", settings.contact.damping, contact.damping)
        self.law = SurfaceLaw(
            contact, brief.dt, tool_width=settings.tool_width, filter_time=filter_time,
            tool_length=math.dist(arm.tool.position, arm.sensor.position), delay=delay,
        )  # fmt: skip
        self._damping, self._advance, self._first_axis = contact.damping, 0.0, np.zeros(3)
        #: The last twist.
        self.asked: Vector = np.zeros(6)

    @property
    def approach_speed(self) -> float:
        """At most force / damping, the force loop's speed in free space, so that a low setpoint has a soft impact."""
        return min(self._settings.approach_speed, self._stroking.force / self._damping)

    def begin(self, tool: Matrix) -> None:
        self._first_axis = tool[:3, 2]

    def halt(self) -> None:
        """Start from rest, after the robot has stopped for another reason."""
        self._advance, self.asked = 0.0, np.zeros(6)

    def twist(self, phase: str, tool: Matrix, axes: Matrix, error: Vector, dt: float) -> Vector:
        """In world axes. `error` (m) leads from the tool to its target, along the surface's `axes`."""
        settings, law, slider = self._settings, self.law, self._stroking.slider
        rate, pivoting = np.zeros(2), 0.0
        if phase == RETREAT:
            self._advance = max(
                min(self._advance, 0.0) - settings.retreat_acceleration * dt, -settings.retreat_speed
            )
        elif phase in (APPROACH, SEARCH) and not law.touching:
            self._advance = min(self._advance + settings.acceleration * dt, self.approach_speed)
        else:
            self._advance = law.press(self._stroking.force)
            rate, pivoting = law.square(slider.velocity, dt, after_touch=phase in NOT_SLIDING)
        if not settings.contact.square:
            rate = settings.gain * axes @ self._first_axis
        correction = settings.gain * capped(error, settings.leash)
        linear = (slider.velocity + correction) @ axes + (self._advance + pivoting) * tool[:3, 2]
        self.asked = np.concatenate([linear, angular_velocity(rate, axes)])
        return self.asked
