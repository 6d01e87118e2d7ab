"""The mission's own time, which slows and stops with the robot."""

from attrs import evolve

from wholebody.domain.laws.task import Task


class MissionClock:
    """Starts at zero on the first tick. It runs at `speed_scale`, and ramps up in `resume_time` after a pause."""

    def __init__(self, *, speed_scale: float, resume_time: float) -> None:
        self._speed_scale, self._resume_time = speed_scale, resume_time
        self._time: float | None = None
        #: The share of its full rate that it has regained since a pause.
        self._pace = 1.0

    @property
    def rate(self) -> float:
        """Mission seconds per real second."""
        return self._speed_scale * self._pace

    def advance(self, elapsed: float, *, arm_scale: float) -> float:
        """The mission's time, `elapsed` real seconds on. `arm_scale` is the arm's own speed override."""
        self._pace = min(1.0, self._pace + elapsed / self._resume_time)
        self._time = 0.0 if self._time is None else self._time + elapsed * self.rate * arm_scale
        return self._time

    def pause(self, elapsed: float, *, moving: bool) -> None:
        """A paused tick. A robot that brakes evenly covers half of the distance that it would have."""
        if self._time is None:
            return
        if moving:
            self._time += elapsed * self._speed_scale * self._pace / 2
        else:
            self._pace = 0.0


def slowed(task: Task, scale: float) -> Task:
    """The task, whose speeds are per second of the mission's clock, per real second."""
    return evolve(
        task,
        twist=task.twist * scale,
        acceleration=task.acceleration * scale**2,
        base_twist=None if task.base_twist is None else task.base_twist * scale,
        posture=None if task.posture is None else task.posture * scale,
        look_ahead=None if task.look_ahead is None else task.look_ahead * [[1], [scale], [scale**2]],
    )
