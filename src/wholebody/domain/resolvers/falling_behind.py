"""Lets the tool fall behind a target that is too fast along the target's line, instead of leaving it."""

import math

import numpy as np
from attrs import evolve

from wholebody.domain.core.arrays import Matrix, Vector, VectorOut
from wholebody.domain.core.axes import FULL_POSE, ZERO_TWIST
from wholebody.domain.core.constraints import Constraints
from wholebody.domain.core.kernel import kernel
from wholebody.domain.core.pose_error import pose_error
from wholebody.domain.laws.pose_feedback import PoseFeedback
from wholebody.domain.laws.task import Task
from wholebody.domain.limits.steering import STEERING
from wholebody.domain.resolvers.line_keeping import LineKeeping
from wholebody.domain.robot.conditioning import ConditioningGauge
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.state import State

_PARTS = (slice(0, 3), slice(3, 6))
# The tool is behind once it misses the target's velocity by this much, and has caught up within this distance.
_MISS, _CAUGHT_UP = 0.02, 0.003  # m/s or rad/s, m or rad
# It is asked for this much more than it can do, or for what this share of the base's acceleration adds in a tick.
_EXCESS, _ACCELERATION_SHARE = 0.006, 0.75  # m/s or rad/s
# A twist that changes faster than this is governed at once.
_LEAP = 10.0  # m/s² or rad/s²
# A tool that is further than this from the target's line, as behind a bend, has no line to keep to.
_OFF_LINE = 0.02  # m or rad
# A target without a twist has a line if it moves this straight from tick to tick.
_STRAIGHT = 0.999  # cosine
# The arm is slowed if it would reach a singularity or a joint's limit sooner than this, but not below this speed.
_FORESIGHT, _CRAWL = 0.6, 0.05  # s, m/s or rad/s
# It is also slowed if a joint or the yaw needs an eighth of this to stop, since the path bends with its speed's square.
_SWING = 0.8  # rad or m
_MOST_EASING = 6.0  # times the excess
_TRAILING = 4.0  # more foresight, and less speed, for each second that an acceleration takes to build up
_LEAST_ROOM = 0.01  # rad, m, or a singular value
_NO_MOTION = 1e-10  # squared singular value


