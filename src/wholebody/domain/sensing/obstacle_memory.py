"""From laser scans to obstacle points in the world."""

import math
from collections.abc import Sequence

import numpy as np

from wholebody.domain.core.arrays import Matrix, Stack, Vector, VectorOut
from wholebody.domain.core.geometry import planar_advance, planar_compose
from wholebody.domain.core.kernel import kernel
from wholebody.domain.robot.description import BaseDescription, Laser
from wholebody.domain.robot.footprint import Outline
from wholebody.domain.robot.kinematics import Kinematics
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.obstacle_settings import ObstacleSettings
from wholebody.domain.sensing.samples import ScanSample

#: What is too close to measure is taken to be this far away, which is about a scanner's least range.
TOO_CLOSE = 0.06  # m
_MOST_POINTS = 2048
# Remembered points are thinned to this share of `spacing` apart, which bounds the error of thinning.
_THINNING = 0.5


def influence_of(base: BaseDescription, settings: ObstacleSettings) -> float:
    """The gap, in m, beyond which a standing obstacle cannot slow the base."""
    stopping = base.max_speed**2 / base.max_acceleration + base.max_speed * settings.delay
    return settings.margin + max(settings.influence, base.max_speed / settings.rate, stopping)


class ObstacleMemory:
    """Obstacle points near the base, as world (x, y), accumulated from laser scans.

    A point is kept until a laser observes its place again, or the base is too far away for it to matter. So an
    obstacle that is occluded or leaves the field of view is still avoided.
    """

    def __init__(self, robot: Robot, settings: ObstacleSettings, *, lasers: tuple[Laser, ...] = ()) -> None:
        """`lasers` are the mounts, if they were measured."""
        base = robot.description.base
        self._settings, self._lasers = settings, lasers or robot.description.lasers
        self._outline = Outline(base.footprint)
        self._capsules = robot.capsules if robot.description.has_shapes else None
        self._arm_radii = self._capsules.radii + settings.tolerance if self._capsules else np.zeros(0)
        self._near = influence_of(base, settings)
        self._seen: list[ScanSample | None] = [None] * len(self._lasers)
        self._points: Matrix = np.zeros((0, 2))
        # Each laser's latest points are stored apart until its next scan, so another laser never thins them out.
        self._latest, self._remembered = [self._points] * len(self._lasers), self._points

    def update(
        self, time: float, scans: Sequence[ScanSample | None], kinematics: Kinematics, twist: Vector
    ) -> Matrix:
        for index, scan in enumerate(scans):
            if scan is not None and scan is not self._seen[index]:
                self._seen[index] = scan
                self._take(index, scan, planar_advance(kinematics.q, twist, scan.time - time), kinematics)
        return self._points

    def _take(self, index: int, scan: ScanSample, pose: Vector, kinematics: Kinematics) -> None:
        """Merge one scan. `pose` is the base's at the scan's time."""
        settings, laser = self._settings, self._lasers[index]
        origin = planar_compose(pose, np.array([*laser.position[:2], laser.yaw]))
        turn = -1.0 if laser.upside_down else 1.0
        first, step = origin[2] + turn * scan.first_angle, turn * scan.angle_step
        longest = self._near + 2 * self._outline.extent
        fresh = _returns(scan.ranges, origin, first, step, longest, settings.spacing, settings.tolerance)
        foreign = np.ones(len(fresh))
        if self._capsules is not None:
            mask_arm(fresh, laser.position[2], self._capsules.axes(kinematics), self._arm_radii, foreign)
        old = np.concatenate([self._latest[index], self._remembered])
        unseen = _unseen(old, scan.ranges, origin, first, step, settings.spacing, settings.tolerance)
        gaps = self._outline.distances
        self._latest[index] = _kept(fresh, foreign, gaps(pose, fresh), settings.tolerance, self._near)
        self._remembered = _kept(old, unseen, gaps(pose, old), 0.0, self._near)[:_MOST_POINTS]
        self._points = np.concatenate([*self._latest, self._remembered])


