"""Checks each device's samples, and reports those that are missing, stale, not finite, implausible or frozen."""

from collections.abc import Mapping
from itertools import count, takewhile

from wholebody.application.safety.sample_watch import SampleWatch
from wholebody.application.tick import Fault, Observation
from wholebody.domain.robot.robot import Robot

# The order in which faults are reported, before the lasers'.
_PORTS = ("base", "arm", "wrench", "mocap", "operator")


class Health:
    """`timeouts` has an entry, in seconds, for each device that must be healthy."""

    def __init__(self, robot: Robot, dt: float, timeouts: Mapping[str, float]) -> None:
        self._dt = dt
        self._ports = [(name, SampleWatch(robot, timeouts[name])) for name in _PORTS if name in timeouts]
        lasers = takewhile(timeouts.__contains__, (f"laser{index}" for index in count()))
        self._lasers = [(name, SampleWatch(robot, timeouts[name])) for name in lasers]

    def inspect(self, observation: Observation) -> list[Fault]:
        """Every device's fault, the drives' first."""
        # Checked as of the next tick, so that a fault is detected within the device's timeout.
        due, faults = observation.time + self._dt, []
        for name, watch in self._ports:
            if cause := watch.judge(getattr(observation, name), due):
                faults.append(Fault(name, cause))
        if self._lasers:
            for (name, watch), scan in zip(self._lasers, observation.scans, strict=False):
                if cause := watch.judge(scan, due):
                    faults.append(Fault(name, cause))
        return faults
