"""Which solids a mission may touch, and which of the robot's shapes may touch them."""

import math

import numpy as np
from numpy.typing import NDArray

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.robot.capsules import Capsules
from wholebody.domain.robot.robot import Robot
from wholebody.domain.robot.touch import Pressing, Touch
from wholebody.domain.world.columns import AXES, BOX, CENTRE, HALF, KIND
from wholebody.domain.world.distances import point_gap
from wholebody.domain.world.scene import Scene
from wholebody.domain.world.solids import extents_of

_STEP = 0.002  # m along the pad's way
_FLUSH = 0.005  # m
# A shape that comes this near the tool point is part of the tool, whichever joint carries it.
_AT_THE_TIP = 0.01  # m


def targets_of(scene: Scene, table: Matrix, touch: Touch) -> NDArray[np.bool_]:
    """For each row of the scene's `table`, whether the pad is meant to touch it.

    Solids that end level with the surface that a flat pad meets belong to it, as two tables side by side do.
    """
    targets = np.zeros(len(table), dtype=bool)
    if not isinstance(touch, Pressing):
        targets[: len(scene.obstacles)] = [each.mass is not None for each in scene.obstacles]
    elif (met := surface_ahead(table, touch)) is not None:
        row, point, normal = met
        along = np.abs(normal @ table[:, AXES : AXES + 9].reshape(-1, 3, 3))
        tops = (table[:, CENTRE : CENTRE + 3] - point) @ normal + (along * table[:, HALF : HALF + 3]).sum(
            axis=1
        )
        targets = (np.abs(tops) < _FLUSH) & (table[:, KIND] == BOX)
        targets[row] = True
    return targets


def surface_ahead(table: Matrix, touch: Pressing) -> tuple[int, Vector, Vector] | None:
    """The solid that the middle of the pad meets first, or else passes nearest: its row, a point and the normal."""
    start, end, half = np.array(touch.start), np.array(touch.end), touch.width / 2
    length = math.dist(touch.start, touch.end)
    outside = np.abs(table[:, CENTRE : CENTRE + 3] - (start + end) / 2) - extents_of(table)
    near = np.flatnonzero(outside.max(axis=1) < length / 2 + half).tolist()
    least, met, travel = half, None, 0.0
    while near and travel <= length and least > _STEP:
        point = start + (end - start) * travel / length
        (gap, *normal), row = min((point_gap(table, row, *point.tolist()), row) for row in near)
        if gap < least:
            least, met = gap, (row, point - gap * np.array(normal), np.array(normal))
        travel += max(gap / 2, _STEP)
    return met


def tip_gaps(robot: Robot, capsules: Capsules) -> Vector:
    """How far each shape is from the tool point in the home posture, in m. Zero for those that make the tool."""
    home = robot.kinematics(robot.home)
    starts, ends = (capsules.axes(home)[:, :, :3] - home.tool[:3, 3]).transpose(1, 0, 2)
    along = ends - starts
    shares = np.clip(-(starts * along).sum(axis=1) / ((along * along).sum(axis=1) + 1e-18), 0, 1)
    gaps = np.linalg.norm(starts + shares[:, None] * along, axis=1) - capsules.radii
    last = capsules.carriers == len(robot.description.arm.joints) - 1
    return np.where(last | (gaps < _AT_THE_TIP), 0.0, gaps)
