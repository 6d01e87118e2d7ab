"""A flat world of discs and walls, scanned from a moving robot by plain geometry, with a lab's flaws or without."""

import math
import time as clock

import numpy as np

from wholebody import load_robot
from wholebody.domain.core.geometry import planar_compose
from wholebody.domain.core.settings import Settings
from wholebody.domain.sensing.samples import ScanSample
from wholebody.domain.world.columns import BOX
from wholebody.domain.world.sightings.sight import Sight
from wholebody.domain.world.solids import solid_rows, solids_of

#: Boxes are x, y, and half the length and width. This room is 10 m by 8 m, parted by a wall with a door of 1.1 m.
ROOM = [
    (3, 4.05, 5, 0.05), (3, -4.05, 5, 0.05), (-2.05, 0, 0.05, 4), (8.05, 0, 0.05, 4),
    (4, 2.275, 0.05, 1.725), (4, -2.275, 0.05, 1.725),
]  # fmt: skip


def cast(origin, bearings, discs, boxes):
    """The range along each bearing to the nearest disc (x, y, radius) or box."""
    along = np.column_stack([np.cos(bearings), np.sin(bearings)])
    discs, boxes = np.reshape(discs, (-1, 3)), np.reshape(boxes, (-1, 4))
    to = discs[:, :2] - origin
    middle = along @ to.T
    with np.errstate(invalid="ignore", divide="ignore"):
        round_ = middle - np.sqrt(middle**2 - (to**2).sum(axis=1) + discs[:, 2] ** 2)
        sides = [(boxes[:, :2] + sign * boxes[:, 2:] - origin) / along[:, None] for sign in (-1, 1)]
    enter, leave = np.minimum(*sides).max(axis=2), np.maximum(*sides).min(axis=2)
    ranges = np.hstack([round_, np.where(enter < leave, enter, np.inf)])
    return np.where(ranges > 0, ranges, np.inf).min(axis=1, initial=np.inf)


def gaps_to(points, discs=(), boxes=()):
    """Each point's signed distance from the nearest surface."""
    discs, boxes = np.reshape(discs, (-1, 3)), np.reshape(boxes, (-1, 4))
    out = np.abs(points[:, None] - boxes[:, :2]) - boxes[:, 2:]
    square = np.linalg.norm(np.maximum(out, 0), axis=2) + np.minimum(out.max(axis=2), 0)
    return np.hstack([np.linalg.norm(points[:, None] - discs[:, :2], axis=2) - discs[:, 2], square]).min(
        axis=1
    )


def at_rest(_):
    return np.zeros(3)


def weaving(time):
    """From the origin through the room's door, at up to 0.9 m/s and 0.9 rad/s."""
    return np.array([0.7 * (time - math.sin(2 * time) / 7), 0.0, 0.6 * math.sin(1.5 * time)])


def watch(
    seconds, *, discs=lambda _: (), boxes=(), told=(), path=at_rest, rough=False, seed=0, robot="ridgeback-ur10",
    rate=40, rays=1081, field=1.5 * math.pi, sight=None, start=0.0, costs=None,
):  # fmt: skip
    """Yield the time and `Seen` of each scan. `discs` and the base's `path` are functions of time."""
    robot, random = load_robot(robot), np.random.default_rng(seed)
    if sight is None:
        told = np.reshape(told, (-1, 4))
        table = solid_rows(
            BOX, np.c_[told[:, :2], np.ones(len(told))], np.c_[told[:, 2:], np.ones(len(told))]
        )
        sight = Sight(robot, Settings(), told=solids_of(table, deck=0.5))
    # The worst that `rough` draws.
    marker, *mounts = (
        rough
        * np.array([size * math.cos(way), size * math.sin(way), math.radians(0.5) * random.choice([-1, 1])])
        for size, way in zip([0.005, 0.01, 0.01], random.uniform(0, math.tau, 3), strict=True)
    )
    angles = np.linspace(-field / 2, field / 2, rays)
    for time in start + np.arange(round(seconds * rate)) / rate:
        scans = []
        for laser, error in zip(robot.description.lasers, mounts, strict=False):
            at = planar_compose(path(time), np.array([*laser.position[:2], laser.yaw]) + error)
            ranges = cast(at[:2], at[2] + (-angles if laser.upside_down else angles), discs(time), boxes)
            ranges += random.normal(0, 0.015, rays)
            ranges[(ranges > 10) | (random.random(rays) < 0.01 * rough)] = np.inf
            scans.append(
                ScanSample(time=time, first_angle=angles[0], angle_step=field / (rays - 1), ranges=ranges)
            )
        late = time - 0.02 * rough
        pose = planar_compose(path(late), marker) + random.normal(0, 0.0005, 3)
        vx, vy, wz = (path(late) - path(late - 1e-4)) / 1e-4
        cos, sin = math.cos(pose[2]), math.sin(pose[2])
        twist = np.array([cos * vx + sin * vy, cos * vy - sin * vx, wz])
        kinematics = robot.kinematics(np.r_[pose, robot.home[3:]])
        began = clock.thread_time()
        seen = sight.update(time, scans, kinematics, twist, elapsed=time)
        if costs is not None:
            costs.append(clock.thread_time() - began)
        yield time, seen
