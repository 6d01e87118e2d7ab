"""A stop in which base and arm brake together, and the tool keeps to its path."""

import math
from collections.abc import Callable

import numpy as np
from attrs import frozen

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.axes import FULL_POSE, ZERO_TWIST
from wholebody.domain.core.least_squares import SOLVER_FALLBACK, LeastSquares
from wholebody.domain.core.pose_error import displaced, pose_error
from wholebody.domain.limits.limits import Limits
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.state import State

# Feedback on the tool's distance from its path. Gain times the arm's response stays low, or a slow arm would overshoot.
_MOST_GAIN, _LOOP_GAIN = 10.0, 0.5  # 1/s, and a ratio
# The arm gives up on directions whose singular value is below this.
_DAMPING = 0.03
# A tool much faster than this may lead or trail along its path. A much slower one is held where it should be.
_FREE_SPEED = 0.02  # m/s or rad/s
# The arm only ramps down, unless that would take the tool this far off its path within this time.
_NEGLIGIBLE_STRAY, _FORESIGHT = 0.0008, 0.1  # m or rad, s
_TOUCH = 3.0  # N
_TANGENT_STEP = 0.01  # s
# A tool that is further from the mission's path than this goes straight on instead.
_ON_PATH = 0.02  # m or rad
# The arm goes on making up for the base until less than this of its run-on would take the tool off the path.
_NEGLIGIBLE_RUN_ON = 0.0012  # m or rad


@frozen(eq=False, kw_only=True)
class Course:
    """What the tool was doing. `rate` is the mission's clock's, per real second.

    `pose(s)` is the path's pose `s` mission seconds after the last tick. Without one, the tool goes straight on.
    """

    axes: Matrix = FULL_POSE
    rate: float = 1.0
    pose: Callable[[float], Matrix] | None = None


class PathStop:
    """Scales every input by one pace, which falls from 1 to 0 in the time that the slowest drive needs.

    That alone keeps the tool on its tangent. Where the path curves or the base's lag tells, the arm also steers:

        min ‖P (J_arm q̇ + J_base v − V − K e)‖² / λ² + ‖q̇ − pace q̇₀‖²

    v is the base's measured twist, V the path's twist at this pace, and e the error from the nearest point of the path.
    P drops the direction of travel, in which the tool is free.
    """

    def __init__(
        self, robot: Robot, dt: float, limits: Limits, state: State, course: Course, *, ticks: float,
        base_response: float, arm_response: float,
    ) -> None:  # fmt: skip
        """`ticks` is how long the ramp takes, and a response is a drive's delay plus lag in s."""
        self._gain = min(_MOST_GAIN, _LOOP_GAIN / arm_response)
        self._dt, self._limits, self._ticks, self._base_response = dt, limits, ticks, base_response
        self._axes, self._rate, self._first_speeds = course.axes, course.rate, state.previous[3:]
        self._problem, self._efforts = LeastSquares(robot.size - 3), np.ones(robot.size - 3)
        # A jerk-limited command trails the ramp, so the ramp cannot be carried on from it.
        self._trailing_from = state.previous[:3] if robot.jerk_time else None
        self._tick, self._moving = 0, bool(state.previous.any())
        # In contact, a stray that is negligible in free air is a force.
        self._steering = state.wrench is not None and math.hypot(*state.wrench.force.tolist()) > _TOUCH
        #: The share of the speed that is left, and how far along the course the tool is, in mission seconds.
        self.pace, self.progress = 1.0, 0.0
        self._pose = self._path_from(state, course)
        #: Whether the course is the mission's own path.
        self.on_path = self._pose is course.pose
        #: The pose on the course at `progress`.
        self.reference = state.kinematics.tool
        self._offset = self._locate(state.kinematics.tool, ZERO_TWIST, dt * self._rate)[0]

    @property
    def done(self) -> bool:
        return not self._moving

    def next(self, state: State) -> Vector:
        """The command that follows `state.previous`."""
        previous, last_pace = state.previous, self.pace
        self._tick += 1
        self.pace = max(0.0, 1 - self._tick / self._ticks)
        if not self._moving:
            return self._limits.brake(previous)
        step = self._dt * self._rate * last_pace if self._tick > 1 else 0.0
        error, tangent = self._locate(state.kinematics.tool, self._offset, step)
        twist = tangent * self._rate
        across = self._axes - np.outer(twist, twist) / (twist @ twist + _FREE_SPEED**2)
        jacobian = across @ state.kinematics.jacobian
        carried = jacobian[:, :3] @ state.base_ahead
        if not self.pace and not self._runs_on(carried, across @ error):
            self._moving = False
            return self._limits.brake(previous)
        constraints = self._limits.at(state)
        base = previous[:3] * (self.pace / last_pace if last_pace else 0.0)
        if self._trailing_from is not None:
            base = self._trailing_from * self.pace
        legal = constraints.nearest_legal(np.concatenate([base, constraints.fallback[3:]]))
        by_arm, ramp = jacobian[:, 3:] * state.arm_scale, self._first_speeds * self.pace
        wanted = across @ twist * self.pace - carried
        foreseen = across @ error + _FORESIGHT * (wanted - by_arm @ ramp)
        self._steering = self._steering or math.hypot(*foreseen.tolist()) > _NEGLIGIBLE_STRAY
        if self._steering:
            speeds, active = self._problem.solve(
                by_arm, wanted + self._gain * across @ error, constraints.of_arm(legal), weight=_DAMPING**-2,
                efforts=self._efforts, preferred=ramp,
            )  # fmt: skip
            if SOLVER_FALLBACK not in active and math.isfinite(sum(speeds.tolist())):
                return np.concatenate([legal[:3], speeds])
        return constraints.nearest_legal(np.concatenate([base, ramp]))

    def _runs_on(self, carried: Vector, error: Vector) -> bool:
        """Whether the base, whose command is zero by now, still carries the tool off the path."""
        overdue = (self._tick - self._ticks) * self._dt > 3 * self._base_response
        run_on = carried * self._base_response
        # A run-on towards the path needs no making up for.
        stray = min(math.hypot(*run_on.tolist()), math.dist(run_on.tolist(), error.tolist()))
        return not overdue and stray > _NEGLIGIBLE_RUN_ON

    def _path_from(self, state: State, course: Course) -> Callable[[float], Matrix]:
        tool = state.kinematics.tool
        if course.pose is not None:
            error = self._axes @ pose_error(course.pose(self._dt * self._rate), tool)
            if math.hypot(*error.tolist()) < _ON_PATH:
                return course.pose
        moving = np.concatenate([state.velocity[:3], state.previous[3:] * state.arm_scale])
        twist, lead = state.kinematics.jacobian @ moving / (self._rate or 1.0), self._dt * self._rate
        return lambda progress: displaced(tool, twist, progress - lead)

    def _locate(self, tool: Matrix, offset: Vector, step: float) -> tuple[Vector, Vector]:
        """Advance `progress` by `step`, and then towards the nearest point. Returns the error and the tangent there."""
        pose = self._pose(self.progress + step)
        tangent = (
            self._axes @ pose_error(self._pose(self.progress + step + _TANGENT_STEP), pose) / _TANGENT_STEP
        )
        error = self._axes @ pose_error(pose, tool) - offset
        twist = tangent * self._rate
        # A slow tool's place along the path says little, so its correction fades.
        fade = float(twist @ twist / (twist @ twist + _FREE_SPEED**2)) ** 2
        shift = -fade * float(error @ tangent) / (float(tangent @ tangent) or 1.0)
        self.progress += step + shift
        self.reference = displaced(pose, tangent, shift)
        return error + shift * tangent, tangent
