"""Gathers every limit into one set of constraints whose feasible set is never empty."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from attrs import frozen

from wholebody.domain.core.arrays import Matrix, Vector, VectorOut
from wholebody.domain.core.constraints import TOLERANCE, Constraints
from wholebody.domain.core.kernel import kernel
from wholebody.domain.core.least_squares import PRIORITY, LeastSquares
from wholebody.domain.core.settings import setting
from wholebody.domain.limits.base_rows import BaseRows
from wholebody.domain.limits.bounds import CAUSES, merge_bounds
from wholebody.domain.limits.limit import Limit
from wholebody.domain.limits.steering import SteeringLimit
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.state import State

Moving = Literal["both", "base", "arm"]

# The fallback moves this share of the way to the best evasive command, so the feasible set keeps some room.
_EVASION_SHARE = 0.8
_SURPLUS = 1e-4  # m/s


@frozen(kw_only=True)
class LimitSettings:
    """How the robot's limits are applied."""

    moving: Moving = setting("both", "", "Which part may move: both, base or arm.")
    speed_scale: float = setting(1.0, "", "Slows the mission and every speed limit alike.", above=0, most=1)
    joint_margin: float = setting(0.002, "rad or m", "A joint stops this far inside its range.", least=0)
    delay: float = setting(0.03, "s", "Delay of the drives that braking allows for.", least=0, most=1)
    return_share: float = setting(
        0.25, "", "Share of its speed limit at which a joint returns into range.", above=0, most=1
    )


def allowed_speeds(robot: Robot, settings: LimitSettings) -> Vector:
    """Each input's speed limit under these settings: zero for one that may not move."""
    speeds: Vector = robot.max_speed * settings.speed_scale
    if settings.moving != "both":
        speeds[slice(3, None) if settings.moving == "base" else slice(3)] = 0.0
    return speeds


class Limits:
    """Builds each tick's constraints: bounds on each input, the base's rows, and the rows of any `extra` limits.

    Feasibility needs no slack variables. The fallback command brakes base and arm, each along its present
    direction, at the acceleration limit. A row that the fallback violates is relaxed just enough to admit it.
    If that relaxes a velocity damper, a second QP seeks a fallback that violates the damper less, and the
    damper is tightened to that one.

    Under jerk limits, u is the velocity to aim for, and `JerkLimiter` makes the command from it. It may then be as
    far from the last command as the robot can get in the time that an acceleration takes to build up.
    """

    def __init__(
        self, robot: Robot, dt: float, settings: LimitSettings, *, extra: Sequence[Limit] = ()
    ) -> None:
        self._dt, self._settings = dt, settings
        self.arm_locked = settings.moving == "base"
        self._horizon, self._delay = max(dt, robot.jerk_time), settings.delay + robot.jerk_time
        speeds = allowed_speeds(robot, settings)
        unbounded = np.full(3, math.inf)
        self._table = np.array(
            [np.r_[-unbounded, robot.lower], np.r_[unbounded, robot.upper], speeds, robot.max_acceleration]
        )
        self._steps = robot.max_acceleration * self._horizon
        #: The acceleration limit of each input, and zero for one that may not move.
        self.accelerations: Vector = robot.max_acceleration * (speeds > 0)
        self._base_rows = BaseRows(robot, self._horizon, speed_scale=settings.speed_scale)
        # An input that cannot move at all is a fact about the robot, not a limit that was reached.
        self._bound_names = [
            [f"{name} {cause}" if speed else "" for cause in CAUSES]
            for name, speed in zip(robot.input_names, speeds, strict=True)
        ]
        self._extra, self._problem = list(extra), LeastSquares(robot.size)
        if len(robot.base.steered_wheels) and settings.moving != "arm":
            self._extra.append(SteeringLimit(robot, dt, speed_scale=settings.speed_scale))

    def at(self, state: State) -> Constraints:
        """The constraints for this tick. Call it once a tick: some limits keep state from the past commands."""
        settings, base, previous = self._settings, self._base_rows, state.previous
        size, matrix, names = len(previous), base.matrix, base.names
        extra, count = [], len(names)
        for limit in self._extra:
            if (rows := limit.rows(state)) is not None:
                extra.append(rows)
                count += len(rows.lower)
        lower, upper = np.empty(size + count), np.empty(size + count)
        if extra:
            matrix = np.concatenate([matrix, *(rows.matrix for rows in extra)])
            for rows in extra:
                _insert(rows.lower, rows.upper, size + len(names), lower, upper)
                names = (*names, *rows.names)
        causes, fallback = np.empty((2, size)), np.empty(size)
        merge_bounds(
            state.kinematics.q, previous, self._table, self._dt, self._horizon, self._delay,
            settings.joint_margin, settings.return_share, lower, upper, causes,
        )  # fmt: skip
        relaxed = _admit_braking(
            previous, self._steps, matrix, base.reach, base.relative, lower, upper, fallback
        )
        constraints = Constraints(matrix, lower, upper, fallback, causes, self._bound_names, names)
        if relaxed:
            self._evade(constraints, np.concatenate([rows.lower for rows in extra]))
        return constraints

    def ramp_base(self, twist: Vector, wanted: Vector) -> Vector:
        """`twist` moved towards `wanted` by as much as the acceleration limits allow in one tick."""
        change, base = wanted - twist, self._base_rows
        return twist + change * _base_share(change, self._steps, base.matrix, base.reach, base.relative)

    def stopping_ticks(self, u: Vector) -> float:
        """How many ticks, at least one, the slowest drive needs to brake from `u`."""
        base = self._base_rows
        share = _base_share(u, self._steps, base.matrix, base.reach, base.relative)
        return max(1 / share, float((np.abs(u[3:]) / self._steps[3:]).max())) * (self._horizon / self._dt)

    def brake(self, previous: Vector) -> Vector:
        """The next command of a stop: each joint at its own limit, the base along its path. Needs no sensor."""
        u = previous - np.clip(previous, -self._steps, self._steps)
        u[:3] = self.ramp_base(previous[:3], np.zeros(3))
        return u

    def _evade(self, constraints: Constraints, asked: Vector) -> None:
        """Re-tighten the relaxed velocity dampers. `asked` are the last rows' lower bounds before relaxation.

        Braking along the path removes little of the normal velocity towards a wall that is met at a shallow angle,
        so a fast base would slide on into it. This solves min ‖G u − asked‖² over the feasible set, for the relaxed
        rows G, moves the fallback towards the solution, and raises their bounds to min(asked, G fallback). It aims
        beyond `asked` by as much as the fallback stops short: else a gap would leak while base and arm cancel.
        """
        lower, upper = constraints.lower[-len(asked) :], constraints.upper[-len(asked) :]
        widened = (asked > lower + TOLERANCE) & np.isinf(upper)
        if not widened.any():
            return
        rows, braking = constraints.matrix[-len(asked) :][widened], constraints.fallback
        short, efforts = rows @ braking, np.ones(len(braking))
        aims, unmet = short + (asked[widened] - short) / _EVASION_SHARE, np.ones(len(rows), dtype=bool)
        while True:
            best, _ = self._problem.solve(
                rows[unmet], aims[unmet], constraints, weight=PRIORITY, efforts=efforts, preferred=braking
            )
            # A row that is more than met must not hold the others back: it becomes a bound.
            beyond = unmet & (rows @ best > aims + _SURPLUS)
            unmet &= ~beyond
            if not beyond.any() or not unmet.any():
                break
            constraints.fallback, lower[np.flatnonzero(widened)[beyond]] = best, aims[beyond]
        constraints.fallback = braking + _EVASION_SHARE * (best - braking)
        lower[widened] = np.minimum(asked[widened], rows @ constraints.fallback)


