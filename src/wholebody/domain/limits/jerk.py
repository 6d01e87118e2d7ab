"""The last stage before the drives of a robot with jerk limits: it follows a velocity as fast as they allow."""

import math

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.kernel import kernel
from wholebody.domain.limits.base_rows import BaseRows
from wholebody.domain.limits.limits import LimitSettings, allowed_speeds
from wholebody.domain.robot.robot import Robot

#: An approach is planned with this share of the jerk, which leaves some for a goal that moves.
PLANNED_JERK_SHARE = 0.8
_BISECTIONS = 14
_FACES = 16  # in half a turn
_LONGEST_STOP = 1_000_000  # ticks
_ROUNDING = 1e-12  # m/s or rad/s
# A command this close to the wanted one does not count as limited.
_NEGLIGIBLE = 1e-3  # m/s or rad/s
_LOWER, _UPPER, _SPEED, _STEP, _JERK = range(5)


class JerkLimiter:
    """Keeps |u| ≤ V, |d| ≤ A and |d − d_last| ≤ J for the change d = u − u_last, with A = a dt and J = j dt².

    Bounds on a QP alone would make every velocity overshoot, as an acceleration takes time to remove. So resolvers
    plan the velocity to reach (see `Limits`), and this moves all inputs towards it along one line.

    A solution always exists, because each command leaves a legal way to rest:
    - A joint takes only a d after which its quickest stop stays within its range and its speed limit.
    - The base keeps w = u_last + d / β within its speed limits, for β = J / A. It can then always let d decay by the
      share β in each tick, which brings u to w.
    """

    def __init__(self, robot: Robot, dt: float, settings: LimitSettings) -> None:
        self._dt, self._settings = dt, settings
        speeds, steps = allowed_speeds(robot, settings), robot.max_acceleration * dt
        # A reversal of the acceleration within one tick is the most that an input without a limit can ask for.
        jerks = np.minimum(robot.max_jerk * dt**2, 2 * steps)
        self._joints = np.array([robot.lower, robot.upper, speeds[3:], steps[3:], jerks[3:]])
        self._decay = min(1.0, float((jerks / steps)[:3].min()))
        # Each limit is a norm: |row @ x| ≤ 1 for every row.
        base = BaseRows(robot, dt, speed_scale=settings.speed_scale)
        rows, relative = base.matrix / base.reach[:, None], base.relative > 0
        inputs = np.eye(robot.size)
        self._speed_rows = np.vstack(
            [
                (inputs[:3] / np.maximum(speeds[:3, None], _ROUNDING)),
                rows[~relative],
                _rim_rows(robot, settings),
            ]
        )
        self._step_rows = np.vstack([inputs / steps[:, None], rows[relative]])
        self._jerk_rows = np.vstack([inputs / jerks[:, None], rows[relative] * steps[0] / jerks[0]])
        self._still = speeds == 0
        self._names = [f"{name} jerk" for name in robot.input_names]
        self._u, self._change = np.zeros(robot.size), np.zeros(robot.size)
        #: The limit that held the last command back, if one did.
        self.active: tuple[str, ...] = ()

    @property
    def at_rest(self) -> bool:
        """Whether the velocity is zero and the acceleration too."""
        return not (self._u.any() or self._change.any())

    def next(self, wanted: Vector, q: Vector | None) -> Vector:
        """The next command towards `wanted`. Without `q`, each joint makes its quickest stop, which needs no sensor."""
        u, last, settings = self._u, self._change, self._settings
        wanted = np.zeros(len(u)) if q is None else np.where(self._still, 0.0, wanted)
        wanted[:3] /= max(1.0, _norm(self._speed_rows, wanted))
        stopping = q is None or not wanted.any()
        gap = wanted - u
        if stopping:
            gap[3:] = 0.0  # Then the base is not held back by the arm.
        change = self._towards(gap, base_only=stopping)
        if q is None or stopping:
            change[3:] = _joint_stops(u[3:], last[3:], self._joints)
        else:
            change[3:] = _joint_changes(
                q[3:],
                u[3:],
                last[3:],
                change[3:],
                self._joints,
                self._dt,
                settings.delay,
                settings.joint_margin,
            )
        self._u = np.where(np.abs(u + change - wanted) < _ROUNDING, wanted, u + change)
        self._change = self._u - u
        lags = np.abs(wanted - self._u)
        self.active = (self._names[int(lags.argmax())],) if lags.max() > _NEGLIGIBLE else ()
        return self._u.copy()

    def _towards(self, gap: Vector, *, base_only: bool) -> Vector:
        """A change that closes `gap` along its own line without overshoot, and keeps all the base's limits."""
        u, last, decay = self._u, self._change, self._decay
        speed_rows, step_rows, jerk_rows = self._speed_rows, self._step_rows, self._jerk_rows
        share = min(
            1.0, 1 / max(_norm(step_rows, gap), _ROUNDING), decay * max(1.0, _reach(speed_rows, u, gap))
        )
        if (ticks := _norm(jerk_rows, gap)) > 0:
            share = min(share, _closing(ticks, PLANNED_JERK_SHARE) / ticks)
        goal = share * gap
        turn = goal - last
        if base_only:
            turn[3:] = 0.0
        change = last + turn / max(1.0, _norm(jerk_rows, turn))
        if _norm(speed_rows, u + change / decay) > 1:
            # Both the decayed change and the goal keep the speed limits, so all between them does.
            slowing, way = -decay * last, goal - (1 - decay) * last
            slowing[3:] = way[3:] = 0.0
            change[:3] = (last + slowing + min(1.0, _reach(jerk_rows, slowing, way)) * way)[:3]
        return change