@kernel
def _kept(points: Matrix, wanted: Vector, gaps: Vector, noise: float, furthest: float) -> Matrix:
    """x and y of the wanted points that lie outside the footprint, by more than their noise, and near it."""
    kept, count = np.empty((len(points), 2)), 0
    for k in range(len(points)):
        # A return that was too close to measure has no noise to allow for.
        if wanted[k] and (noise * points[k, 2] if noise else 0.0) < gaps[k] < furthest:
            kept[count, 0], kept[count, 1] = points[k, 0], points[k, 1]
            count += 1
    return kept[:count]


@kernel
def _returns(
    ranges: Vector, origin: Vector, first: float, step: float, longest: float, spacing: float, depth: float
) -> Matrix:
    """Rows of x, y, and 1 if measured or 0 if too close. Each averages a run of rays on one surface."""
    points = np.empty((len(ranges), 3))
    count = ray = 0
    while ray < len(ranges):
        start, total = ray, ranges[ray]
        ray += 1
        if not total < longest:
            continue
        while ray < len(ranges):
            mean = total / (ray - start)
            if (
                not abs(ranges[ray] - mean) < depth
                or (ray - start) * abs(step) * max(mean, TOO_CLOSE) > spacing
            ):
                break
            total += ranges[ray]
            ray += 1
        distance, bearing = (
            total / (ray - start) if total else TOO_CLOSE,
            first + step * (start + ray - 1) / 2,
        )
        points[count, 0] = origin[0] + distance * math.cos(bearing)
        points[count, 1] = origin[1] + distance * math.sin(bearing)
        points[count, 2] = total > 0
        count += 1
    return points[:count]


@kernel
def mask_arm(points: Matrix, height: float, axes: Stack, radii: Vector, marks: VectorOut) -> None:
    """Zero the mark of each point, at the laser's height, that lies inside a capsule."""
    for link in range(len(radii)):
        start, end = axes[link, 0], axes[link, 1]
        if min(start[2], end[2]) - radii[link] > height:
            continue
        dx, dy, dz = end[0] - start[0], end[1] - start[1], end[2] - start[2]
        for k in range(len(points)):
            x, y, z = points[k, 0] - start[0], points[k, 1] - start[1], height - start[2]
            share = min(max((x * dx + y * dy + z * dz) / (dx * dx + dy * dy + dz * dz + 1e-18), 0.0), 1.0)
            if (x - share * dx) ** 2 + (y - share * dy) ** 2 + (z - share * dz) ** 2 < radii[link] ** 2:
                marks[k] = 0.0


@kernel
def _unseen(
    old: Matrix, ranges: Vector, origin: Vector, first: float, step: float, spacing: float, depth: float
) -> Vector:
    """1 for each old point to keep: the scan did not observe all around it, and no older kept point is close by.

    Thinning always keeps the older point. The edge of the field of view creeps along a surface, so if newer
    points replaced older ones, each would replace the last and none would be remembered.
    """
    unseen, count = np.zeros(len(old)), len(ranges)
    near = _THINNING * spacing
    middle, all_round = (count - 1) / 2, (count + 1) * abs(step) > 2 * math.pi
    for k in range(len(old) - 1, -1, -1):  # The oldest are last.
        x, y = old[k, 0] - origin[0], old[k, 1] - origin[1]
        distance = math.sqrt(x * x + y * y)
        off_centre = (math.atan2(y, x) - first - middle * step + math.pi) % (2 * math.pi) - math.pi
        ray, width = round(middle + off_centre / step), round(math.atan2(spacing, distance) / abs(step))
        seen = (all_round or width <= ray < count - width) and not math.isnan(ranges[ray % count])
        for beside in range(ray - width, ray + width + 1):
            if not seen:
                break
            seen = not ranges[beside % count] <= distance - depth
        if seen:
            continue
        unseen[k] = 1.0
        for older in range(k + 1, len(old)):
            if (
                unseen[older]
                and (old[older, 0] - old[k, 0]) ** 2 + (old[older, 1] - old[k, 1]) ** 2 < near**2
            ):
                unseen[k] = 0.0
                break
    return unseen
