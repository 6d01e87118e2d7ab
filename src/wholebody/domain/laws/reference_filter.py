"""A smooth reference for the tool, from targets that may jump."""

import math

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.pose_error import displaced, pose_error
from wholebody.domain.core.saturation import capped
from wholebody.domain.laws.pose_feedback import arm_accelerations
from wholebody.domain.limits.limits import Moving
from wholebody.domain.robot.robot import Robot

_BANDWIDTH = 40.0  # 1/s
# A discrete loop rings as its gain times its period nears one.
_MOST_GAIN_PER_TICK = 0.4
# Of the robot's accelerations: the share that the reference may use, and that with which it plans to slow.
_USED_SHARE, _PLANNED_SHARE = 0.8, 0.4
# The reference stays this near a tool that is held back, so the tool does not leap when it comes free.
_LEASH = (0.02, 0.06)  # m, rad
_CATCH_UP_TIME = 0.1  # s: no resolver closes an error much sooner
# Ticks may last this many periods, on average over about ten, before it plans to slow more gently.
_TOLERATED_LATENESS, _LATENESS_WEIGHT = 1.2, 0.1
_PARTS = (slice(3), slice(3, 6))


class ReferenceFilter:
    """A critically damped filter of bandwidth ω, with limited speed and acceleration. For the error e to a target:

        v̇ = 2ω (v_wanted − v),    |v_wanted| = min(ω |e| / 2, √(2 a |e| + s²), v_max)

    It trails a steady target by 2 / ω. The root is the speed from which it can slow at a to the target's own speed s.
    Translation and rotation are treated separately. `pose` and `twist` are the reference, in the world.
    """

    def __init__(self, robot: Robot, dt: float, *, speeds: tuple[float, float], moving: Moving) -> None:
        """`speeds` are the tool's greatest speed (m/s) and turning rate (rad/s)."""
        self._speeds, self._bandwidth = speeds, min(_BANDWIDTH, _MOST_GAIN_PER_TICK / dt)
        base, by_arm = robot.description.base, arm_accelerations(robot)
        by_base = base.max_acceleration, base.max_yaw_acceleration
        able = {"base": by_base, "arm": by_arm}.get(moving, tuple(map(max, by_base, by_arm)))
        self._accelerations = [limit if limit < math.inf else base.max_yaw_acceleration for limit in able]
        self.pose: Matrix = np.eye(4)
        self.twist: Vector = np.zeros(6)
        self._elapsed, self._lateness = 0.0, 1.0

    def restart(self, tool: Matrix, twist: Vector) -> None:
        self.pose, self.twist = tool, twist

    def advance(self, elapsed: float, tool: Matrix, axes: Matrix) -> None:
        """Move the reference on by `elapsed` seconds. Off the task's `axes`, it goes with the tool."""
        self._elapsed = elapsed
        lead = axes @ pose_error(displaced(self.pose, self.twist, elapsed), tool)
        for part, length, most in zip(_PARTS, _LEASH, self._speeds, strict=True):
            lead[part] = capped(lead[part], min(length, most * _CATCH_UP_TIME))
            # Feedback on a lead adds to the speed, so the nearer that is to its limit, the less it may lead.
            if speed := math.hypot(*self.twist[part].tolist()):
                way, room = self.twist[part] / speed, max(most - speed, 0.0) * _CATCH_UP_TIME
                lead[part] -= way * max(float(lead[part] @ way) - room, 0.0)
        self.pose = displaced(tool, lead, 1.0)

    def approach(self, target: Matrix, target_twist: Vector, dt: float, axes: Matrix) -> None:
        """A speed changes by one period's worth in each tick, so a loop that runs late can brake less."""
        if dt > 0:
            self._lateness += _LATENESS_WEIGHT * (self._elapsed / dt - self._lateness)
        share = _PLANNED_SHARE / max(1.0, self._lateness / _TOLERATED_LATENESS)
        wanted = axes @ pose_error(target, self.pose)
        for part, acceleration in zip(_PARTS, self._accelerations, strict=True):
            if distance := math.hypot(*wanted[part].tolist()):
                receding = max(float(target_twist[part] @ wanted[part]) / distance, 0.0)
                stoppable = math.sqrt(2 * share * acceleration * distance + receding**2)
                wanted[part] *= min(self._bandwidth / 2, stoppable / distance)
        self._blend(wanted, 2 * self._bandwidth, dt)

    def take_twist(self, twist: Vector, dt: float, *, interval: float) -> None:
        """Blend into `twist` over about the `interval` (s) at which twists come, so that their steps do not show."""
        self._blend(twist, min(self._bandwidth, 2 / interval), dt)

    def _blend(self, wanted: Vector, rate: float, dt: float) -> None:
        twist = self.twist.copy()
        for part, speed, acceleration in zip(_PARTS, self._speeds, self._accelerations, strict=True):
            change = min(rate * dt, 1.0) * (capped(wanted[part], speed) - twist[part])
            twist[part] += capped(change, _USED_SHARE * acceleration * dt)
        self.twist = twist