def _rim_rows(robot: Robot, settings: LimitSettings) -> Matrix:
    """The steered wheels' speed limits as a norm: a polygon inside the circle of each wheel's velocity."""
    base = robot.description.base
    rim_speed = (base.max_wheel_speed or math.inf) * (base.wheel_radius or 1.0) * settings.speed_scale
    angles = (np.arange(_FACES) + 0.5) * math.pi / _FACES
    cos, sin, rows = (
        np.cos(angles),
        np.sin(angles),
        np.zeros((len(robot.base.steered_wheels), _FACES, robot.size)),
    )
    for wheel, (x, y) in enumerate(robot.base.steered_wheels):
        rows[wheel, :, :3] = np.column_stack([cos, sin, sin * x - cos * y])
    return rows.reshape(-1, robot.size) / (rim_speed * math.cos(math.pi / 2 / _FACES))


def jerk_limiter(robot: Robot, dt: float, settings: LimitSettings) -> JerkLimiter | None:
    """None for a robot without jerk limits."""
    return JerkLimiter(robot, dt, settings) if robot.jerk_time else None


@kernel
def _closing(gap: float, jerk: float) -> float:
    """The greatest change d that, falling by `jerk` in each tick, adds up to no more than `gap`. Odd in `gap`."""
    ticks = np.floor(math.sqrt(0.25 + 2 * abs(gap) / jerk) - 0.5)
    return math.copysign((abs(gap) + ticks * (ticks + 1) * jerk / 2) / (ticks + 1), gap)


@kernel
def _norm(rows: Matrix, x: Vector) -> float:
    size = 0.0
    for row in range(len(rows)):
        value = 0.0
        for i in range(len(x)):
            value += rows[row, i] * x[i]
        size = max(size, abs(value))
    return size


@kernel
def _reach(rows: Matrix, start: Vector, way: Vector) -> float:
    """The greatest t for which start + t way has a norm of at most 1."""
    most = math.inf
    for row in range(len(rows)):
        value = slope = 0.0
        for i in range(len(start)):
            value += rows[row, i] * start[i]
            slope += rows[row, i] * way[i]
        if abs(slope) > _ROUNDING:
            most = min(most, max(0.0, (1 - value * np.sign(slope)) / abs(slope)))
    return most


@kernel
def _stopping(speed: float, last: float, step: float, jerk: float) -> float:
    """The next change of a joint's quickest stop."""
    return min(max(min(max(_closing(-speed, jerk), -step), step), last - jerk), last + jerk)


@kernel
def _joint_stops(speeds: Vector, last: Vector, joints: Matrix) -> Vector:
    changes = np.empty(len(speeds))
    for i in range(len(speeds)):
        changes[i] = _stopping(speeds[i], last[i], joints[_STEP, i], joints[_JERK, i])
    return changes


@kernel
def _overrun(start: float, first: float, step: float, jerk: float, dt: float, delay: float) -> float:
    """How far ahead a joint gets if its speed changes from `start` by `first`, and it then makes its quickest stop."""
    speed, change, place, furthest, fastest = start + first, first, 0.0, 0.0, 0.0
    for _ in range(_LONGEST_STOP):
        # Moving backwards, it comes forward again only if its acceleration is too great to remove in time.
        if speed <= _ROUNDING and change - jerk <= _closing(-speed, jerk) + _ROUNDING:
            break
        fastest = max(fastest, speed)
        # The ticks of full deceleration are taken all at once.
        ticks = max(0.0, (speed - step * step / jerk) // step - 1) * (change == -step)
        place += ((ticks + 1) * speed - ticks * (ticks + 1) * step / 2) * dt
        furthest = max(furthest, place)
        slower = speed - ticks * step
        change = _stopping(slower, change, step, jerk)
        speed = slower + change
    return furthest + fastest * delay


@kernel
def _joint_changes(
    q: Vector,
    speeds: Vector,
    last: Vector,
    wanted: Vector,
    joints: Matrix,
    dt: float,
    delay: float,
    margin: float,
) -> Vector:
    """Each wanted change, drawn towards that of the quickest stop as far as the joint's speed and range require."""
    changes = np.empty(len(q))
    for i in range(len(q)):
        step, jerk = joints[_STEP, i], joints[_JERK, i]
        stop = _stopping(speeds[i], last[i], step, jerk)
        # Only the limits on the side to which the wanted change departs from the stop can be broken.
        sign = 1.0 if wanted[i] > stop else -1.0
        speed, safe = sign * speeds[i], sign * stop
        change = max(safe, min(sign * wanted[i], _closing(joints[_SPEED, i] - speed, jerk)))
        room = max(sign * (joints[_UPPER if sign > 0 else _LOWER, i] - q[i]) - margin, 0.0)
        if room < math.inf and _overrun(speed, change, step, jerk, dt, delay) > room:
            for _ in range(_BISECTIONS):
                middle = (safe + change) / 2
                if _overrun(speed, middle, step, jerk, dt, delay) > room:
                    change = middle
                else:
                    safe = middle
            change = safe
        changes[i] = sign * change
    return changes
