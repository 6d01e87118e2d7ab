"""Seeded rooms with a door, furniture and a hidden box, and seeded crossings by a person."""

import math

import numpy as np

from wholebody.domain.core.arrays import Triple
from wholebody.domain.core.geometry import quaternion_of, rotation_about
from wholebody.domain.robot.robot import Robot
from wholebody.domain.world.scene import Obstacle, Scene

_WALL, _HEIGHT = 0.1, 2.4  # m
_PERSON = 0.25  # m of radius

Goal = tuple[float, ...]


def box(
    name: str,
    size: Triple,
    x: float,
    y: float,
    *,
    z: float | None = None,
    yaw: float = 0.0,
    hidden: bool = False,
) -> Obstacle:
    """It stands on the floor, unless `z` gives its centre's height."""
    position = (float(x), float(y), size[2] / 2 if z is None else z)
    turn = quaternion_of(rotation_about((0, 0, yaw)))
    return Obstacle(name=name, kind="box", size=size, position=position, quaternion=turn, hidden=hidden)


def random_room(robot: Robot, seed: int) -> tuple[Scene, Goal]:
    """Two rooms. The goal is beyond the door: over the table pointing down, or inside the shelf pointing in.

    The door leaves 5 to 20 cm beyond the default margin on each side, and the box stands near the way to or from it.
    """
    random, footprint = np.random.default_rng(seed), robot.description.base.footprint
    door = max(footprint.width, 0.6) + 0.2 + random.uniform(0.1, 0.4)
    half, middle, end = random.uniform(2.8, 3.3), random.uniform(4.0, 4.5), random.uniform(10.0, 10.5)
    at = random.uniform(-1.2, 1.2)
    left, right = half - at - door / 2, half + at - door / 2
    solids = [
        box("west wall", (_WALL, 2 * half, _HEIGHT), -1.8, 0), box("east wall", (_WALL, 2 * half, _HEIGHT), end, 0),
        box("north wall", (end + 1.8, _WALL, _HEIGHT), end / 2 - 0.9, half),
        box("south wall", (end + 1.8, _WALL, _HEIGHT), end / 2 - 0.9, -half),
        box("left of the door", (_WALL, left, _HEIGHT), middle, half - left / 2),
        box("right of the door", (_WALL, right, _HEIGHT), middle, right / 2 - half),
        box("lintel", (_WALL, door, 0.3), middle, at, z=2.25),
        box("cupboard", (0.9, 0.5, 1.8), random.uniform(0, 3), half - 0.31),
    ]  # fmt: skip
    side, yaw, top = random.choice([-1, 1]), random.uniform(-0.4, 0.4), random.uniform(0.55, 0.8)
    table, turn = np.array([end - 1.0, side * random.uniform(1.2, 1.8)]), rotation_about((0, 0, yaw))[:2, :2]
    solids.append(box("table", (0.8, 1.3, 0.04), *table, z=top - 0.02, yaw=yaw))
    for corner in ((-0.35, -0.6), (-0.35, 0.6), (0.35, -0.6), (0.35, 0.6)):
        solids.append(box("table leg", (0.05, 0.05, top - 0.04), *(table + turn @ corner), yaw=yaw))
    x, y = end - 0.26, -side * random.uniform(1.0, 1.8)
    solids += [box("shelf side", (0.4, 0.02, 1.8), x, y + offset) for offset in (-0.5, 0.5)]
    solids += [box("shelf board", (0.4, 1.0, 0.02), x, y, z=z) for z in (0.1, 0.65, 1.15, 1.79)]
    near = (2.3, at / 2) if random.random() < 0.5 else (middle + 2.4, at / 2)
    size = (random.uniform(0.3, 0.5), random.uniform(0.3, 0.5), random.uniform(0.5, 1.0))
    solids.append(
        box(
            "hidden box",
            size,
            *(near + random.uniform(-0.15, 0.15, 2)),
            yaw=random.uniform(0, 3),
            hidden=True,
        )
    )
    if random.random() < 0.5:
        place = (
            *(table + turn @ (random.uniform(-0.3, -0.15), random.uniform(-0.4, 0.4))),
            top + random.uniform(0.1, 0.2),
        )
        rotation = rotation_about((0, 0, random.uniform(-3, 3))) @ rotation_about((math.pi, 0, 0))
    else:
        place = (x - random.uniform(0.05, 0.15), y + random.uniform(-0.25, 0.25), random.uniform(0.82, 0.98))
        rotation = rotation_about((0, math.pi / 2, 0))
    return Scene(obstacles=tuple(solids)), (*map(float, place), *quaternion_of(rotation))


def crossing(seed: int) -> tuple[Scene, Goal]:
    """Someone walks at 1 m/s across the way to a goal 7 m ahead, at about the time when the robot would get there."""
    random = np.random.default_rng(seed)
    x, course = random.uniform(2.0, 4.5), random.choice([-1, 1]) * (math.pi / 2 + random.uniform(-0.5, 0.5))
    time = 1.2 + x + random.uniform(-1.0, 1.0)
    vx, vy = math.cos(course), math.sin(course)
    person = Obstacle(
        name="person", kind="cylinder", size=(2 * _PERSON, 2 * _PERSON, 1.8), position=(x - vx * time, -vy * time, 0.9),
        velocity=(vx, vy, 0.0), hidden=True,
    )  # fmt: skip
    return Scene(obstacles=(person,)), (7.0, 0.0, 0.9)
