"""The posture in which a robot takes up least room."""

import numpy as np

from wholebody.domain.core.arrays import Vector
from wholebody.domain.planning.routes.body import place_shapes
from wholebody.domain.planning.routes.space import Space

_TRIES = 400
_LEAST_SLACK = 0.01  # m
# Against a metre of overhang to the side: the cost of one to the front or rear, of one of height, and of a second's
# way from home.
_LENGTH_COST, _HEIGHT_COST, _WAY_COST = 0.5, 0.1, 0.02


def tucked(space: Space) -> Vector:
    """Joint positions with little outside the footprint, by a seeded descent from home. Give it an empty space."""
    robot, body, random = space.robot, space.body, np.random.default_rng(0)
    lower, upper = robot.finite_ranges()
    scales = np.r_[0.0, 0.0, 0.0, np.minimum(upper - lower, np.pi)]
    home = robot.home.clip(space.lower, space.upper)

    def bulk(q: Vector) -> float:
        if (space.slack(q) < _LEAST_SLACK and q is not home) or not space.holds(q):
            return np.inf
        for cluster in range(len(body.clusters)):
            place_shapes(body, cluster)
        out = np.abs(body.axes[:, :, :2] - body.outline[:2]) + body.shapes[:, :1, None]
        length, width = (out.max(axis=(0, 1)) - body.outline[2:4] - body.outline[4]).clip(0)
        way = np.linalg.norm((q - home) * space.drivable.paces)
        return float(
            width + _LENGTH_COST * length + _HEIGHT_COST * body.axes[:, :, 2].max() + _WAY_COST * way
        )

    best, least = home, bulk(home)
    for count in range(_TRIES):
        step = (
            scales * random.normal(size=len(home)) * (random.random(len(home)) < 0.5) * (0.4, 0.1)[count % 2]
        )
        if (
            cost := bulk(q := (best + step).clip(space.lower + scales / 20, space.upper - scales / 20))
        ) < least:
            best, least = q, cost
    return best[3:]
