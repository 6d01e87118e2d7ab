"""One scan laid out in the world, with a bound on how wrongly it may lie there."""

import math
from typing import NamedTuple

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector, VectorOut
from wholebody.domain.core.geometry import planar_compose
from wholebody.domain.core.kernel import kernel
from wholebody.domain.robot.description import Laser
from wholebody.domain.sensing.obstacle_memory import TOO_CLOSE
from wholebody.domain.sensing.obstacle_settings import ObstacleSettings
from wholebody.domain.sensing.samples import ScanSample
from wholebody.domain.world.columns import VELOCITY
from wholebody.domain.world.distances import point_gap
from wholebody.domain.world.solids import DONE, ROOT, after, next_near

#: Further away, a chair's leg falls between two rays, and a chassis that tilts by 2° scans the floor.
USEFUL_RANGE = 8.0  # m
#: The column of a scan's returns that follows x and y.
RANGE = 2
#: What a ray returned from: nothing of use; something unknown; a surface in memory that is new, or has stood for a
#: while; a solid of the scene; something that moves.
NOTHING, UNKNOWN, NEW, STANDING, TOLD, MOVING = 0.0, 1.0, 2.0, 3.0, 4.0, 5.0

# What a robot that was never commissioned may be off by: the laser's mount and the pose together, with what is left
# of the ranges' noise; and the stamps of the scan and the pose.
_OFFSET, _TURN, _LATENESS = 0.035, math.radians(1.15), 0.03  # m, rad, s
_LONGEST_SWEEP = 0.2  # s
_MOST_DROPPED = 2  # rays in a row
_MOST_AVERAGED = 8  # rays on each side


class View(NamedTuple):
    """Ray k leaves (x, y) at the world bearing `first` + k `step`.

    `cos` and `sin` are of the middle ray's bearing. Returns within `depth` (m) of each other along a ray, and within
    `width` (m) across it, are of one place. The base's motion blurs a return at range r by `slide` + `swing` r.
    """

    rays: int
    time: float
    x: float
    y: float
    first: float
    step: float
    cos: float
    sin: float
    all_round: bool
    depth: float
    width: float
    slide: float
    swing: float


def view_of(
    scan: ScanSample, laser: Laser, pose: Vector, twist: Vector, settings: ObstacleSettings, *, period: float
) -> View:
    """`pose` and `twist` are the base's at the scan's time. `period` (s) is the time since the laser's last scan."""
    x, y, yaw = planar_compose(pose, np.array([*laser.position[:2], laser.yaw])).tolist()
    turn, count = -1.0 if laser.upside_down else 1.0, len(scan.ranges)
    first, step = yaw + turn * scan.first_angle, turn * scan.angle_step
    middle, (vx, vy, wz) = first + step * (count - 1) / 2, twist.tolist()
    # A scanner measures its rays one after another, and gives them all one stamp.
    late = max(_LATENESS, min(period, _LONGEST_SWEEP) / 2)
    depth, width = float(settings.tolerance), settings.spacing / 2
    return View(
        count, float(scan.time), x, y, first, step, math.cos(middle),
        math.sin(middle), bool((count + 1) * abs(step) > math.tau), depth, width,
        late * (math.hypot(vx, vy) + abs(wz) * math.hypot(*laser.position[:2])), late * abs(wz),
    )  # fmt: skip


@kernel
def error_at(view: View, distance: float) -> float:
    """How far a return at that range may lie from where it truly is, in m."""
    return _OFFSET + view.slide + (_TURN + view.swing) * distance


@kernel
def ray_towards(view: View, x: float, y: float) -> float:
    """The fractional number of the ray along the world vector (x, y). It may be outside the field of view."""
    ahead, left = view.cos * x + view.sin * y, view.cos * y - view.sin * x
    # Abramowitz and Stegun's arctangent (4.4.47) is good to 1e-5 rad, and several times faster than the library's.
    a = min(abs(ahead), abs(left)) / (max(abs(ahead), abs(left)) + 1e-300)
    s = a * a
    angle = a * (0.999866 + s * (-0.3302995 + s * (0.180141 + s * (-0.085133 + s * 0.0208351))))
    angle = math.pi / 2 - angle if abs(left) > abs(ahead) else angle
    angle = math.pi - angle if ahead < 0 else angle
    return (view.rays - 1) / 2 + math.copysign(angle, left) / view.step


@kernel
def wrapped(view: View, ray: int) -> int:
    """That ray's index, or -1 outside the field of view."""
    if 0 <= ray < view.rays:
        return ray
    if not view.all_round:
        return -1
    return ray + view.rays if ray < 0 else ray - view.rays


