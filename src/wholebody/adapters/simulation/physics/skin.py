"""The robot's collision shapes as MuJoCo geoms, which meet the solids of a scene and nothing else."""

from itertools import product
from typing import Any

import mujoco
import numpy as np

from wholebody.adapters.simulation.physics.blueprint import HIDDEN, Kind
from wholebody.domain.robot.capsules import Capsules
from wholebody.domain.robot.description import ON_BASE, Footprint
from wholebody.domain.world.shadows import FLOOR

_SHORTEST = 1e-6  # m


def add_links(spec: Any, capsules: Capsules) -> list[Any]:
    """A geom for each of the shapes, in their order."""
    geoms = []
    for (start, end), radius, carrier in zip(
        capsules.segments[:, :, :3], capsules.radii, capsules.carriers, strict=True
    ):
        shape: dict[str, Any] = {"type": mujoco.mjtGeom.mjGEOM_SPHERE, "pos": start}
        if np.linalg.norm(end - start) > _SHORTEST:
            shape = {"type": mujoco.mjtGeom.mjGEOM_CAPSULE, "fromto": [*start, *end]}
        body, kind = ("chassis", Kind.HULL) if carrier == ON_BASE else (f"link{carrier}", Kind.LINK)
        geoms.append(
            spec.body(body).add_geom(size=[radius, 0, 0], contype=kind, conaffinity=0, group=HIDDEN, **shape)
        )
    return geoms


def add_prism(spec: Any, footprint: Footprint) -> list[Any]:
    """The chassis with its rounded corners: two boxes across each other, and a cylinder in each corner."""
    corner, half = footprint.corner_radius, (footprint.height - FLOOR) / 2
    length, width = footprint.length / 2 - corner, footprint.width / 2 - corner
    box, cylinder = mujoco.mjtGeom.mjGEOM_BOX, mujoco.mjtGeom.mjGEOM_CYLINDER
    pieces = [(box, (length + corner, width, half), 0.0, 0.0)] if width > _SHORTEST else []
    if corner > _SHORTEST:
        pieces += [(box, (length, width + corner, half), 0.0, 0.0)] if length > _SHORTEST else []
        corners = sorted(set(product((-length, length), (-width, width))))
        pieces += [(cylinder, (corner, half, 0.0), x, y) for x, y in corners]
    return [
        spec.body("chassis").add_geom(
            type=kind,
            size=size,
            pos=[footprint.centre[0] + x, footprint.centre[1] + y, FLOOR + half],
            contype=Kind.HULL,
            conaffinity=0,
            group=HIDDEN,
        )
        for kind, size, x, y in pieces
    ]
