"""Follows a route with the whole body, at the pace that the limits and the surroundings leave."""

import math

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.limits.jerk import PLANNED_JERK_SHARE
from wholebody.domain.planning.routes.drivable import is_steered, moves_freely
from wholebody.domain.planning.routes.route import Route
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.state import State

# A gain times its drive's response stays this low, or a slow drive would overshoot.
_MOST_GAIN, _LOOP_GAIN = 5.0, 0.4  # 1/s, and a ratio
# A base that cannot move sideways steers back to its line within this way, or within this many responses.
_STEERING_WAY, _STEERING_RESPONSES = 0.3, 5.0  # m, count
# Steered wheels follow a correction only while it is small beside the motion: it fades below this speed.
_ROLLING = 0.2  # m/s
# The pace falls once the robot is this far from its place on the route, and is least at twice that.
_BEHIND, _LEAST_PACE = 0.05, 0.1  # m or rad, share
_PICK_UP_TIME, _FORESIGHT = 0.8, 0.5  # s
# Under jerk limits the pace picks up later by this many of their times, or the command would trail it.
_PICK_UP_JERK_TIMES = 5.0
# A stop uses this share of the acceleration limits, and is planned with the second.
_BRAKING_SHARE, _PLANNED_BRAKING_SHARE = 0.9, 0.5


