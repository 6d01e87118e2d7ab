"""Rechecks the route ahead against what the planner did not know: what the lasers have found since, and what moves."""

import math

import numpy as np

from wholebody.domain.core.arrays import Matrix, MatrixOut, Vector
from wholebody.domain.core.kernel import kernel
from wholebody.domain.planning.routes.body import BOUND, FIRST, LAST, Body, body_of, place, place_shapes
from wholebody.domain.planning.routes.following import RouteFollower
from wholebody.domain.robot.robot import Robot
from wholebody.domain.world.margins import Margins

# What stands is looked for this far ahead, at this step, and so many steps of that in each tick.
_HORIZON, _STEP, _STEPS_PER_TICK = 3.0, 0.04, 10  # s, s, count
# A route that is this much inside a margin is blocked. Less may be the laser's noise.
_TRESPASS = 0.005  # m
# The robot's route and a mover's course are compared this far ahead, at these steps.
_ROUTE_TIMES, _COURSE_TIMES = np.arange(0, 4.0, 0.1), np.arange(0, 10.0, 0.2)  # s
# It keeps this much more than the margins from someone's course, from this long before they pass until this long after.
_BERTH, _BEFORE, _AFTER = 0.25, 1.5, 0.5  # m, s, s
# If it cannot stop even this far off their course, it goes on, unless they would come this near in time.
_LEAST_BERTH, _NEAR_MISS = 0.05, 0.3  # m, s
# Of more movers than this, it heeds those whose courses come nearest to the route, at that stride.
_MOST_MOVERS, _SPARSE = 12, 5


class Outlook:
    """Both are upright columns, so it works in plan view. A tick's work is bounded."""

    def __init__(self, robot: Robot, margins: Margins) -> None:
        self._body, self._margins = body_of(robot, robot.capsules, self_margin=None), margins
        self._skip = 0

    def blocked(self, follower: RouteFollower, q: Vector, points: Matrix) -> bool:
        """Whether the next part of the route takes the robot, now at `q`, inside the margins of any of the points."""
        if not len(points):
            return False
        path = np.concatenate([[q], follower.ahead(step=_STEP, count=_STEPS_PER_TICK, skip=self._skip)])
        self._skip = (self._skip + _STEPS_PER_TICK) % (
            _STEPS_PER_TICK * round(_HORIZON / _STEP / _STEPS_PER_TICK)
        )
        slacks = self._survey(path, points)[:, 0]
        return bool(slacks[1:].min() < min(slacks[0], 0.0) - _TRESPASS)

    def clear_for(self, follower: RouteFollower, movers: Matrix) -> float:
        """How many seconds of route the robot may go on for. `movers` has rows of x, y, radius, vx and vy.

        It waits outside someone's course if it would get there about when they do, and can still stop before it.
        """
        path, clear = follower.ahead(step=_ROUTE_TIMES[1], count=len(_ROUTE_TIMES)), math.inf
        # From a slower pace, it gets everywhere later.
        times = _ROUTE_TIMES + (1 - follower.pace) / 2
        for x, y, radius, vx, vy in _nearest_courses(movers, path[::_SPARSE, :2]).tolist():
            course = np.column_stack([x + vx * _COURSE_TIMES, y + vy * _COURSE_TIMES])
            _, first, last = (self._survey(path, course, radius=radius + _BERTH) * _COURSE_TIMES[1]).T
            if not (meets := (first - _BEFORE <= times) & (times <= last + _AFTER)).any():
                continue
            # The last step before the meeting that is off their course.
            off, stop = np.flatnonzero(np.isinf(first[: meets.argmax()])), follower.stopping_time
            if len(off) and _ROUTE_TIMES[off[-1]] >= stop:
                clear = min(clear, _ROUTE_TIMES[off[-1]])
                continue
            _, first, last = (self._survey(path, course, radius=radius + _LEAST_BERTH) * _COURSE_TIMES[1]).T
            if np.isinf(first[: np.searchsorted(_ROUTE_TIMES, stop) + 1]).all():
                clear = 0.0
            elif (meets := (first - _NEAR_MISS <= times) & (times <= last + _NEAR_MISS)).any():
                clear = min(clear, _ROUTE_TIMES[meets.argmax()] - _NEAR_MISS)
        return float(clear)

    def _survey(self, path: Matrix, points: Matrix, *, radius: float = 0.0) -> Matrix:
        found = np.empty((len(path), 3))
        _plan_view(self._body, path, points, self._margins.arm + radius, self._margins.base + radius, found)
        return found


def _nearest_courses(movers: Matrix, places: Matrix) -> Matrix:
    if len(movers) <= _MOST_MOVERS:
        return movers
    offsets = (places[:, 0] + 1j * places[:, 1])[:, None] - (movers[:, 0] + 1j * movers[:, 1])
    velocities = movers[:, 3] + 1j * movers[:, 4]
    soonest = ((offsets * velocities.conj()).real / (np.abs(velocities) ** 2 + 1e-12)).clip(
        0, _COURSE_TIMES[-1]
    )
    gaps = np.abs(offsets - soonest * velocities).min(axis=0) - movers[:, 2]
    nearest: Matrix = movers[gaps.argsort(kind="stable")[:_MOST_MOVERS]]
    return nearest


@kernel
def _plan_view(body: Body, path: Matrix, points: Matrix, arm: float, base: float, found: MatrixOut) -> None:
    """For each configuration: its least slack, or 0, and the first and the last of the points inside the margins."""
    outline, clusters, centres, axes = body.outline, body.clusters, body.centres, body.axes
    for k in range(len(path)):
        q = path[k]
        place(body, q)
        reach = math.hypot(abs(outline[0]) + outline[2], abs(outline[1]) + outline[3]) + outline[4] + base
        for c in range(len(clusters)):
            reach = max(
                reach, math.hypot(centres[c, 0] - q[0], centres[c, 1] - q[1]) + clusters[c, BOUND] + arm
            )
        cos, sin = body.frames[0, 0, 0], body.frames[0, 1, 0]
        found[k, 0], found[k, 1], found[k, 2] = 0.0, math.inf, -math.inf
        for point in range(len(points)):
            x, y = points[point, 0], points[point, 1]
            if (x - q[0]) ** 2 + (y - q[1]) ** 2 > reach * reach:
                continue
            forward = max(abs(cos * (x - q[0]) + sin * (y - q[1]) - outline[0]) - outline[2], 0.0)
            left = max(abs(cos * (y - q[1]) - sin * (x - q[0]) - outline[1]) - outline[3], 0.0)
            slack = math.sqrt(forward * forward + left * left) - outline[4] - base
            for c in range(len(clusters)):
                if (x - centres[c, 0]) ** 2 + (y - centres[c, 1]) ** 2 > (clusters[c, BOUND] + arm) ** 2:
                    continue
                if not centres[c, 3]:
                    place_shapes(body, c)
                for s in range(int(clusters[c, FIRST]), int(clusters[c, LAST])):
                    px, py = x - axes[s, 0, 0], y - axes[s, 0, 1]
                    dx, dy = axes[s, 1, 0] - axes[s, 0, 0], axes[s, 1, 1] - axes[s, 0, 1]
                    share = min(max((px * dx + py * dy) / (dx * dx + dy * dy + 1e-18), 0.0), 1.0)
                    gap = math.sqrt((px - share * dx) ** 2 + (py - share * dy) ** 2) - body.shapes[s, 0]
                    slack = min(slack, gap - arm)
            if slack < 0:
                found[k, 0], found[k, 1], found[k, 2] = (
                    min(found[k, 0], slack),
                    min(found[k, 1], point),
                    point,
                )
