"""Chooses how the robot comes to rest."""

import math
from collections.abc import Callable

from attrs import evolve

from wholebody.application.safety.contact_stop import ContactStop
from wholebody.application.safety.path_stop import Course, PathStop
from wholebody.application.safety.responses import Responses
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.errors import SolverError
from wholebody.domain.core.settings import Settings
from wholebody.domain.limits.limits import Limits
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import CommandMode
from wholebody.domain.sensing.state import State
from wholebody.domain.sensing.wrench_pipeline import WrenchSettings

# Under torque control no stop is shorter than this, so that one from a low speed causes no jolt.
_SHORTEST_STOP = 0.05  # s
# There, too, a base in a contact stop leaves this much of its braking unused: the arm's reaction needs the tyres' grip.
_GRIP_SHARE = 0.5
# A stop has run into something once the force has risen by this share of its limit.
_BUILDING_SHARE = 0.15


class Brakes:
    """Gives the velocities of every stop and pause, under either kind of command.

    With both drives sound it is a `PathStop`, or a `ContactStop` after an overload. If one has failed, or a stop
    itself fails, each drive brakes at its own limit, which needs no sensor.
    """

    def __init__(
        self, robot: Robot, dt: float, settings: Settings, limits: Limits, *, course: Callable[[], Course],
        responses: Responses, mode: CommandMode,
    ) -> None:  # fmt: skip
        by_torque = mode is CommandMode.TORQUE
        self._grip_share = _GRIP_SHARE if by_torque else 1.0
        self._robot, self._dt, self._limits, self._course = robot, dt, limits, course
        self._max_force = settings.of(WrenchSettings).max_force
        self.responses, self._least_ticks = responses, by_torque * _SHORTEST_STOP / dt
        self._stop: PathStop | ContactStop | None = None
        #: The latest stop along the path, since the mission last had the robot. A contact stop may have taken over.
        self.path_stop: PathStop | None = None
        self._force: Vector | None = None
        self._first_load = 0.0
        self._open_loop = False
        #: Why a stop had to go on open-loop, for the log.
        self.failure: Exception | None = None

    @property
    def done(self) -> bool:
        """Whether the command will stay zero once it is."""
        return self._open_loop or self.failure is not None or self._stop is None or self._stop.done

    @property
    def engaged(self) -> bool:
        """Whether it has had the robot since the last `release`."""
        return self._stop is not None

    def release(self) -> None:
        """The mission has the robot again."""
        self._stop = self.path_stop = self._force = None

    def ease_off(self, force: Vector) -> None:
        """From the next command on, stop against `force`: the world's on the tool. Only the first call counts.

        A robot that a pause has brought to rest stays there: nothing moves it without the dead-man.
        """
        if self._force is None and not (self._stop and self._stop.done):
            self._force, self._stop, self.failure = force, None, None

    def open_loop(self) -> None:
        """From now on, trust no sample."""
        self._open_loop = True

    def next(self, previous: Vector, state: State | None) -> Vector:
        """The velocity that follows `previous`. `state` is None if a drive has failed."""
        self._open_loop = self._open_loop or state is None
        if state is not None and not self._open_loop and self.failure is None:
            state = evolve(state, previous=previous)
            try:
                self._notice_contact(state)
                self._stop = self._stop or self._begin(state)
                if not math.isfinite(sum((u := self._stop.next(state)).tolist())):
                    raise SolverError("the command is not finite")
                return u
            except Exception as error:  # Whatever went wrong, the robot must brake.
                self.failure = error
        return self._limits.brake(previous)

    def _begin(self, state: State) -> PathStop | ContactStop:
        parts, response = (self._robot, self._dt, self._limits, state), self.responses.base
        if self._force is not None:
            return ContactStop(
                *parts,
                self._force,
                max_force=self._max_force,
                base_response=response,
                base_share=self._grip_share,
            )
        ticks = max(self._limits.stopping_ticks(state.previous), self._least_ticks)
        self.path_stop = PathStop(
            *parts, self._course(), ticks=ticks, base_response=response, arm_response=self.responses.arm
        )
        return self.path_stop

    def _notice_contact(self, state: State) -> None:
        """A tool that brakes into something eases off, even if it would stay below the force limit."""
        if state.wrench is None or self._force is not None:
            return
        force = state.wrench.force
        load = math.hypot(*force.tolist())
        if self._stop is None:
            self._first_load = load
        building = load > self._first_load + _BUILDING_SHARE * self._max_force
        if building and force @ state.kinematics.jacobian[:3] @ state.velocity < 0:
            self.ease_off(force)