@kernel
def _insert(low: Vector, high: Vector, first: int, lower: VectorOut, upper: VectorOut) -> None:
    for row in range(len(low)):
        lower[first + row], upper[first + row] = low[row], high[row]


@kernel
def _base_share(change: Vector, steps: Vector, matrix: Matrix, reach: Vector, relative: Vector) -> float:
    """The fraction, at most 1, of a change of base twist that the acceleration limits allow in one tick."""
    ticks = 1.0
    for i in range(3):
        ticks = max(ticks, abs(change[i]) / steps[i])
    for row in range(len(reach)):
        value = matrix[row, 0] * change[0] + matrix[row, 1] * change[1] + matrix[row, 2] * change[2]
        ticks = max(ticks, relative[row] * abs(value) / reach[row])
    return 1 / ticks


@kernel
def _admit_braking(
    previous: Vector,
    steps: Vector,
    matrix: Matrix,
    reach: Vector,
    relative: Vector,
    lower: VectorOut,
    upper: VectorOut,
    fallback: VectorOut,
) -> bool:
    """Fill in the braking fallback and the base rows' bounds, and relax every row to admit the fallback.

    True if that lowered the bound of a row after the base's.
    """
    size, relaxed = len(previous), False
    arm_ticks = 1.0
    for i in range(3, size):
        arm_ticks = max(arm_ticks, abs(previous[i]) / steps[i])
    base_share = _base_share(previous, steps, matrix, reach, relative)
    for i in range(size):
        slowed = previous[i] * (1 - (base_share if i < 3 else 1 / arm_ticks))
        fallback[i] = min(max(slowed, lower[i]), upper[i])
    for row in range(len(matrix)):
        before = braking = 0.0
        for i in range(size):
            before += matrix[row, i] * previous[i]
            braking += matrix[row, i] * fallback[i]
        at = size + row
        if row < len(reach):
            lower[at], upper[at] = relative[row] * before - reach[row], relative[row] * before + reach[row]
        else:
            relaxed = relaxed or braking < lower[at]
        lower[at], upper[at] = min(lower[at], braking), max(upper[at], braking)
    return relaxed
