"""Keeps the links off what the lasers see, and the whole robot from moving into anyone."""

import math

import numpy as np

from wholebody.domain.core.arrays import Matrix, MatrixOut, Stack, Vector
from wholebody.domain.core.constraints import Rows
from wholebody.domain.core.kernel import kernel
from wholebody.domain.core.settings import Settings
from wholebody.domain.limits.obstacles import OBSTACLE
from wholebody.domain.limits.scene_rows import CARRIER, CHASSIS, RADIUS
from wholebody.domain.limits.solid_dampers import SolidDampers, work_of
from wholebody.domain.robot.robot import Robot
from wholebody.domain.robot.touch import Pushing
from wholebody.domain.sensing.seen import COLUMN_HEIGHT
from wholebody.domain.sensing.state import State
from wholebody.domain.world.columns import CENTRE, CYLINDER, HALF, VELOCITY
from wholebody.domain.world.sightings.movers import MOST_MOVERS
from wholebody.domain.world.solids import Solids, solid_rows, solids_of

# Of the standing points, the nearest in each of this many directions counts: for the inner links, and for the outer.
_SECTORS = 12
_COLUMNS = 2 * _SECTORS
# A point is skipped if it is nearer to the last one than this share of its distance from the arm.
_THINNING = 0.15
# The laser sees shins, and a little late: a mover is taken to be this much wider.
_BODY = 0.1  # m
# Within this of a tool that is meant to touch something, or of a point that a link is already over, what stands is
# taken to be the work itself, or lower than the arm.
_WORKPIECE = 1.0  # m
# A mover this near a pushing tool is the pushed object.
_PUSHED = 0.15  # m
_AWAY = 1e9  # m


class SeenLimit:
    """The scene's dampers, on upright columns: one for each standing point nearest the arm, and two for each mover.

    One of the two has the mover's velocity and the other stands, since someone who walks away may stop dead. The
    robot stops for what comes at it, but does not flee: it may not see where it would go. The chassis' dampers on
    the standing points are `ObstacleLimit`'s.
    """

    def __init__(self, robot: Robot, dt: float, settings: Settings) -> None:
        self._capsules = capsules = robot.capsules if robot.description.has_shapes else None
        self._dampers = SolidDampers(robot, dt, settings, name=self._name, turning=OBSTACLE)
        self._outer = len(robot.description.arm.joints) // 2
        centres = np.tile([0.0, 0.0, COLUMN_HEIGHT / 2], (_COLUMNS + 2 * MOST_MOVERS, 1))
        solids = solids_of(solid_rows(CYLINDER, centres, [0.0, 0.0, COLUMN_HEIGHT / 2]), deck=COLUMN_HEIGHT)
        solids.shadows[:_COLUMNS, 1] = 0
        # Any link may touch the pushed object.
        shapes = np.zeros((0, 3))
        if capsules is not None:
            shapes = np.column_stack([capsules.radii, capsules.carriers, -np.ones(len(capsules.radii))])
        targets, self._points = np.zeros((len(centres), 3)), np.empty((_COLUMNS, 3))
        self._work = work_of(
            robot, dt, settings, solids=solids, targets=targets, shapes=shapes, deck=COLUMN_HEIGHT
        )

    def rows(self, state: State) -> Rows | None:
        if state.seen is None or state.untold is None or not len(state.untold) + len(state.seen.moving):
            return None
        kinematics, work, tip = state.kinematics, self._work, state.kinematics.tool[:3, 3]
        axes = self._capsules.axes(kinematics) if self._capsules else np.zeros((0, 2, 4))
        _nearest(state.untold, axes, work.shapes, self._outer, tip, state.touch is not None, self._points)
        _place(
            work.solids, work.targets, self._points, state.seen.moving, tip, isinstance(state.touch, Pushing)
        )
        return self._dampers.rows(work, axes, state, 0.0, flee=False)

    def _name(self, solid: int, shape: int) -> str:
        part = "the base" if shape == CHASSIS or self._capsules is None else self._capsules.owners[shape]
        return f"{OBSTACLE}: something {'seen' if solid < _COLUMNS else 'moving'} and {part}"


