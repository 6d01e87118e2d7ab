"""A URDF's solids as triangles: primitives are built, and meshes read."""

import logging
import math
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

import numpy as np

from wholebody.adapters.files.text import MEGABYTE
from wholebody.adapters.system.extras import require
from wholebody.domain.core.arrays import Matrix, Stack
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.geometry import matrix_of
from wholebody.domain.robot.description import Solid

MAX_MESH_BYTES = 100 * MEGABYTE
_LARGEST = 20.0  # m: a larger solid is in another unit
_SIDES = 24  # of the polygon around a circle


def surface_of(solid: Solid) -> Stack:
    """Triangles × 3 × 3, in the frame in which `solid` is placed. Those of a round solid lie just outside it.

    Raises `InputError` for a mesh that is missing or unreadable.
    """
    size = np.array(solid.size)
    if solid.kind == "mesh":
        surface = _mesh(Path(solid.file)) * size
    elif solid.kind == "box":
        surface = _revolved([(0, -0.5), (0.5, -0.5), (0.5, 0.5), (0, 0.5)], sides=4) * size
    else:
        radius, half = size[0] / 2, 0.0 if solid.kind == "sphere" else size[2] / 2
        cap = [
            (radius * math.cos(angle), half + radius * math.sin(angle))
            for angle in np.radians(range(0, 91, 15))
        ]
        top = [(radius, half), (0.0, half)] if solid.kind == "cylinder" else cap
        surface = _revolved([*((r, -z) for r, z in reversed(top)), *top], sides=_SIDES)
    if (extent := float(np.ptp(surface.reshape(-1, 3), axis=0).max())) > _LARGEST:
        raise InputError(
            f"{solid.file or 'a ' + solid.kind}: it is {extent:.0f} m across. For millimetres, give its "
            '<mesh> scale="0.001 0.001 0.001".'
        )
    return transformed(surface, matrix_of(solid.pose))


def transformed(points: Stack, pose: Matrix) -> Stack:
    """Points, in an array of any shape, expressed in the frame in which their own has `pose`."""
    moved: Stack = (points.reshape(-1, 3) @ pose[:3, :3].T + pose[:3, 3]).reshape(points.shape)
    return moved


def _revolved(outline: list[tuple[float, float]], *, sides: int) -> Stack:
    """An outline of (radius, z) swept about z, along the polygon that touches each circle from outside."""
    angles = (np.arange(sides + 1) + 0.5) * math.tau / sides
    ring = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]) / math.cos(math.pi / sides)
    strips = []
    for low, high in pairwise(radius * ring + (0, 0, z) for radius, z in outline):
        strips += [
            np.stack([low[:-1], low[1:], high[1:]], axis=1),
            np.stack([low[:-1], high[1:], high[:-1]], axis=1),
        ]
    return np.concatenate(strips)


def _mesh(path: Path) -> Stack:
    if not path.is_absolute() or not path.is_file():
        raise InputError(f"{path.name} was not found.")
    status = path.stat()
    if status.st_size > MAX_MESH_BYTES:
        raise InputError(f"{path}: it is larger than {MAX_MESH_BYTES / MEGABYTE:g} MB, the limit for a mesh.")
    return _loaded(path, status.st_mtime_ns)


@lru_cache(maxsize=256)
def _loaded(path: Path, changed: int) -> Stack:
    """`changed` keeps an edited file from being served from memory."""
    trimesh = require("trimesh", extra="meshes")
    if path.suffix.lower() == ".dae":
        require("collada", extra="meshes")
    logging.getLogger("trimesh").setLevel(logging.CRITICAL)
    try:
        scene = trimesh.load_scene(path, process=False, skip_materials=True, ignore_broken=True)
        pieces = []
        for node in scene.graph.nodes_geometry:
            pose, name = scene.graph[node]
            if hasattr(mesh := scene.geometry[name], "faces"):
                # COLLADA states its unit, which ROS applies. Its up axis is ignored there, and so here.
                metres = trimesh.units.unit_conversion(mesh.units, "meters") if mesh.units else 1.0
                pieces.append(metres * transformed(np.array(mesh.triangles, dtype=float), pose))
        surface: Stack = np.concatenate(pieces)
    except Exception as error:  # Each format's parser has its own errors.
        raise InputError(f"{path}: it cannot be read as a mesh ({type(error).__name__}).") from None
    if not len(surface) or not np.isfinite(surface).all():
        raise InputError(f"{path}: it holds no triangles, or some that are not finite.")
    return surface
