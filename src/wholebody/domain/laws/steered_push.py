"""The default pushing law.

Pushing at a single point is unstable, like an inverted pendulum: the object turns away from the line of the
push. With ψ the force's direction and θ_a the bearing of a look-ahead point on the route, the tool therefore
moves along θ = ψ + sat(k (ψ − θ_a)), which brings it behind the object. Over the last stretch θ blends into
θ_a, straight for the goal: an aligned object needs a longer distance than that to slip off.
"""

import cmath
import math

from wholebody.domain.laws.pushing import PushingLaw, PushSettings, turned, unit
from wholebody.domain.paths.polyline import Polyline

# Hysteresis: contact ends at this share of the force at which it begins.
_RELEASE_SHARE = 0.5
_ARRIVAL_RATE = 1.2  # 1/s: speed per distance left
_LEAST_SPEED = 0.01  # m/s
# At a greater acceleration, the tool's own inertial force would be mistaken for contact.
_FREE_ACCELERATION = 0.5  # m/s²
# Low-pass for the object's bearing. It outlasts an impact, whose friction deflects the force's direction.
_BEARING_TIME = 1.0  # s
# After a loss the tool goes on this far, in search steps, and starts each lane this far back.
_LANE_DEPTH, _LANE_START = 1.4, 0.4
_CORNER_REACHED = 0.01  # m


class SteeredLaw(PushingLaw):
    """A state machine: approach, push, yield to a jam, and search lanes on both sides of a lost contact."""

    def __init__(self, settings: PushSettings, route: Polyline, heading: complex) -> None:
        super().__init__(settings, route, heading)
        self._touch_speed = self._speed = min(settings.touch_speed, settings.speed)
        self._approached, self._searches = 0.0, 0
        self._last: complex = 0
        self._bearing: complex = 0
        self._corners: list[complex] = []

    def _velocity(self, position: complex, force: complex, elapsed: float) -> complex | None:
        settings = self._settings
        self._bearing -= math.expm1(-elapsed / _BEARING_TIME) * (force - self._bearing)
        was_touching = self.phase in ("push", "yield")
        if abs(self._force) >= settings.contact_threshold * (_RELEASE_SHARE if was_touching else 1.0):
            self._speed = min(self._speed + settings.acceleration * elapsed, settings.speed)
            self._last = self._push(position, force)
            return self._last
        self._speed = self._touch_speed
        if was_touching:
            self.phase, self._searches = "search", self._searches + 1
            self._corners = self._lanes(position) if self._searches <= settings.max_searches else []
        wanted = self._search(position) if self.phase == "search" else self._approach(elapsed)
        if wanted is None:
            return None
        change = wanted - self._last
        self._last += min(abs(change), _FREE_ACCELERATION * elapsed) * unit(change)
        return self._last

    def _aim(self, position: complex) -> complex:
        return self._route.point(self._settings.look_ahead) - position

    def _slowed(self, speed: float) -> float:
        return min(speed, max(_ARRIVAL_RATE * self._route.remaining, _LEAST_SPEED))

    def _approach(self, elapsed: float) -> complex | None:
        self._approached += abs(self._last) * elapsed
        if self._approached > self._settings.lost_distance:
            return None
        return self._slowed(self._touch_speed) * self._heading

    def _push(self, position: complex, force: complex) -> complex:
        settings, aim = self._settings, self._aim(position)
        steering = settings.steering_gain * cmath.phase(self._force * aim.conjugate())
        steering = min(max(steering, -settings.max_steering), settings.max_steering)
        homing = min(max(2 - self._route.remaining / settings.homing_distance, 0.0), 1.0)
        heading = turned(self._force * cmath.rect(1.0, steering), aim, homing)
        # Use the force before this law's low-pass, because a jam builds up within a few ticks.
        share = 1 - (abs(force) - settings.yield_force) / settings.yield_range
        speed = self._slowed(self._speed)
        self.phase = "yield" if share * settings.speed < speed else "push"
        if self.phase == "yield":
            # When the jam clears, the tool must not lunge after the object.
            self._speed = max(share * settings.speed, self._touch_speed)
        if share < 0:
            return max(share, -1.0) * settings.speed * unit(force)
        return min(speed, share * settings.speed) * heading

    def _lanes(self, position: complex) -> list[complex]:
        """Corners of the search: towards where the object was, back, then lanes to either side."""
        settings, forward = self._settings, unit(self._aim(position))
        bearing = unit(self._bearing / forward)
        side = math.copysign(1.0, bearing.imag)
        depth = min(_LANE_DEPTH, self._route.remaining / settings.search_step)
        corners = [depth * bearing, complex(-_LANE_START)]
        for lane in range(1, settings.search_lanes + 1):
            for aside in (1j * side * lane, -1j * side * lane):
                corners += [aside - _LANE_START, aside + depth, aside - _LANE_START]
        return [position + settings.search_step * forward * corner for corner in corners]

    def _search(self, position: complex) -> complex | None:
        while self._corners and abs(self._corners[0] - position) < _CORNER_REACHED:
            self._corners.pop(0)
        if not self._corners:
            return None
        way, settings = self._corners[0] - position, self._settings
        retreating = (way / self._route.direction()).real < -abs(way) / 2
        speed = settings.speed if retreating else self._touch_speed
        return min(speed, math.sqrt(2 * min(settings.acceleration, _FREE_ACCELERATION) * abs(way))) * unit(
            way
        )
