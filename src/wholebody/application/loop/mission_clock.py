"""Mission time: real time, scaled down while the robot is slowed or paused."""

from attrs import evolve

from wholebody.domain.laws.task import Task


class MissionClock:
    """Time scaling: dτ/dt = speed_scale · pace · arm_scale, for mission time τ (s), zero on the first tick.

    The pace drops to 0 when a pause brings the robot to rest, then ramps linearly to 1 in `resume_time` (s).
    """

    def __init__(self, *, speed_scale: float, resume_time: float) -> None:
        self._speed_scale, self._resume_time = speed_scale, resume_time
        self._time: float | None = None
        #: From 0 to 1: the fraction of the full rate regained since the last pause.
        self._pace = 1.0

    @property
    def rate(self) -> float:
        """Mission seconds per real second, before the arm's speed override."""
        return self._speed_scale * self._pace

    def advance(self, elapsed: float, *, arm_scale: float) -> float:
        """Advance by `elapsed` real seconds and return τ. `arm_scale` is the arm's speed override, from 0 to 1."""
        self._pace = min(1.0, self._pace + elapsed / self._resume_time)
        self._time = 0.0 if self._time is None else self._time + elapsed * self.rate * arm_scale
        return self._time

    def resume(self, progress: float, *, pace: float) -> None:
        """Go on `progress` seconds later than the last tick, from `pace` times the rate that it had then."""
        if self._time is not None:
            self._time += progress
            self._pace *= pace


def slowed(task: Task, scale: float) -> Task:
    """Convert a task from mission time to real time: velocities × `scale`, accelerations × `scale`²."""
    return evolve(
        task,
        twist=task.twist * scale,
        acceleration=task.acceleration * scale**2,
        base_twist=None if task.base_twist is None else task.base_twist * scale,
        posture=None if task.posture is None else task.posture * scale,
        look_ahead=None if task.look_ahead is None else task.look_ahead * [[1], [scale], [scale**2]],
    )
