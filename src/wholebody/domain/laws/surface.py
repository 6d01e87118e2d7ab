"""Presses a flat tool on an unknown surface and keeps it square (Suárez Zapico et al., section III)."""

import math

import numpy as np
from attrs import frozen

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.saturation import capped
from wholebody.domain.core.settings import setting
from wholebody.domain.laws.admittance import Admittance, Contact
from wholebody.domain.laws.tool_freedom import ToolFreedom
from wholebody.domain.sensing.wrench import Wrench

#: A flat pad presses alike at any spin about its own axis.
FREE_SPIN = ToolFreedom(free_axis="z")
#: Rotates (x, y) anticlockwise by 90°.
_QUARTER_TURN = np.array([[0.0, -1.0], [1.0, 0.0]])
# Sliding slows between these offsets of the centre of pressure, as shares of the tool's half width.
_EASY_OFFSET, _RIM_OFFSET = 0.55, 0.9
_CREEP_SHARE = 0.1  # of the sliding speed: the least that is kept
# Below this sliding speed, curvature is not observable from the turning rate.
_CREEP_SPEED = 0.005  # m/s
# Sensor noise and settling turn the tool this fast without any edge.
_IDLE_TURN_RATE = 0.05  # rad/s


@frozen(kw_only=True)
class ContactSettings:
    """How the tool presses and squares itself."""

    mass: float = setting(4.0, "kg", "Virtual mass along the tool's axis.", least=0)
    damping: float = setting(750.0, "N·s/m", "Virtual damping along it. More suits stiffer pads.", above=0)
    stiffest: float = setting(20_000.0, "N/m", "Gains unstable on such a pad are refused.", above=0)
    press_speed: float = setting(0.02, "m/s", "The force loop advances no faster.", above=0)
    touch_force: float = setting(2.0, "N", "With less, the tool is not touching.", above=0)
    square: bool = setting(True, "", "Whether the tool squares itself. If not, it keeps its first direction.")
    depth: float = setting(0.0025, "m", "How far behind the tool point the pressed pad's face lies.")
    square_gain: float = setting(
        7.0, "rad/s per m", "Turning rate per offset of the centre of pressure, after a touch.", above=0
    )
    rest_gain: float = setting(0.7, "rad/s per m", "The same once the tool is square and at rest.", least=0)
    speed_gain: float = setting(140.0, "rad/m²", "Its growth with the sliding speed.", least=0)
    max_moment_gain: float = setting(0.3, "rad/s per N·m", "Bounds these under a light force.", above=0)
    moment_time: float = setting(0.05, "s", "Further smoothing of the moment, for the turning.", above=0)
    offset_time: float = setting(0.2, "s", "And further still for the centre of pressure.", above=0)
    side_noise: float = setting(0.25, "N", "The sensor's sideways noise that all this leaves.", least=0)
    max_turn_rate: float = setting(0.5, "rad/s", "The tool turns no faster.", above=0)
    max_tilt: float = setting(0.5, "rad", "Squaring up after a touch turns the tool no further.", above=0)
    learn: bool = setting(True, "", "Whether the surface's curvature is learnt and fed forward.")
    learning_distance: float = setting(0.04, "m", "It is learnt over about this much sliding.", above=0)
    least_radius: float = setting(0.12, "m", "A surface that curves more tightly is an edge.", above=0)
    edge_angle: float = setting(0.15, "rad", "How far the tool rolls over an edge until it knows.", above=0)