@kernel
def passes(view: View, returns: Matrix, ray: float, distance: float, across: float) -> bool:
    """Whether every ray within `across` (m) of that place, and at least one on each side, went on beyond `distance`."""
    rays = min(max(across / (distance * abs(view.step)), 1.0), view.rays / 4)
    for beside in range(round(ray - rays), round(ray + rays) + 1):
        index = wrapped(view, beside)
        if index < 0 or not returns[index, RANGE] > distance:
            return False
    return True


@kernel
def returns_of(view: View, ranges: Vector) -> Matrix:
    """Each ray's end in the world, which is no further than the useful range, and its smoothed RANGE."""
    points, ranges = np.empty((view.rays, 3)), _smoothed(ranges, abs(view.step), view.depth, view.width)
    cos, sin, by_cos, by_sin = (
        math.cos(view.first),
        math.sin(view.first),
        math.cos(view.step),
        math.sin(view.step),
    )
    for ray in range(len(points)):
        distance, points[ray, RANGE] = (
            ranges[ray] if ranges[ray] < USEFUL_RANGE else USEFUL_RANGE,
            ranges[ray],
        )
        points[ray, 0], points[ray, 1] = view.x + distance * cos, view.y + distance * sin
        cos, sin = cos * by_cos - sin * by_sin, sin * by_cos + cos * by_sin
    return points


@kernel
def mark_told(
    view: View, points: Matrix, height: float, table: Matrix, tree: Matrix, elapsed: float, kinds: VectorOut
) -> None:
    """Mark the unknown returns that lie on a solid of the scene, `elapsed` seconds after its time zero."""
    row = -1
    for ray in range(len(points)):
        if kinds[ray] != UNKNOWN:
            continue
        x, y, error = points[ray, 0], points[ray, 1], error_at(view, points[ray, RANGE])
        # Most rays meet the solid that the last one met.
        if row >= 0 and _gap(table, row, x, y, height, elapsed) < error:
            kinds[ray] = TOLD
            continue
        leaf = next_near(tree, ROOT, x, y, height, error)
        while leaf != DONE:
            if _gap(table, int(tree[leaf, 6]), x, y, height, elapsed) < error:
                kinds[ray], row = TOLD, int(tree[leaf, 6])
                break
            leaf = next_near(tree, after(leaf), x, y, height, error)


@kernel
def accounted_for(view: View, returns: Matrix, kinds: Vector, furthest: float) -> Matrix:
    """x and y of the returns from the scene and from movers, within that range, thinned."""
    points, count, last = np.empty((view.rays, 2)), 0, -view.rays
    for ray in range(view.rays):
        distance = returns[ray, RANGE]
        if (
            kinds[ray] >= TOLD
            and distance < furthest
            and (ray - last) * abs(view.step) * distance > 2 * view.width
        ):
            points[count, 0], points[count, 1], count, last = returns[ray, 0], returns[ray, 1], count + 1, ray
    return points[:count]


@kernel
def _gap(table: Matrix, row: int, x: float, y: float, z: float, elapsed: float) -> float:
    x, y = x - elapsed * table[row, VELOCITY], y - elapsed * table[row, VELOCITY + 1]
    return point_gap(table, row, x, y, z - elapsed * table[row, VELOCITY + 2])[0]


@kernel
def _smoothed(raw: Vector, step: float, depth: float, width: float) -> Vector:
    """The ranges with dropped rays filled in, each averaged with the pairs of rays about it that meet the same place.

    Taking them in pairs keeps a slanted surface where it is, up to its edge.
    """
    ranges, last = np.empty(len(raw)), -1
    for ray in range(len(raw)):
        ranges[ray] = TOO_CLOSE if raw[ray] <= 0 else raw[ray]
        if not raw[ray] < math.inf:
            continue
        if last >= 0 and ray - last <= _MOST_DROPPED + 1 and abs(ranges[ray] - ranges[last]) < 2 * depth:
            for dropped in range(last + 1, ray):
                ranges[dropped] = (ranges[ray] + ranges[last]) / 2
        last = ray
    smooth = ranges.copy()
    for ray in range(len(raw)):
        if not ranges[ray] < USEFUL_RANGE:
            continue
        total, count = ranges[ray], 1
        pairs = int(min(width / (ranges[ray] * step), _MOST_AVERAGED))
        for k in range(1, min(pairs, ray, len(raw) - 1 - ray) + 1):
            before, behind = ranges[ray - k], ranges[ray + k]
            if abs(before - behind) < 2 * depth and abs(before + behind - 2 * ranges[ray]) < 2 * depth:
                total, count = total + before + behind, count + 2
        smooth[ray] = total / count
    return smooth
