"""Finds the footprint and the lasers of a URDF's chassis. The layout is in the base frame."""

import math
import re
from collections.abc import Collection

import numpy as np
from attrs import evolve

from wholebody.adapters.files.robot.layout import Layout
from wholebody.adapters.files.robot.parts import within
from wholebody.adapters.files.robot.survey.arms import moving_path
from wholebody.adapters.files.robot.survey.geometry import has_geometry, points_of
from wholebody.domain.core.arrays import Matrix
from wholebody.domain.robot.description import ON_BASE, Footprint, Laser

_LASER = re.compile(r"laser|lidar|hokuyo|sick|scan|(^|_)(lms|urg|tim)", re.IGNORECASE)
_NO_LASER = re.compile(r"mount|bracket|holder|rgbd|camera|virtual|fake|velodyne|3d", re.IGNORECASE)
_LEVEL = 0.99  # cosine
_SAME_LASER = 0.12  # m
_DECK_SHARE = 0.5  # of the outline's area, which what lies above the deck no longer covers
_STEP = 0.005  # m: sizes are rounded up to it
_ROUND = 1.06  # a circle may be this much wider than the rectangle
_LOWEST = 0.03  # m


def fixed_links(layout: Layout) -> list[str]:
    return [link for link in layout.links_of(ON_BASE) if not moving_path(layout.urdf, link)]


def find_footprint(
    layout: Layout, *, wheel_links: Collection[str], wheel_radius: float, ceiling: float
) -> tuple[Footprint | None, bool]:
    """The prism around the chassis, no higher than `ceiling`, and whether its whole geometry was there to measure.

    The deck is where the chassis narrows to half of its outline. Without the meshes, the prism holds the wheels,
    their mirror images about the centre of mass, and the origins of the links.
    """
    urdf, links = layout.urdf, [*fixed_links(layout), *sorted(wheel_links)]
    shapes = {link: points_of(layout, [link]) for link in links if has_geometry(layout, link)}
    points = np.concatenate([np.zeros((0, 3)), *shapes.values()])
    heaviest = max(
        shapes.keys() - set(wheel_links), key=lambda link: (urdf.links[link].mass, link), default=None
    )
    found = [link for link, own in shapes.items() if len(own)]
    measured = heaviest in found and 2 * len(found) > len(shapes)
    height = ceiling
    if measured:
        low = points[points[:, 2] <= ceiling + _STEP]
        levels = np.arange(_LOWEST, min(ceiling, points[:, 2].max()) + _STEP, _STEP)
        wide = [level for level in levels if _area(points[points[:, 2] > level]) > _DECK_SHARE * _area(low)]
        height = min(ceiling, max(wide[-1] + _STEP if wide else 0.0, 2 * wheel_radius))
    else:
        hubs = np.array([layout.poses[link][:3, 3] for link in wheel_links]).reshape(-1, 3)
        if len(hubs) and (body := layout.inertia(ON_BASE)).mass:
            hubs = np.vstack([hubs, hubs * (-1, 1, 1) + (2 * body.centre[0], 0, 0)])
        rims = [hubs + np.array([x, y / 2, 0]) * wheel_radius for x in (-1, 1) for y in (-1, 1)]
        origins = [layout.poses[link][:3, 3] for link in links if urdf.links[link].mass]
        points = np.vstack([points, *rims, *origins])
    points = points[points[:, 2] <= height + _STEP]
    if not _area(points) or height < _LOWEST:
        return None, False
    return _outline(points * (1, 1, 0), _rounded_up(height)), measured


def _area(points: Matrix) -> float:
    return float(np.ptp(points[:, :2], axis=0).prod()) if len(points) else 0.0


def _rounded_up(length: float) -> float:
    return round(math.ceil(length / _STEP - 1e-6) * _STEP, 3)


def _outline(points: Matrix, height: float) -> Footprint:
    """A circle if that fits closely, else the rectangle with the roundest corners that holds the points."""
    middle = (points.min(axis=0) + points.max(axis=0))[:2] / 2
    x, y = np.where(np.abs(middle) < _STEP, 0.0, middle.round(3)).tolist()
    offsets = points[:, :2] - (x, y)
    length, width = map(_rounded_up, (2 * np.abs(offsets).max(axis=0) + _STEP).tolist())
    radius = _rounded_up(float(np.hypot(*offsets.T).max()))
    if 2 * radius < _ROUND * min(length, width):
        return Footprint(
            length=2 * radius, width=2 * radius, height=height, corner_radius=radius, centre=(x, y)
        )
    square = Footprint(length=length, width=width, height=height, centre=(x, y))
    corners = np.arange(0, min(length, width) / 2, 2 * _STEP)[::-1].round(3).tolist()
    rounded = (evolve(square, corner_radius=corner) for corner in corners)
    return next((footprint for footprint in rounded if within(footprint, points).all()), square)


def find_lasers(layout: Layout) -> dict[str, Laser]:
    """Level links that are fixed to the chassis and named for a scanner. Of several at one place, the last."""
    lasers: dict[str, Laser] = {}
    named = [link for link in fixed_links(layout) if _LASER.search(link) and not _NO_LASER.search(link)]
    for link in sorted(named, key=lambda link: (-len(layout.urdf.ancestry(link)), link)):
        pose = layout.poses[link]
        x, y, z = pose[:3, 3].tolist()
        new = all(math.dist((x, y, z), laser.position) > _SAME_LASER for laser in lasers.values())
        if new and abs(pose[2, 2]) > _LEVEL and z > _LOWEST:
            yaw = math.atan2(pose[1, 0], pose[0, 0])
            lasers[link] = Laser(position=(x, y, z), yaw=yaw, upside_down=bool(pose[2, 2] < 0))
    return lasers