class FallingBehind:
    """A reference governor. Least squares spreads an infeasible twist's residual over all directions.

    So, along the target's direction of travel n, the tool is asked for only a little more than it did in the last
    tick. The residual then stays small, whichever limit binds. Feedback acts in full on the error across n, which
    the growing lag would otherwise drown. Translation and rotation are governed separately. `LineKeeping`
    then takes what is left of the residual off the directions across n.

    Joints cannot brake at once, so the speed is also lowered ahead of a singularity or the end of a joint's range.
    """

    def __init__(
        self, robot: Robot, dt: float, feedback: PoseFeedback, *, fixed_base: bool, fixed_arm: bool
    ) -> None:
        self._robot, self._dt, self._gauge = robot, dt, ConditioningGauge(robot)
        self._feedback = feedback
        self._moving = slice(3 if fixed_base else 0, 3 if fixed_arm else None)
        # A steered base that swings its tool forward soon pivots about a wheel, and then can only brake on that arc.
        self._holds_heading = fixed_arm and len(robot.base.steered_wheels) > 0
        self._keeping = LineKeeping(robot.size, fixed_base=fixed_base, with_rotation=self._holds_heading)
        self._excess = max(_EXCESS, _ACCELERATION_SHARE * robot.description.base.max_acceleration * dt)
        # A jerk-limited command trails its plan, so a plan that is met says less about what the robot can do.
        self._keenness = dt / max(dt, robot.jerk_time / 2)
        self._leap, self._coasting = _MISS + _LEAP * dt, np.empty(6)
        self._brisk = np.sqrt(_SWING * robot.max_acceleration[2:]) / (1 + _TRAILING * robot.jerk_time)
        self.reset()

    def reset(self) -> None:
        self._lines: list[Vector | None] = [None, None]
        self._reference: Matrix | None = None
        self._travel = self._made = self._made_before = self._moved = ZERO_TWIST
        self._u: Vector = np.zeros(self._robot.size)
        #: The limits that last held the tool back, for as long as it is still governed.
        self._causes: tuple[str, ...] = ()
        self._holding = self._under_way = self._restarting = False
        self._jacobian: Matrix | None = None

    def governed(self, state: State, task: Task) -> Task:
        self._holding, last, self._jacobian = False, self._jacobian, state.kinematics.jacobian
        if task.twist is not ZERO_TWIST:
            leaps = _shortfall(
                task.axes, self._jacobian, self._u, task.twist, task.error, self._leap, self._coasting
            )
            if leaps:
                self._begin(leaps, task.axes @ task.twist)
        if self._lines[0] is None and self._lines[1] is None:
            return task
        twist, error, load = task.axes @ task.twist, task.axes @ task.error, self._load(state, task)
        for index, part in enumerate(_PARTS):
            if (line := self._lines[index]) is None:
                continue
            # A line that leaves the directions in which the tool can move at all would hold it still.
            span = _span(state.kinematics.jacobian[part, self._moving])
            twist[part], error[part] = span @ twist[part], span @ error[part]
            speed = math.hypot(*twist[part].tolist())
            travel = twist[part] if speed else span @ self._travel[part]
            if size := math.hypot(*travel.tolist()):
                line = self._lines[index] = travel / size
            lag, along = float(error[part] @ line), np.zeros(6)
            along[part] = lag * line
            across = error[part] - along[part]
            wanted = speed + float(self._feedback.twist(Task(error=along))[part] @ line)
            made = float(self._made[part] @ line)
            trend = made - float(self._made_before[part] @ line)
            highest = made + self._excess + max(trend, 0.0) * max(1 - 2 * load, 0.0) * self._keenness
            if load > 0.5:
                easing = self._excess * min(4 * load - 2, _MOST_EASING)
                highest = max(highest - easing, min(highest, _CRAWL))
            asked = min(max(wanted, made + min(trend, 0.0) - self._excess), highest)
            if (asked == wanted and abs(lag) < _CAUGHT_UP) or math.hypot(*across.tolist()) > _OFF_LINE:
                self._lines[index] = None
            else:
                self._holding = self._holding or asked < wanted
                twist[part], error[part] = asked * line, across
        if last is not None and (line := self._lines[0]) is not None:
            # A command is held for a tick, in which the Jacobian changes: the tool gains the twist J̇ u dt / 2.
            curving = (state.kinematics.jacobian[:3] - last[:3]) @ self._u / 2
            twist[:3] -= curving - (curving @ line) * line
        return evolve(task, twist=twist, error=error, axes=FULL_POSE if self._holds_heading else task.axes)

    def kept_on_line(self, state: State, asked: Task, u: Vector, constraints: Constraints) -> Vector:
        """The resolver's answer `u` to the governed task, with its residual turned along the line."""
        if self._lines[0] is None and self._lines[1] is None:
            return u
        across = np.eye(6)
        for part, line in zip(_PARTS, self._lines, strict=True):
            if line is not None:
                across[part, part] -= np.outer(line, line)
        jacobian = asked.axes @ state.kinematics.jacobian
        return self._keeping.corrected(u, jacobian, self._feedback.twist(asked), across, constraints)

    def observe(
        self, state: State, task: Task, u: Vector, active: tuple[str, ...], *, drift: Vector | None
    ) -> tuple[str, ...]:
        """Note the resolver's answer `u` to the mission's own `task`. Returns `active`, or what last held it back.

        `drift` is a twist that the tool will have besides J u.
        """
        last = self._travel
        if task.twist is not ZERO_TWIST or task.reference is None or self._reference is None:
            self._travel = task.twist
        else:
            before, self._moved = self._moved, pose_error(task.reference, self._reference) / self._dt
            self._travel = _if_straight(self._moved, before)
        self._reference = (
            task.reference.copy() if task.twist is ZERO_TWIST and task.reference is not None else None
        )
        self._made_before, self._made, self._u = self._made, np.empty(6), u
        behind = _shortfall(
            task.axes,
            state.kinematics.jacobian,
            u,
            self._travel if drift is None else self._travel - drift,
            task.error,
            _MISS,
            self._made,
        )
        if drift is not None:
            self._made += drift
        # Wheels that are being steered need a steady twist to turn to, which a governed one is not.
        steering = bool(active) and any(name.endswith(STEERING) for name in active)
        if self._holds_heading:
            # So a base that an end stop has halted on its way is left alone until its wheels have come round.
            rolling = math.hypot(*u[:2].tolist()) >= _CRAWL
            self._under_way = (rolling or self._under_way) and bool(self._travel.any())
            self._restarting = steering and (self._restarting or (self._under_way and not rolling))
        if self._restarting:
            self._lines = [None, None]
        elif behind and active and (not steering or math.hypot(*task.error[:3].tolist()) > _OFF_LINE):
            self._begin(behind, task.axes @ (self._travel if self._travel.any() else last))
        self._causes = active or (self._causes if self._holding else ())
        return self._causes

    def _begin(self, parts: int, travel: Vector) -> None:
        for index, part in enumerate(_PARTS):
            if parts & (1 << index) and self._lines[index] is None and travel[part].any():
                self._lines[index] = travel[part] / math.hypot(*travel[part].tolist())

    def _load(self, state: State, task: Task) -> float:
        """The foresight over the time in which the arm would reach a singularity or the end of a range."""
        robot, speeds, joints = self._robot, self._u[3:], state.kinematics.q[3:]
        arm = self._gauge.measure(state.kinematics, task.axes)
        nearing = -float(arm.least_singular_value_gradient() @ speeds) / (
            arm.least_singular_value + _LEAST_ROOM
        )
        rooms = np.where(speeds > 0, robot.upper - joints, joints - robot.lower).clip(0) + _LEAST_ROOM
        # The arm must cancel the base's velocity across the line, until the base has braked.
        carried = state.kinematics.jacobian[:3, :2] @ self._u[:2]
        if (line := self._lines[0]) is not None:
            carried = carried - (carried @ line) * line
        foresight = (
            _FORESIGHT
            + _TRAILING * robot.jerk_time
            + 2 * float((np.abs(speeds) / robot.max_acceleration[3:]).max())
            + 2 * math.hypot(*carried.tolist()) / robot.description.base.max_acceleration
        )
        nearing = max(nearing, float((np.abs(speeds) / rooms).max()))
        return max(foresight * nearing, float((np.abs(self._u[2:]) / self._brisk).max()))


