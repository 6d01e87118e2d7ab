"""The arm's samples from sensor_msgs/JointState.

The joints may come from several publishers, in any order, among others, without velocities, and wrapped. Efforts are
not used: some drivers put currents there.
"""

import math
from collections import deque
from difflib import get_close_matches
from typing import Any

import numpy as np
from attrs import frozen

from wholebody.adapters.devices.ros.messages import StampClock, numbers, stamp_of
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.geometry import wrap_angle
from wholebody.domain.sensing.samples import ArmSample

# Positions are differenced over at least this long, since messages may arrive in bursts.
_LEAST_SPAN = 0.015  # s
_LIMIT_SLACK = 0.1  # rad


@frozen(eq=False, kw_only=True)
class Chain:
    """What a port's process needs of the robot. `names` are ROS's, and `period` (s) is the controller's."""

    names: tuple[str, ...]
    revolute: tuple[bool, ...]
    lower: Vector
    upper: Vector
    decelerations: Vector
    period: float


class _Joint:
    def __init__(self, revolute: bool, lower: float, upper: float) -> None:
        self._revolute, self._lower, self._upper = revolute, lower - _LIMIT_SLACK, upper + _LIMIT_SLACK
        self._recent: deque[tuple[float, float]] = deque()
        self.time, self.position, self.speed = -math.inf, math.nan, 0.0
        self._moved = False

    def hear(self, time: float, stamp: float, position: float, speed: float) -> None:
        """A `speed` of NaN was not reported, and is differenced over the `stamp`s, which have no network's jitter."""
        if time < self.time:
            return
        recent = self._recent
        if math.isfinite(position):
            position = self._unwrapped(position) if self._revolute else position
            if recent and stamp < recent[-1][0]:  # Its clock was reset.
                recent.clear()
            recent.append((stamp, position))
            while len(recent) > 1 and stamp - recent[1][0] >= _LEAST_SPAN:
                recent.popleft()
            if math.isnan(speed):
                span = stamp - recent[0][0]
                speed = (position - recent[0][1]) / span if span >= _LEAST_SPAN else 0.0
        self._moved = position != self.position
        self.time, self.position, self.speed = time, position, speed

    def position_at(self, time: float) -> float:
        """A frozen reading is not extrapolated, which would hide it."""
        return self.position + self._moved * self.speed * (time - self.time)

    def _unwrapped(self, angle: float) -> float:
        if self._recent:
            last = self._recent[-1][1]
            return angle + round((last + wrap_angle(angle - last) - angle) / math.tau) * math.tau
        turns = (angle, angle - math.tau, angle + math.tau)
        return next((one for one in turns if self._lower <= one <= self._upper), angle)


class JointStates:
    def __init__(self, chain: Chain) -> None:
        limits = zip(chain.names, chain.revolute, chain.lower.tolist(), chain.upper.tolist(), strict=True)
        self._joints = {name: _Joint(revolute, lower, upper) for name, revolute, lower, upper in limits}
        #: A publisher is known by its list of names: its clock, and where our joints stand in that list.
        self._publishers: dict[tuple[str, ...], tuple[StampClock, list[tuple[int, _Joint]]]] = {}

    def hear(self, message: Any, arrival: float) -> bool:
        """Whether it held a joint of ours."""
        names = tuple(message["name"])
        if names not in self._publishers:
            places = [(index, self._joints[name]) for index, name in enumerate(names) if name in self._joints]
            # One that shuffles its list keeps its clock.
            same = (clock for other, (clock, _) in self._publishers.items() if set(other) == set(names))
            self._publishers[names] = next(same, StampClock()), places
        clock, places = self._publishers[names]
        indices = [index for index, _ in places]
        positions, speeds = numbers(message["position"], indices), [math.nan] * len(places)
        if len(message.get("velocity", ())) == len(names):
            speeds = numbers(message["velocity"], indices)
        time = clock.time_of(stamp := stamp_of(message), arrival)
        for (_, joint), position, speed in zip(places, positions, speeds, strict=True):
            joint.hear(time, stamp if stamp > 0 else time, position, speed)
        return bool(places)

    def oldest(self) -> tuple[float, str]:
        """When the joint that was heard longest ago was measured, and its name."""
        return min((joint.time, name) for name, joint in self._joints.items())

    def sample(self) -> ArmSample:
        """As of the newest joint, to which the others are extrapolated."""
        joints = self._joints.values()
        time = max(joint.time for joint in joints)
        return ArmSample(
            time=time,
            positions=np.array([joint.position_at(time) for joint in joints]),
            velocities=np.array([joint.speed for joint in joints]),
        )

    def complaint(self) -> str | None:
        """What is wrong, while a joint has not been heard."""
        if not (missing := [name for name, joint in self._joints.items() if joint.time == -math.inf]):
            return None
        if not (seen := sorted({name for names in self._publishers for name in names})):
            return "has a publisher, but nothing came. Activate its broadcaster"
        near = get_close_matches(missing[0], [name for name in seen if name not in self._joints], cutoff=0.5)
        return (
            f"gives no position of {', '.join(missing)} ({'similar' if near else 'it has'}: "
            f"{', '.join(near or seen)}). Set joint_names to ROS's names, in chain order"
        )
