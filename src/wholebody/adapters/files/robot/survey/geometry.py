"""The points that links occupy, as far as the URDF and its meshes tell."""

from collections.abc import Iterable

import numpy as np

from wholebody.adapters.files.robot.layout import Layout
from wholebody.adapters.files.robot.surfaces import surface_of
from wholebody.domain.core.arrays import Matrix
from wholebody.domain.core.errors import InputError


def points_of(layout: Layout, links: Iterable[str]) -> Matrix:
    """The corners of their collision solids, or of their visual ones, in their carrier's frame."""
    points = [np.zeros((0, 3))]
    for link in links:
        for solids in filter(None, (layout.urdf.collisions[link], layout.urdf.visuals[link])):
            try:
                points += [surface_of(layout.placed(link, solid)).reshape(-1, 3) for solid in solids]
                break
            except InputError:
                continue
    return np.concatenate(points)


def has_geometry(layout: Layout, link: str) -> bool:
    return bool(layout.urdf.collisions[link] or layout.urdf.visuals[link])
