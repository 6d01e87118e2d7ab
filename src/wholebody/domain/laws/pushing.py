"""What pushing laws share, and the two baselines.

Points, forces and velocities in the floor's plane are complex numbers, x + iy in world axes. The force
is the one that the tool applies to the object.
"""

import cmath
import math
from abc import ABC, abstractmethod
from typing import ClassVar, Literal

from attrs import frozen

from wholebody.domain.core.settings import setting
from wholebody.domain.paths.polyline import Polyline

# The paper's blend towards the goal is given per tick of its loop.
_PAPER_PERIOD = 0.008  # s
_ARRIVED = 0.003  # m


@frozen(kw_only=True)
class PushSettings:
    """The `push` mission."""

    PATH_NAMES: ClassVar[tuple[str, ...]] = ()

    law: Literal["steer", "heins", "straight"] = setting("steer", "", "steer, heins or straight.")
    goal: tuple[float, float] = setting((3.0, 0.0), "m", "Where the tool ends: ahead and left of its start.")
    heading: float | None = setting(
        None, "rad", "Which way is ahead, in the world: that of the object. Unset: the base's heading."
    )
    goal_spread: tuple[float, float] = setting((0.0, 0.0), "m", "The seed moves it by up to this.", least=0)
    path: str | None = setting(None, "", "A waypoint file in place of the goal. Only x and y count.")
    columns: str = setting("", "", "How to read that file, where its header leaves a doubt.")
    relative: bool = setting(False, "", "Whether its waypoints are offsets from where the tool starts.")
    speed: float = setting(0.2, "m/s", "Speed of the tool.", above=0)
    acceleration: float = setting(0.15, "m/s²", "Gentle, so that the object stays on the pad.", above=0)
    tolerance: float = setting(0.05, "m", "The tool must end this near the goal.", above=0)
    contact_threshold: float = setting(5.0, "N", "A greater force is contact.", above=0)
    smoothing_time: float = setting(0.1, "s", "Time constant of the force that is steered by.", above=0)
    lost_distance: float = setting(1.0, "m", "With no contact for this far, the object is lost.", above=0)
    stall_time: float = setting(5.0, "s", "A tool that stands for this long has jammed.", above=0)
    alpha_push: float = setting(-0.5, "", "heins: turn from the force towards the goal.", least=-1, most=1)
    alpha_force: float = setting(0.01, "", "heins: the same per 8 ms without contact.", least=0, most=1)
    steering_gain: float = setting(0.6, "", "steer: turn per angle between force and route.", least=0)
    max_steering: float = setting(0.7, "rad", "steer: greatest turn away from the force.", above=0, most=1.5)
    look_ahead: float = setting(1.0, "m", "steer: how far along the route it aims.", above=0)
    homing_distance: float = setting(
        0.3, "m", "The last stretch: steer makes straight for the goal.", above=0
    )
    touch_speed: float = setting(0.06, "m/s", "steer: speed at which contact is made.", above=0)
    yield_force: float = setting(70.0, "N", "steer: it slows above this force.", above=0)
    yield_range: float = setting(40.0, "N", "steer: at this much more it stands, then retreats.", above=0)
    search_step: float = setting(0.25, "m", "steer: spacing of the lanes searched after a loss.", above=0)
    search_lanes: int = setting(2, "", "steer: lanes searched on each side.", least=0)
    max_searches: int = setting(20, "", "steer: it gives up on an object lost more often.", least=0)


def unit(vector: complex) -> complex:
    return cmath.rect(1.0, cmath.phase(vector))


def turned(start: complex, end: complex, share: float) -> complex:
    """The unit vector `share` of the angle from `start` to `end`: planar slerp, defined for parallel vectors too."""
    return cmath.rect(1.0, cmath.phase(start) + share * cmath.phase(end * start.conjugate()))


class PushingLaw(ABC):
    """Computes the tool's planar velocity from its position and the contact force alone, along a route.

    `heading` is the initial direction from the tool to the object.
    """

    def __init__(self, settings: PushSettings, route: Polyline, heading: complex) -> None:
        self._settings, self._route, self._heading = settings, route, heading
        self._force: complex = 0
        self.phase = "approach"
        #: Whether the law ended because it cannot find the object.
        self.lost = False

    def velocity(self, position: complex, force: complex, elapsed: float) -> complex | None:
        """The velocity in m/s, or None at the end: the tool is as near the goal as it gets, or the object is lost."""
        route = self._route
        route.advance(position)
        self._force -= math.expm1(-elapsed / self._settings.smoothing_time) * (force - self._force)
        velocity = self._velocity(position, force, elapsed)
        self.lost = velocity is None
        if velocity is None or route.progress >= route.length:
            return None
        way = route.remaining
        if self.phase == "push" and way < self._settings.homing_distance:
            # A tool that will miss the goal stops at its closest approach.
            way = ((route.goal - position) / unit(velocity)).real
        if way < _ARRIVED:
            return None
        return velocity / max(1.0, abs(velocity) / math.sqrt(2 * self._settings.acceleration * way))

    @abstractmethod
    def _velocity(self, position: complex, force: complex, elapsed: float) -> complex | None:
        """None once the object is lost for good. `force` is the input, and `self._force` its low-passed value."""


class _ConstantSpeedLaw(PushingLaw):
    _untouched = 0.0

    def _velocity(self, position: complex, force: complex, elapsed: float) -> complex | None:
        touching = abs(self._force) >= self._settings.contact_threshold
        self._untouched = 0.0 if touching else self._untouched + self._settings.speed * elapsed
        if touching:
            self.phase = "push"
        elif self._untouched > self._settings.lost_distance:
            return None
        return self._settings.speed * self._direction(position, self._force if touching else 0, elapsed)

    @abstractmethod
    def _direction(self, position: complex, force: complex, elapsed: float) -> complex:
        """`force` is zero without contact."""


class StraightLaw(_ConstantSpeedLaw):
    """Open loop: along the route, whatever the force."""

    def _direction(self, position: complex, force: complex, elapsed: float) -> complex:
        return unit(self._route.point(self._settings.homing_distance) - position)


class HeinsLaw(_ConstantSpeedLaw):
    """Heins, Jakob and Schoellig (13) to (15): along the force, turned further away from the goal.

    The paper has no paths. On one, a point ahead stands in for the goal.
    """

    _normal: complex = 0

    def _direction(self, position: complex, force: complex, elapsed: float) -> complex:
        settings = self._settings
        aim = self._route.point(math.inf if settings.path is None else settings.look_ahead) - position
        blend = 1 - (1 - settings.alpha_force) ** (elapsed / _PAPER_PERIOD)
        self._normal = force or turned(self._normal or aim, aim, blend)
        return turned(self._normal, aim, settings.alpha_push)