class SurfaceLaw:
    """Admittance M z̈ + B ż = F_d − F along the tool's axis (9), and alignment ω = K τ + S v across it.

    τ is the moment about the pad's face, where friction has no lever arm. K grows with the sliding speed |v|,
    as in (8). S is a 2×2 curvature estimate that integrates the feedback K τ over distance, so a pipe or a dome
    leaves no steady-state tilt. A sliding tool pivots about its centre of pressure, which decouples turning
    from the force.

    The tool's length is a lever arm from sensor to pad, which turns lateral force noise and the tool's own
    inertia into moment. Hence the low-pass filter on τ, and the bound on K.

    Two-vectors are along the rows of `axes`: right and up. A turning rate (rad/s) is the rate at which the
    tool's axis tilts towards each of them.
    """

    def __init__(
        self,
        settings: ContactSettings,
        dt: float,
        *,
        tool_width: float,
        tool_length: float,
        filter_time: float,
        delay: float | None = None,
    ) -> None:
        """`delay` (s) is that of arm and sensor together, if it was measured."""
        self._settings, self._half_width = settings, tool_width / 2
        self._admittance = Admittance.physical(dt, mass=settings.mass, damping=settings.damping)
        self._admittance.require_stable(
            Contact(
                stiffness=settings.stiffest, filter_time=filter_time, delay=dt if delay is None else delay
            ),
            remedy="Raise brush.contact.damping or control.rate, or lower brush.contact.stiffest.",
        )
        self._moment_blend = 1 - math.exp(-dt / settings.moment_time)
        self._offset_blend = 1 - math.exp(-dt / settings.offset_time)
        self._moment_noise = settings.side_noise * tool_length
        self._moment = self._slow_moment = self._rolled = np.zeros(2)
        self._slow_force = 0.0
        #: The turning rate per sliding velocity, in rad/m.
        self.curvature: Matrix = np.zeros((2, 2))
        #: The normal force and the magnitude of the tangential one, in N.
        self.force = self.drag = 0.0
        #: From the tool point to the centre of pressure, in m, after a dead band for noise.
        self.offset: Vector = np.zeros(2)

    @property
    def touching(self) -> bool:
        return self.force > self._settings.touch_force

    @property
    def at_edge(self) -> bool:
        """Whether the tool has turned `edge_angle` more than a surface of `least_radius` would explain."""
        return math.hypot(*self._rolled.tolist()) > self._settings.edge_angle

    @property
    def off_centre(self) -> float:
        """The centre of pressure's place: 0 in the middle of the pad, and 1 on its rim."""
        return math.hypot(*self.offset.tolist()) / self._half_width

    @property
    def pace(self) -> float:
        """The scale factor for the sliding speed: it falls as the centre of pressure nears the pad's rim."""
        return min(1.0, max(_CREEP_SHARE, (_RIM_OFFSET - self.off_centre) / (_RIM_OFFSET - _EASY_OFFSET)))

    def feel(self, wrench: Wrench, axis: Vector, axes: Matrix) -> None:
        """Update the forces, the filtered moment and the centre of pressure. `axis` is the tool's, in world axes."""
        settings = self._settings
        sideways = axes @ wrench.force
        self.force, self.drag = -float(wrench.force @ axis), math.hypot(*sideways.tolist())
        if not settings.square:
            return
        # The pressing force times its offset.
        moment = _QUARTER_TURN @ axes @ wrench.moment + settings.depth * sideways
        self._moment = self._moment + self._moment_blend * (moment - self._moment)
        self._slow_moment = self._slow_moment + self._offset_blend * (self._moment - self._slow_moment)
        self._slow_force += self._offset_blend * (self.force - self._slow_force)
        certain = self._slow_moment - capped(self._slow_moment, self._moment_noise)
        self.offset = capped(certain / max(self._slow_force, settings.touch_force), self._half_width)

    def press(self, force: float) -> float:
        """The speed (m/s) along the tool's axis for the desired `force` (N). Only the advance is bounded."""
        admittance = self._admittance
        admittance.velocity = np.minimum(admittance.step(force - self.force), self._settings.press_speed)
        return float(admittance.velocity[0])

    def square(self, velocity: Vector, dt: float, *, after_touch: bool = False) -> tuple[Vector, float]:
        """The turning rate (rad/s) for sliding at `velocity`, and the axial speed (m/s) to pivot on the contact."""
        settings = self._settings
        if not self.touching:
            return np.zeros(2), 0.0
        speed = math.hypot(*velocity.tolist())
        # The gain falls with speed: keep it up when the tool has slowed in order to realign.
        urgency = 1.0 if after_touch else 1 - self.pace
        gain = max(settings.rest_gain + settings.speed_gain * speed, urgency * settings.square_gain)
        feedback = min(gain / self.force, settings.max_moment_gain) * self._moment
        if settings.learn and speed > _CREEP_SPEED:
            learnt = self.curvature + np.outer(feedback, velocity) * (dt / speed / settings.learning_distance)
            self.curvature = capped(learnt.ravel(), 1 / settings.least_radius).reshape(2, 2)
        rate = capped(feedback + self.curvature @ velocity, settings.max_turn_rate)
        rolled = np.zeros(2) if after_touch else self._rolled + rate * dt
        self._rolled = rolled - capped(rolled, (speed / settings.least_radius + _IDLE_TURN_RATE) * dt)
        # The filtered offset lags: just after a touch, pivoting on it would press on once the pad lies flat.
        return rate, 0.0 if after_touch else float(rate @ self.offset)


def angular_velocity(rate: Vector, axes: Matrix) -> Vector:
    """In world axes, for a turning rate of `SurfaceLaw`."""
    velocity: Vector = (_QUARTER_TURN.T @ rate) @ axes
    return velocity