def _span(rows: Matrix) -> Matrix:
    """The projector onto the directions that three rows of a Jacobian can produce."""
    values, directions = np.linalg.eigh(rows @ rows.T)
    none = directions[:, values < _NO_MOTION]
    projector: Matrix = np.eye(3) - none @ none.T
    return projector


@kernel
def _if_straight(moved: Vector, before: Vector) -> Vector:
    """Each part of `moved` that continues `before`, and zero for the other."""
    travel = np.zeros(6)
    for part in range(2):
        along = now = then = 0.0
        for i in range(3 * part, 3 * part + 3):
            along, now, then = along + moved[i] * before[i], now + moved[i] ** 2, then + before[i] ** 2
        if along > _STRAIGHT * math.sqrt(now * then) + _EXCESS**2:
            for i in range(3 * part, 3 * part + 3):
                travel[i] = moved[i]
    return travel


@kernel
def _shortfall(
    axes: Matrix, jacobian: Matrix, u: Vector, travel: Vector, error: Vector, least: float, made: VectorOut
) -> int:
    """A bit for each part in which the tool's twist, `made`, misses `travel` and feedback does not explain it."""
    behind = 0
    for row in range(6):
        made[row] = 0.0
        for i in range(len(u)):
            made[row] += jacobian[row, i] * u[i]
    for part in range(2):
        size = agreement = 0.0
        for row in range(3 * part, 3 * part + 3):
            miss = 0.0
            for k in range(6):
                miss += axes[row, k] * (travel[k] - made[k])
            size += miss * miss
            agreement += miss * error[row]
        if size > least**2 and agreement >= 0:
            behind += 1 << part
    return behind
