"""Turns a base that cannot drive sideways towards where the tool is going."""

import math

from attrs import frozen

from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.geometry import planar_between
from wholebody.domain.core.settings import Settings, setting
from wholebody.domain.robot.kinematics import Kinematics
from wholebody.domain.robot.robot import Robot

# The turn is planned to end with this share of the base's yaw acceleration.
_BRAKING_SHARE = 0.3


@frozen(kw_only=True)
class HeadingSettings:
    """How `qp`, `split` and `activation` turn a differential base."""

    least_lead: float = setting(0.1, "m", "The base follows a point at least this far ahead of it.", above=0)
    turn_rate: float = setting(0.8, "rad/s", "It chooses to turn no faster.", above=0)
    turning_cost: float = setting(
        0.3, "m/rad", "The more, the sooner it reverses rather than turns round.", least=0
    )
    recovery: float = setting(
        0.15, "", "How keenly it steers the tool back to its first place.", least=0, most=0.5
    )
    sway: float = setting(
        0.15, "m", "A sparing resolver turns in full once the tool is this far aside.", above=0
    )


class Heading:
    """A preferred yaw rate from trailer kinematics: ω = |v| sin(a) / ℓ.

    a is the angle from the base's heading to the tool's velocity v, and ℓ the lead (m) of the point followed.
    Weighted least squares cannot find this turn when the tool is beside the axle, since to first order it does
    not reduce the error. With the tool x ahead of the axle, the arm must absorb a displacement |ℓ − x| a during
    the turn. So ℓ = x where `least_lead` allows, and the base reverses when that costs less. ω is proportional
    to speed: a robot at rest stays at rest.
    """

    def __init__(self, robot: Robot, settings: Settings) -> None:
        self._needed = not robot.base.movable[1]
        self._settings = settings.of(HeadingSettings)
        self._braking = _BRAKING_SHARE * robot.description.base.max_yaw_acceleration
        self._first_aside: float | None = None

    def yaw_rate(self, kinematics: Kinematics, twist: Vector, *, share: float = 1.0) -> float:
        """Zero for a base that can drive in any direction. `share` is how readily the resolver uses the base."""
        if not self._needed:
            return 0.0
        settings = self._settings
        ahead, aside, _ = planar_between(kinematics.q, kinematics.tool[:3, 3]).tolist()
        forward, left = (twist[:2] @ kinematics.jacobian[:2, :2]).tolist()
        if self._first_aside is None:
            self._first_aside = aside
        options = []
        for gear in (1, -1):
            angle, lead = math.atan2(gear * left, gear * forward), max(gear * ahead, settings.least_lead)
            options.append(
                (abs(angle) * (abs(gear * lead - ahead) + settings.turning_cost), gear, angle, lead)
            )
        _, gear, angle, lead = min(options)
        rate = math.hypot(forward, left) * math.sin(min(abs(angle), math.pi / 2)) / lead
        rate = math.copysign(min(rate, settings.turn_rate, math.sqrt(2 * self._braking * abs(angle))), angle)
        swayed = aside - self._first_aside
        rate += settings.recovery * swayed * gear * max(gear * forward, 0.0) / (lead * max(abs(ahead), lead))
        return float(rate * max(share, min((swayed / settings.sway) ** 2, 1.0)))
