"""Times a curve as quickly as the limits allow, and samples it."""

import math

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector, VectorOut
from wholebody.domain.core.kernel import kernel
from wholebody.domain.limits.base_rows import BaseRows
from wholebody.domain.planning.routes.curve import Curve, driven
from wholebody.domain.planning.routes.space import Space

# The shares of the limits that a route uses. The rest is left for feedback.
_SPEED_SHARE, _ACCELERATION_SHARE, _STEERING_SHARE = 0.97, 0.9, 0.6
# Bending may take this much of that acceleration, so that some is always left to change speed with.
_BENDING_SHARE = 0.8
_GRID_STEP = 0.04  # s
# Tracking errors grow with speed, so no part moves faster than this rate times its slack plus this offset.
_NEARNESS_RATE, _NEARNESS_OFFSET = 5.0, 0.07  # 1/s, m


class Timing:
    """Time-optimal path parameterisation, by a forward and a backward pass over the squared path speed x.

    With u = d √x and u̇ = c x + d s̈ along the path, each limit's row keeps |d| √x ≤ 1 or |c| x + |d| |s̈| ≤ 1.
    Steered wheels bound the speed too, and stand while they turn at a sharp corner. A moving average then limits the
    jerk, if the robot has such limits.
    """

    def __init__(self, space: Space, curve: Curve, start: Vector, end: Vector) -> None:
        self._space, self._curve, self._start, self._end = space, curve, start, end
        robot, speeds = space.robot, space.speeds
        base = BaseRows(robot, 1.0, speed_scale=float((speeds / robot.max_speed.clip(1e-300)).max()))
        rows, by_change = base.matrix / np.where(base.reach, base.reach, np.inf)[:, None], base.relative > 0
        self._speed_rows = np.concatenate(
            [np.diag(1 / np.where(speeds > 0, speeds, np.inf)), rows[~by_change]]
        )
        self._change_rows = np.concatenate([np.diag(1 / robot.max_acceleration), rows[by_change]])

        pieces, self._along, self._steps = curve.grid(_GRID_STEP)
        self._pieces = pieces
        (z, first), (z_last, last) = (
            curve.at(pieces, self._along),
            curve.at(pieces, self._along + self._steps),
        )
        (d_first, c_first), (d_last, c_last) = (
            self._in_base_frame(z, first),
            self._in_base_frame(z_last, last),
        )
        self._slopes, self._bends = (
            np.maximum(np.abs(a @ self._change_rows.T), np.abs(b @ self._change_rows.T)) / _ACCELERATION_SHARE
            for a, b in ((d_first, d_last), (c_first, c_last))
        )
        slowness = np.maximum(np.abs(d_first @ self._speed_rows.T), np.abs(d_last @ self._speed_rows.T)).max(
            axis=1
        )
        slowness = np.maximum(slowness / _SPEED_SHARE, np.sqrt(self._bends.max(axis=1) / _BENDING_SHARE))
        q = z if space.drivable.holonomic else driven(z, start)
        room = space.room(q, (first + last) / 2, extra=_NEARNESS_OFFSET, most=2 / _NEARNESS_RATE)
        slowness = np.maximum(slowness, 1 / (_NEARNESS_RATE * room.clip(1e-3)))
        #: How long the robot stands at each node of the grid, in s.
        self._waits = np.zeros(len(pieces) + 1)
        if space.drivable.steered:
            slowness = np.maximum(slowness, self._steer(d_first[:, :3], d_last[:, :3]))
        self._squares = 1 / np.maximum(np.r_[np.inf, slowness], np.r_[slowness, np.inf]).clip(1e-3) ** 2
        self._squares[1:-1][np.abs(first[1:] - last[:-1]).max(axis=1) > 1e-6] = 0.0
        self._squares[self._waits > 0] = 0.0
        _limit_changes(self._slopes, self._bends, self._steps, self._squares)

    def samples(self, dt: float, *, slower: float) -> Matrix:
        """q at each tick, from rest to rest. `slower` stretches the time, and so shortens the jerk's filter."""
        speeds, robot = np.sqrt(self._squares), self._space.robot
        durations = 2 * self._steps / (speeds[:-1] + speeds[1:])
        width = math.ceil(2 * robot.jerk_time / slower**2 / dt)
        # The filter draws each motion out by its width, and steered wheels must stand for all of their wait.
        waits = (self._waits + width * dt * (self._waits > 0))[:-1]
        begins = np.cumsum(waits / slower + np.r_[0.0, durations[:-1]])
        total = begins[-1] + durations[-1]
        times = np.linspace(0, total, math.ceil(total * slower / dt) + 1)
        at = (np.searchsorted(begins, times, side="right") - 1).clip(0)
        since = (times - begins[at]).clip(0, durations[at])
        gone = since * (speeds[at] + (speeds[at + 1] - speeds[at]) * since / (2 * durations[at]))
        z = self._curve.at(self._pieces[at], self._along[at] + gone)[0]
        if width > 1:
            padded = np.pad(z, ((width, width - 1), (0, 0)), mode="edge") - z[0]
            sums = np.cumsum(padded, axis=0)
            z = z[0] + (sums[width:] - sums[:-width]) / width
        q = z if self._space.drivable.holonomic else self._ending_at_the_goal(z)
        q[0] = self._start
        return q

    def excess(self, q: Matrix, dt: float) -> float:
        """The factor by which time must stretch for those samples to keep the limits, by finite differences."""
        changes, yaws = np.diff(q, axis=0) / dt, (q[1:, 2] + q[:-1, 2]) / 2
        u = np.pad(_turned(changes, yaws), ((2, 2), (0, 0)))
        rates = np.diff(u, axis=0) / dt
        jerks = np.abs(np.diff(rates, axis=0) / dt)
        jerks[:, 0] = np.hypot(jerks[:, 0], jerks[:, 1])
        return float(
            max(
                np.abs(u @ self._speed_rows.T).max(),
                np.abs(rates @ self._change_rows.T).max() ** (1 / 2),
                (jerks / self._space.robot.max_jerk).max() ** (1 / 3),
            )
        )

    def _in_base_frame(self, z: Matrix, slopes: Matrix) -> tuple[Matrix, Matrix]:
        """d and c."""
        bends = self._curve.bends[self._pieces]
        if not self._space.drivable.holonomic:
            return slopes, bends
        slopes, bends = _turned(slopes, z[:, 2]), _turned(bends, z[:, 2])
        bends[:, :2] += slopes[:, [2]] * slopes[:, [1, 0]] * (1, -1)
        return slopes, bends

    def _steer(self, first: Matrix, last: Matrix) -> Vector:
        """Sets the waits, and returns each step's least time per unit of path for the wheels to keep up."""
        base, wheels = self._space.robot.description.base, self._space.robot.base.steered_wheels
        twists = np.stack([first, last], axis=1).reshape(-1, 3)
        forward, left = twists[:, [0]] - twists[:, [2]] * wheels[:, 1], twists[:, [2]] * wheels[:, 0]
        speeds = np.hypot(forward, left).max(axis=1)
        angles = np.concatenate(
            [np.zeros((1, len(wheels))), np.arctan(left / np.where(forward, forward, 1e-300))]
        )
        # Wheels that do not roll keep their angles.
        angles = angles[np.maximum.accumulate(np.arange(len(angles)) * np.r_[True, speeds > 1e-7])]
        turns = np.abs(np.diff(angles, axis=0)).max(axis=1) / (_STEERING_SHARE * base.steering_rate)
        setting_off = np.r_[True, speeds[:-1] <= 1e-7][1::2]
        waits = turns[::2] + turns[1::2] * setting_off
        self._waits[:-1] = waits * (waits > 1e-3)
        rim = _SPEED_SHARE * (base.max_wheel_speed or math.inf) * base.wheel_radius
        rolling = speeds.reshape(-1, 2).max(axis=1) / (rim * self._space.speeds[0] / base.max_speed or 1.0)
        slowness: Vector = np.maximum(turns[1::2] * ~setting_off / self._steps, rolling)
        return slowness

    def _ending_at_the_goal(self, z: Matrix) -> Matrix:
        """Sampling and filtering leave a driven base slightly off. Stretch the drives and bend the way to undo that."""
        phase = np.abs(np.diff(z[:, 0])).cumsum()
        q = driven(z, self._start)
        if not phase[-1]:
            return q
        phase = np.r_[0.0, phase / phase[-1]]
        bump, shapes = np.sin(math.pi * phase) ** 2, np.zeros((3, *z.shape))
        shapes[0, :, 0], shapes[1, :, 2], shapes[2, :, 2] = z[:, 0], bump, bump * np.cos(math.pi * phase)
        for _ in range(3):
            if np.abs(miss := self._end[:2] - q[-1, :2]).max() < 1e-5:
                break
            slopes = (
                np.array([driven(z + 1e-6 * shape, self._start)[-1, :2] - q[-1, :2] for shape in shapes])
                / 1e-6
            )
            z = z + np.tensordot(np.linalg.lstsq(slopes.T, miss, rcond=1e-3)[0], shapes, axes=1)
            q = driven(z, self._start)
        return q


def _turned(rows: Matrix, yaws: Vector) -> Matrix:
    """With the first two columns turned from the world's axes into the base's."""
    cos, sin = np.cos(yaws), np.sin(yaws)
    return np.column_stack(
        [cos * rows[:, 0] + sin * rows[:, 1], cos * rows[:, 1] - sin * rows[:, 0], rows[:, 2:]]
    )


@kernel
def _limit_changes(slopes: Matrix, bends: Matrix, steps: Vector, squares: VectorOut) -> None:
    """Over a step h, x may rise to the x′ with |c| x′ + |d| (x′ − x) / 2h = 1, and likewise fall."""
    count = len(steps)
    for sweep in range(2 * count):
        k = sweep if sweep < count else 2 * count - 1 - sweep
        known, bounded = (k, k + 1) if sweep < count else (k + 1, k)
        for row in range(slopes.shape[1]):
            slope = slopes[k, row] / (2 * steps[k])
            if slope + bends[k, row] > 0:
                squares[bounded] = min(
                    squares[bounded], (1 + slope * squares[known]) / (slope + bends[k, row])
                )
