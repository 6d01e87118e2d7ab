"""From an operator's sticks to motion, after Suárez Zapico, Petillot and Erden, section IV."""

import math

import numpy as np
from attrs import frozen

from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.settings import Settings, setting
from wholebody.domain.limits.limits import LimitSettings
from wholebody.domain.robot.kinematics import Kinematics
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.state import State

# Damped least squares on a differential base's yaw rate, singular when the tool is in line with the axle.
_LEVER_DAMPING = 0.05  # m


@frozen(kw_only=True)
class OperatorSettings:
    """What the operator's sticks do. The base's figures also bind `brush` when it drives the base itself."""

    steer: bool = setting(False, "", "In `track` and `reconfigure`, the sticks move the tool and the base.")
    deadman: bool = setting(
        True, "", "Whether an operator's dead-man also holds for a mission that they do not steer."
    )
    base_speed: float = setting(0.1, "m/s", "The base's speed at full stick.", above=0)
    base_yaw_rate: float = setting(0.1, "rad/s", "Its yaw rate at full stick.", above=0)
    base_acceleration: float = setting(0.15, "m/s²", "Its greatest acceleration.", above=0)
    base_yaw_acceleration: float = setting(0.15, "rad/s²", "Its greatest yaw acceleration.", above=0)
    normal_speed: float = setting(
        0.03, "m/s", "In `brush`, the base may carry the tool this fast along its axis.", above=0
    )
    tool_speed: float = setting(0.1, "m/s", "With `steer`, the tool's speed at full stick.", above=0)
    tool_acceleration: float = setting(0.3, "m/s²", "With `steer`, its greatest acceleration.", above=0)
    leash: float = setting(0.025, "m", "With `steer`, how far the target may run ahead of the tool.", above=0)
    follow_gain: float = setting(
        1.0, "1/s", "With `steer` after `reconfigure`, the base's pull to its place by the tool.", least=0
    )


def leashed(velocity: Vector, lag: Vector, *, leash: float, speed: float) -> Vector:
    """Anti-windup: a target's `velocity`, limited so that it leads the tool by at most `leash` (m).

    `lag` is the vector from tool to target. The velocity along it is free up to half the leash; beyond that, its
    bound falls linearly from `speed` to zero.
    """
    distance = math.hypot(*lag.tolist())
    if distance <= leash / 2:
        return velocity
    excess = float(velocity @ lag) / distance - speed * max(0.0, 2 - 2 * distance / leash)
    return velocity - lag * (max(0.0, excess) / distance)


def carrying(robot: Robot, kinematics: Kinematics, velocity: Vector) -> Vector:
    """The base twist that moves the tool at the horizontal `velocity` (world x, y). A holonomic base does not yaw."""
    twist = np.zeros(3)
    forward, left = (velocity @ kinematics.jacobian[:2, :2]).tolist()
    if robot.base.movable[1]:
        twist[:2] = forward, left
    else:
        behind, lever = (kinematics.jacobian[:2, 2] @ kinematics.jacobian[:2, :2]).tolist()
        twist[2] = left * lever / (lever**2 + _LEVER_DAMPING**2)
        twist[0] = forward - behind * twist[2]
    return twist


class BaseShaper:
    """Saturates a base twist, scales it by its speed along the normal (13, 14), and ramps it (15).

    Each stage acts on the whole vector, because limiting axis by axis would bend the operator's direction.
    """

    def __init__(self, robot: Robot, dt: float, settings: Settings) -> None:
        self._settings = own = settings.of(OperatorSettings)
        self._scale = settings.of(LimitSettings).speed_scale
        self._movable = np.array(robot.base.movable)
        self._full_stick = np.array([own.base_speed, own.base_speed, own.base_yaw_rate])
        self._steps = dt * np.array([own.base_acceleration, own.base_acceleration, own.base_yaw_acceleration])

    def asked(self, sticks: Vector) -> Vector:
        twist: Vector = sticks * self._full_stick
        return twist

    def limited(self, twist: Vector, state: State, *, normal: Vector | None = None) -> Vector:
        twist = twist * self._movable
        excess = _excess(twist / self._full_stick)
        if normal is not None:
            along_normal = float(normal @ state.kinematics.jacobian[:3, :3] @ twist)
            excess = max(excess, abs(along_normal) / self._settings.normal_speed)
        limited: Vector = twist / excess
        return limited

    def ramped(self, twist: Vector, state: State) -> Vector:
        """Limits acceleration from the last command, so that the base restarts gently after a pause or a stop."""
        previous = state.previous[:3] / self._scale
        change = twist - previous
        return previous + change / _excess(change / self._steps)


def _excess(shares: Vector) -> float:
    """The divisor, at least 1, that brings a twist within its limits. `shares` is the twist over those limits."""
    forward, left, turn = shares.tolist()
    return max(1.0, math.hypot(forward, left), math.fabs(turn))
