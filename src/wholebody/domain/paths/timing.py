"""Times a path at a given speed, or slows a timed one where it is faster."""

import numpy as np
from attrs import evolve

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.paths.spline import Spline
from wholebody.domain.paths.waypoints import Waypoints
from wholebody.domain.robot.robot import Robot

# The spline is sampled this finely, unless that would add more rows than this.
_STEP, _MOST_SAMPLES = 0.004, 200_000  # m
# A sparse interval is cut into at least this many, so that it keeps its shape in time.
_LEAST_CUTS, _SPARSE = 16, 0.2  # s
# Shares of the robot's limits: the rest is left for feedback, and for bends on top of braking.
_TURN_SHARE, _ACCELERATION_SHARE = 0.5, 0.5
# Without times, a turn takes as long as the arc of a point this far from its axis, or longer.
_LEVER = 0.2  # m
_NO_STEP = 1e-7  # m


def at_speed(waypoints: Waypoints, robot: Robot, speed: float) -> Waypoints:
    """Rows along the same spline, the waypoints among them, timed from rest to rest at up to `speed` (m/s).

    The speed v at arc length s is the greatest with v ≤ `speed`, v² κ ≤ a and |d(v²)/ds| ≤ 2 a, for the curvature
    κ and an acceleration a that the robot has. A timed path is nowhere made faster, and keeps its pauses.
    """
    base = robot.description.base
    turn_rate = _TURN_SHARE * float(robot.max_speed[3:][robot.revolute].min(initial=base.max_yaw_rate))
    lever = max(speed / turn_rate, 0.0 if waypoints.timed else _LEVER)
    acceleration = _ACCELERATION_SHARE * base.max_acceleration
    lengths = _lengths(_table(waypoints), lever)
    if not waypoints.timed:
        waypoints = _rows(waypoints, np.flatnonzero(np.r_[True, lengths > _NO_STEP]))
        lengths = lengths[lengths > _NO_STEP]
        waypoints = evolve(waypoints, times=np.r_[0, np.cumsum(lengths)] / speed)
    if not len(lengths):
        return evolve(waypoints, timed=True)

    knots = waypoints.times - waypoints.times[0]
    cuts = np.ceil(lengths / max(_STEP, lengths.sum() / _MOST_SAMPLES))
    cuts = np.maximum(cuts, np.where(np.diff(knots) > _SPARSE, _LEAST_CUTS, 1)).astype(int)
    old = np.interp(np.arange(cuts.sum() + 1), np.r_[0, np.cumsum(cuts)], knots)
    table = Spline(waypoints).values_at(old)
    steps, spans = _lengths(table, lever), np.diff(old)
    caps = np.minimum(speed, _bend_speeds(table, lever, acceleration))
    if waypoints.timed:
        caps = np.minimum(caps, steps / spans)
    speeds = _reachable(caps, steps, acceleration)
    new = np.divide(steps, speeds, out=spans.copy(), where=steps > _NO_STEP / 1000)
    if waypoints.timed:
        new = np.maximum(new, spans)
        note = f"slowed to at most {speed:g} m/s, from {old[-1]:.3g} s to {new.sum():.3g} s"
    else:
        note = f"timed at {speed:g} m/s"
    return evolve(
        waypoints,
        times=np.r_[0, np.cumsum(new)],
        positions=table[:, :3].copy(),
        quaternions=None if waypoints.quaternions is None else table[:, 3:].copy(),
        lines=np.r_[waypoints.lines[0], np.repeat(waypoints.lines[1:], cuts)],
        timed=True,
        notes=(*waypoints.notes, note),
    )


def _table(waypoints: Waypoints) -> Matrix:
    turns = waypoints.quaternions
    return waypoints.positions if turns is None else np.hstack([waypoints.positions, turns])


def _rows(waypoints: Waypoints, kept: np.typing.NDArray[np.intp]) -> Waypoints:
    turns = waypoints.quaternions
    return evolve(
        waypoints, times=waypoints.times[kept], positions=waypoints.positions[kept], lines=waypoints.lines[kept],
        quaternions=None if turns is None else turns[kept],
    )  # fmt: skip


def _lengths(table: Matrix, lever: float) -> Vector:
    """Each step's length (m): its distance, or the arc of its turn if that is longer."""
    steps = np.diff(table, axis=0)
    angles = 4 * np.arcsin(np.minimum(np.linalg.norm(steps[:, 3:], axis=1) / 2, 1))
    lengths: Vector = np.maximum(np.linalg.norm(steps[:, :3], axis=1), lever * angles)
    return lengths


def _bend_speeds(table: Matrix, lever: float, acceleration: float) -> Vector:
    """√(a / κ) for each step, with the greater curvature of its two ends."""
    steps = np.diff(table, axis=0)
    steps[:, 3:] *= 2 * lever
    lengths = np.maximum(np.linalg.norm(steps, axis=1), _NO_STEP / 1000)
    bends = np.linalg.norm(np.diff(steps / lengths[:, None], axis=0), axis=1)
    curvatures = np.pad(2 * bends / (lengths[1:] + lengths[:-1]), 1)
    speeds: Vector = np.sqrt(acceleration / np.maximum(np.maximum(curvatures[1:], curvatures[:-1]), 1e-9))
    return speeds


def _reachable(caps: Vector, steps: Vector, acceleration: float) -> Vector:
    """vₖ² = minⱼ (capⱼ² + 2 a |sₖ − sⱼ|) at the steps' middles, with rest at both ends."""
    work = 2 * acceleration * np.r_[0, np.cumsum(steps) - steps / 2, steps.sum()]
    squares = np.pad(caps**2, 1)
    forward = work + np.minimum.accumulate(squares - work)
    backward = np.minimum.accumulate((squares + work)[::-1])[::-1] - work
    # The floor only guards against rounding in those differences.
    speeds: Vector = np.sqrt(
        np.maximum(np.minimum(forward, backward)[1:-1], np.minimum(caps**2, acceleration * steps / 4))
    )
    return speeds
