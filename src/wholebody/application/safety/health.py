"""Checks each device's samples, and reports those that are missing, stale, not finite, implausible or frozen."""

from collections.abc import Iterator, Mapping

from wholebody.application.safety.sample_watch import SampleWatch
from wholebody.application.tick import Fault, Observation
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

    def inspect(self, observation: Observation) -> list[Fault]:
        """Every device's fault, the drives' first."""
        # Checked as of the next tick, so that a fault is detected within the device's timeout.
        due, watches = observation.time + self._dt, self._watches
        return [
            Fault(name, cause)
            for name, sample in samples_of(observation)
            if name in watches and (cause := watches[name].judge(sample, due))
        ]