@kernel
def _nearest(
    points: Matrix, axes: Stack, shapes: Matrix, outer: int, tip: Vector, touching: bool, nearest: MatrixOut
) -> None:
    """For each sector, the x, y and gap (infinite if there is none) of the point nearest the links in plan view."""
    low_x, low_y, high_x, high_y = math.inf, math.inf, -math.inf, -math.inf
    for shape in range(len(axes)):
        for end in range(2):
            low_x, high_x = min(low_x, axes[shape, end, 0]), max(high_x, axes[shape, end, 0])
            low_y, high_y = min(low_y, axes[shape, end, 1]), max(high_y, axes[shape, end, 1])
    over_x, over_y = _AWAY, _AWAY
    # The search starts again, once, if a link turns out to be over a point.
    for _ in range(2):
        nearest[:], last_x, last_y, again = math.inf, _AWAY, _AWAY, False
        for k in range(len(points) if len(axes) else 0):
            x, y = points[k, 0], points[k, 1]
            out = max(low_x - x, x - high_x, low_y - y, y - high_y, 0.0)
            if (
                (x - last_x) ** 2 + (y - last_y) ** 2 < (_THINNING * out) ** 2
                or (touching and (x - tip[0]) ** 2 + (y - tip[1]) ** 2 < _WORKPIECE**2)
                or (x - over_x) ** 2 + (y - over_y) ** 2 < _WORKPIECE**2
            ):
                continue
            last_x, last_y = x, y
            for group in range(2):
                gap, away_x, away_y, depth = _plan_gap(axes, shapes, outer, group, x, y)
                if depth > 0.5 and over_x == _AWAY:
                    over_x, over_y, again = x, y, True
                turn = math.atan2(away_y, away_x) / math.tau + 0.5
                sector = group * _SECTORS + min(int(turn * _SECTORS), _SECTORS - 1)
                if gap < nearest[sector, 2]:
                    nearest[sector, 0], nearest[sector, 1], nearest[sector, 2] = x, y, gap
        if not again:
            break


@kernel
def _plan_gap(
    axes: Stack, shapes: Matrix, outer: int, group: int, x: float, y: float
) -> tuple[float, float, float, float]:
    """A point's gap to the inner (0) or outer (1) shapes, its offset from the nearest, and its depth in radii."""
    least, away_x, away_y, depth = math.inf, 0.0, 0.0, 0.0
    for shape in range(len(axes)):
        if (shapes[shape, CARRIER] >= outer) != (group == 1):
            continue
        dx, dy = axes[shape, 1, 0] - axes[shape, 0, 0], axes[shape, 1, 1] - axes[shape, 0, 1]
        ax, ay = x - axes[shape, 0, 0], y - axes[shape, 0, 1]
        share = min(max((ax * dx + ay * dy) / (dx * dx + dy * dy + 1e-18), 0.0), 1.0)
        ax, ay = ax - share * dx, ay - share * dy
        gap = math.sqrt(ax * ax + ay * ay) - shapes[shape, RADIUS]
        if gap < least:
            least, away_x, away_y, depth = gap, ax, ay, -gap / shapes[shape, RADIUS]
    return least, away_x, away_y, depth


@kernel
def _place(
    solids: Solids, targets: MatrixOut, points: Matrix, movers: Matrix, tip: Vector, pushing: bool
) -> None:
    """Move the columns to the points and the movers, and the rest far away, and fit the tree's boxes to them."""
    table, tree = solids.table, solids.tree
    leaves = len(tree) // 2
    for leaf in range(leaves, 2 * leaves):
        row, x, y, radius, vx, vy, pushed = int(tree[leaf, 6]), _AWAY, _AWAY, 0.0, 0.0, 0.0, False
        if row >= len(table):
            continue
        mover, stands = divmod(row - _COLUMNS, 2)
        if row < _COLUMNS and points[row, 2] < math.inf:
            x, y = points[row, 0], points[row, 1]
        elif 0 <= mover < len(movers):
            x, y, radius = movers[mover, 0], movers[mover, 1], movers[mover, 2]
            pushed = pushing and math.hypot(x - tip[0], y - tip[1]) < radius + _PUSHED
            radius += 0.0 if pushed else _BODY
            if pushed or not stands:
                vx, vy = movers[mover, 3], movers[mover, 4]
        table[row, CENTRE], table[row, CENTRE + 1], table[row, VELOCITY], table[row, VELOCITY + 1] = (
            x,
            y,
            vx,
            vy,
        )
        table[row, HALF] = table[row, HALF + 1] = solids.shadows[row, 2] = radius
        solids.corners[row, 0], solids.corners[row, 1], targets[row, 0] = x, y, pushed
        if x == _AWAY:
            radius = -2 * _AWAY
        elif vx or vy:
            radius = _AWAY
        tree[leaf, 0], tree[leaf, 1], tree[leaf, 3], tree[leaf, 4] = (
            x - radius,
            y - radius,
            x + radius,
            y + radius,
        )
    for node in range(leaves - 1, 0, -1):
        for axis in range(2):
            tree[node, axis] = min(tree[2 * node, axis], tree[2 * node + 1, axis])
            tree[node, 3 + axis] = max(tree[2 * node, 3 + axis], tree[2 * node + 1, 3 + axis])
