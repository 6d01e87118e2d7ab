"""The source of the tool's motion along the surface in `brush`: the operator or a coverage pattern."""

import numpy as np

from wholebody.application.missions.brush.settings import BrushSettings
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.saturation import capped
from wholebody.domain.laws.sliding import Slider
from wholebody.domain.paths.coverage import pattern_path
from wholebody.domain.sensing.samples import OperatorSample

TELEOPERATED, TRANSIT = "teleoperated", "transit"


class Stroking:
    """Moves the target on the unrolled surface, by the sticks or along the pattern, with one pass per force.

    An interrupted pattern resumes where it stopped. After a finished one, the next starts from the beginning.
    """

    def __init__(self, settings: BrushSettings, *, automatic: bool) -> None:
        self._settings, self.automatic = settings, automatic
        self.slider = Slider(acceleration=settings.acceleration)
        #: Where the tool came to rest when the present pattern was switched on.
        self.origin: Vector | None = None
        self.patterns_done = 0
        self._pass, self._dwelt = 0, 0.0
        self._switch_held = False

    @property
    def force(self) -> float:
        return self._settings.forces[self._pass]

    @property
    def phase(self) -> str:
        if not self.automatic:
            return TELEOPERATED
        pattern = self._settings.pattern
        return pattern if self.slider.on_path or pattern == "spot" else TRANSIT

    @property
    def progress(self) -> float:
        settings = self._settings
        if self.origin is None:
            return float(self.patterns_done > 0)
        share = self._dwelt / settings.dwell if settings.pattern == "spot" else self.slider.progress
        return min(1.0, (self._pass + share) / len(settings.forces))

    def listen(self, operator: OperatorSample) -> None:
        if operator.switch_mode and not self._switch_held:
            self.automatic = not self.automatic
        self._switch_held = operator.switch_mode

    def wish(self, operator: OperatorSample | None) -> Vector:
        """The desired sliding velocity (m/s; right, up), before any limit."""
        speed = self._settings.speed
        if self.automatic:
            return speed * self.slider.direction
        if operator is None:
            return np.zeros(2)
        forward, left, _ = operator.tool.tolist()
        return speed * capped(np.array([-left, forward]), 1.0)

    def advance(self, operator: OperatorSample | None, share: float, dt: float) -> None:
        """Advance the target by `dt` seconds, at the fraction `share` of the set speed."""
        settings, slider = self._settings, self.slider
        if not self.automatic:
            slider.steer(share * self.wish(operator), dt)
            return
        if self.origin is None:
            if slider.velocity.any():
                slider.steer(np.zeros(2), dt)
                return
            self.origin, self._pass = slider.target, 0
            self._begin_pass(self.origin)
        slider.follow(share * settings.speed, dt)
        if not slider.arrived:
            return
        self._dwelt += dt
        if settings.pattern == "spot" and self._dwelt < settings.dwell:
            return
        if self._pass + 1 < len(settings.forces):
            self._pass += 1
            self._begin_pass(self.origin)
        else:
            self.origin, self.automatic = None, False
            self.patterns_done += 1

    def _begin_pass(self, origin: Vector) -> None:
        """Start a pass. Alternate passes of an open pattern run backwards, from where the previous one ended."""
        settings = self._settings
        points = pattern_path(settings.pattern, settings.area_at(origin), settings.pitch)
        self.slider.begin(points[::-1] if self._pass % 2 and settings.pattern != "ellipse" else points)
        self._dwelt = 0.0
