"""Checks each device's samples, and reports those that are missing, stale, not finite, implausible or frozen."""

from collections.abc import Iterator, Mapping

import numpy as np

from wholebody.application.safety.sample_watch import SampleWatch
from wholebody.application.tick import Fault, Observation
from wholebody.domain.core.arrays import Vector
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import Sample


def samples_of(observation: Observation) -> Iterator[tuple[str, Sample | None]]:
    """Each port's sample, under the name that `Rig.devices` gives its device."""
    yield "base", observation.base
    yield "arm", observation.arm
    yield "wrench", observation.wrench
    yield "mocap", observation.mocap
    yield "operator", observation.operator
    for index, scan in enumerate(observation.scans):
        yield f"laser{index}", scan


class Health:
    """`timeouts` has an entry, in seconds, for each device that must be healthy."""

    def __init__(self, robot: Robot, dt: float, timeouts: Mapping[str, float]) -> None:
        self._dt = dt
        self._watches = {name: SampleWatch(robot, timeout) for name, timeout in timeouts.items()}

    def inspect(self, observation: Observation, commanded: Vector) -> Fault | None:
        """The first fault found, if any. `commanded` is the u last sent to the drives."""
        speeds = np.abs(commanded).tolist()
        scale = observation.arm.speed_scale if observation.arm else 1.0
        travel = {"base": max(speeds[:3]) * self._dt, "arm": max(speeds[3:]) * scale * self._dt}
        for name, sample in samples_of(observation):
            if (watch := self._watches.get(name)) is not None:
                # Checked as of the next tick, so that a fault is detected within the device's timeout.
                cause = watch.judge(sample, observation.time + self._dt, travel.get(name, 0.0))
                if cause is not None:
                    return Fault(name, cause)
        return None