class RouteFollower:
    """u = pace × the route's u(τ) + feedback, where the route's clock runs at dτ/dt = pace, from 0 to 1.

    What a limit takes off a command is taken off the pace, so that base and arm stay in step. The base answers later
    than the arm, so the arm's clock trails by the difference, and each is compared with where it should be by now.
    """

    def __init__(self, robot: Robot, route: Route, dt: float) -> None:
        self._robot, self.route, self._dt = robot, route, dt
        self._step = float(route.times[1]) if len(route.times) > 1 else dt
        self._steered, self._holonomic = is_steered(robot), moves_freely(robot)
        self._last = len(route.q) - 1
        #: τ, and where along the route the base and the arm should be by now.
        self.time = self._arm_time = self._base_at = self._arm_at = 0.0
        self.pace = 1.0
        #: How far the base is beside its line, in m.
        self.aside = 0.0
        #: The configuration that the robot should have now.
        self.expected: Vector = route.q[0]
        #: How much of the route's time a gentle stop would cover, from the base's place.
        self.stopping_time = self._stopping_time()
        self._asked: Vector | None = None

    @property
    def done(self) -> bool:
        return self._arm_time >= float(self.route.times[-1]) - self._dt

    def ahead(self, *, step: float, count: int, skip: int = 0) -> Matrix:
        """The route's configurations from the base's place on, `step` seconds apart, without the first `skip`."""
        stride = max(round(step / self._step), 1)
        first = int(self._base_at / self._step) + skip * stride
        return self.route.q[np.minimum(first + stride * np.arange(count), self._last)]

    def advance(self, state: State) -> None:
        """Move on by what the last command did. Call it once a tick, before anything is read or commanded."""
        if (asked := self._asked) is not None:
            # A jerk limit only delays a command, which `_jerk_lag` makes up for.
            limited = any(not name.endswith(" jerk") for name in state.active)
            if limited and (size := float(asked @ asked)) > 0:
                self.pace = min(max(self.pace * float(state.previous @ asked) / size, 0.0), 1.0)
            self.time += self._dt * self.pace * state.arm_scale
            self._arm_time += self._trailing(self.time, self._arm_time, self._lead(state))
            self._base_at += self._trailing(self.time, self._base_at, state.base_response)
            self._arm_at += self._trailing(self._arm_time, self._arm_at, state.arm_response)
        self.expected = np.concatenate([self._q(self._base_at)[:3], self._q(self._arm_at)[3:]])
        self.stopping_time = self._stopping_time()

    def command(self, state: State, *, clear_for: float) -> Vector:
        """The next u. It stops within `clear_for` seconds of route from the base's place, or else as soon as it can."""
        error = self.expected - state.kinematics.q
        cos, sin = math.cos(state.kinematics.q[2]), math.sin(state.kinematics.q[2])
        error[:2] = cos * error[0] + sin * error[1], cos * error[1] - sin * error[0]
        self.aside = 0.0 if self._holonomic else float(error[1])
        behind = max(math.hypot(error[0], error[1] - self.aside), float(np.abs(error[2:]).max()) / 2)
        u = self._u(self.time + self._dt / 2)
        wanted = 0.0 if clear_for <= self.stopping_time else max(2 - behind / _BEHIND, _LEAST_PACE)
        braking = float((np.abs(u) / self._robot.max_acceleration).max()) / _BRAKING_SHARE
        slowest = self.pace - self._dt / max(braking, self._dt)
        pick_up = _PICK_UP_TIME + _PICK_UP_JERK_TIMES * self._robot.jerk_time
        self.pace = min(max(wanted, slowest), self.pace + self._dt / pick_up, 1.0)
        lag = self._jerk_lag()
        u = self.pace * (self._u(self.time + self._dt / 2 + lag) if lag else u)
        arm_pace = (
            self._trailing(self.time + self._dt * self.pace, self._arm_time, self._lead(state)) / self._dt
        )
        u[3:] = arm_pace * self._u(self._arm_time + self._dt / 2 + lag)[3:]
        # Under jerk limits a correction comes late, as from a slow drive.
        u[3:] += _gain(state.arm_response + self._robot.jerk_time) * error[3:]
        u[:3] += self._correction(u, error, state.base_response + self._robot.jerk_time)
        self._asked = u
        return u

    def rejoin(self, q: Vector) -> None:
        """After a pause, go on from the nearest place on the route, slowly at first."""
        first = int(self._base_at / self._step)
        near = self.route.q[first : first + math.ceil(self._robot_stop() / self._step) + 1]
        time = (first + int(np.linalg.norm(near - q, axis=1).argmin())) * self._step
        self.time = self._arm_time = self._base_at = self._arm_at = time
        self.pace, self._asked = 0.0, None

    def _robot_stop(self) -> float:
        """The longest that a stop can take, in s."""
        return 1 + float((self._robot.max_speed / self._robot.max_acceleration).max())

    def _stopping_time(self) -> float:
        """It allows for a route that speeds up."""
        soon = np.maximum(np.abs(self._u(self.time)), np.abs(self._u(self.time + _FORESIGHT * self.pace)))
        braking = float((soon / self._robot.max_acceleration).max()) / _PLANNED_BRAKING_SHARE
        return self.time - self._base_at + self.pace * (self._robot.jerk_time + self.pace * braking / 2)

    def _jerk_lag(self) -> float:
        """How much of the route's time a jerk-limited command trails by, at the route's present acceleration."""
        if not self._robot.jerk_time:
            return 0.0
        change = self._u(self.time + self._step) - self._u(self.time)
        change[0] = math.hypot(change[0], change[1])
        rise = float((np.abs(change) / self._robot.max_jerk).max()) / self._step
        return self.pace**3 * rise / (2 * PLANNED_JERK_SHARE)

    def _lead(self, state: State) -> float:
        return max(state.base_response - state.arm_response, 0.0)

    def _trailing(self, leader: float, follower: float, lag: float) -> float:
        """One tick's step of a clock that follows another, `lag` seconds behind."""
        return (leader - follower) * self._dt / (lag + self._dt)

    def _correction(self, u: Vector, error: Vector, response: float) -> Vector:
        """For a base that cannot move sideways, Kanayama's law, critically damped over the way driven."""
        gain, speed = _gain(response), abs(float(u[0]))
        if self._holonomic:
            return gain * error[:3]
        way = max(_STEERING_WAY, _STEERING_RESPONSES * response * speed)
        driving = min(speed / _ROLLING, 1.0)
        turning = min(abs(float(u[2])) / _ROLLING, 1.0) if self._steered else 1.0
        turn = (2 * speed / way + gain * turning * (1 - driving)) * error[2] + u[0] * error[1] / way**2
        return np.array([gain * error[0] * (driving if self._steered else 1.0), 0.0, turn])

    def _q(self, time: float) -> Vector:
        index, share = divmod(time / self._step, 1.0)
        before, after = (self.route.q[min(int(index) + more, self._last)] for more in (0, 1))
        q: Vector = before + share * (after - before)
        return q

    def _u(self, time: float) -> Vector:
        """The difference over one step about `time`, which is continuous in it."""
        before, after = self._q(max(time - self._step / 2, 0.0)), self._q(time + self._step / 2)
        u, yaw = (after - before) / self._step, (after[2] + before[2]) / 2
        cos, sin = math.cos(yaw), math.sin(yaw)
        u[:2] = cos * u[0] + sin * u[1], (cos * u[1] - sin * u[0]) * self._holonomic
        return u


def _gain(response: float) -> float:
    return min(_MOST_GAIN, _LOOP_GAIN / max(response, 1e-3))
