"""Refuses a start at which the robot stands in a solid."""

import math
from collections.abc import Iterator

import numpy as np

from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.errors import InputError
from wholebody.domain.robot.description import ON_BASE
from wholebody.domain.robot.footprint import Outline
from wholebody.domain.robot.robot import Robot
from wholebody.domain.world.columns import CENTRE
from wholebody.domain.world.distances import segment_gap, shadow_gap
from wholebody.domain.world.scene import Scene
from wholebody.domain.world.shadows import FLOOR, shadows_of
from wholebody.domain.world.solids import extents_of

# A tool may start by resting on a surface.
_RESTING = 0.001  # m


def require_clear(robot: Robot, scene: Scene, q: Vector) -> None:
    """Raises `InputError`, which names the solid that is deepest in the robot at `q`, at the scene's time zero."""
    gap, row, part = min(_gaps(robot, scene, q), default=(math.inf, 0, ""))
    if gap < -_RESTING:
        raise InputError(
            f"{scene.source}: {scene.name(row)} overlaps {part} of {robot.name} by {-gap * 1000:.0f} mm, with the "
            f"base at its start, ({q[0]:g}, {q[1]:g}). Move the solid, or set start.x, start.y and start.yaw. A "
            "position is a solid's centre, and lengths are in metres."
        )


def _gaps(robot: Robot, scene: Scene, q: Vector) -> Iterator[tuple[float, int, str]]:
    footprint, capsules, table = robot.description.base.footprint, robot.capsules, scene.table()
    axes, outline, extents = (
        capsules.axes(robot.kinematics(q))[:, :, :3],
        Outline(footprint),
        extents_of(table),
    )
    extent = max(outline.extent, float(np.abs(axes[:, :, :2] - q[:2]).max() + capsules.radii.max()))
    near = np.flatnonzero(
        (np.abs(table[:, CENTRE : CENTRE + 2] - q[:2]) - extents[:, :2]).max(axis=1) < extent
    )
    shadows, corners = shadows_of(table[near], deck=footprint.height)
    x, y, yaw = q[:3].tolist()
    for index, row in enumerate(near.tolist()):
        gap = shadow_gap(shadows, corners, index, outline.shape, x, y, math.cos(yaw), math.sin(yaw))[0]
        yield gap, row, "the base"
        floor = table[row, CENTRE + 2] + extents[row, 2] <= FLOOR
        for shape, (start, end) in enumerate(axes):
            if not (floor and capsules.carriers[shape] == ON_BASE):
                (x0, y0, z0), (dx, dy, dz) = start.tolist(), (end - start).tolist()
                gap = segment_gap(table, row, x0, y0, z0, dx, dy, dz, capsules.radii[shape])[0]
                yield gap - capsules.radii[shape], row, capsules.owners[shape]
