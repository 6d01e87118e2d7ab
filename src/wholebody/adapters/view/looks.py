"""What the robot looks like, as coloured triangles on each of its bodies."""

import math
from collections import defaultdict
from itertools import pairwise

import numpy as np

from wholebody.adapters.files.robot.surfaces import surface_of
from wholebody.adapters.view.style import Colour
from wholebody.domain.core.arrays import Matrix, Stack, Vector
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.geometry import placement_of, pose_of, rotation_onto
from wholebody.domain.robot.capsules import link_segments
from wholebody.domain.robot.description import ON_BASE, Footprint, Solid
from wholebody.domain.robot.robot import Robot

_GREY, _STEEL = (90, 100, 114), (160, 180, 205)
_LINK_RADIUS = 0.04  # m, for a robot that gives none
_CORNER_STEPS = 8


def looks_of(robot: Robot, body: int) -> tuple[list[tuple[str, Colour, list[Stack]]], bool]:
    """The named meshes of the base or of a joint's body, in its frame, and whether they are wholly the URDF's.

    A body some of whose visuals cannot be read, or that has none, also gets a plain form.
    """
    solids = [solid for solid in robot.description.visuals if solid.joint == body]
    surfaces = defaultdict(list)
    for solid in solids:
        try:
            surface = surface_of(solid)
        except InputError:
            continue
        surfaces[solid.colour].append(surface)
    meshes = []
    for number, (colour, own) in enumerate(surfaces.items()):
        red, green, blue = (round(255 * share) for share in colour) if colour else _STEEL
        meshes.append((f"visual{number}", (red, green, blue), own))
    whole = 0 < sum(map(len, surfaces.values())) == len(solids)
    if not whole:
        meshes.append(("plain", _GREY if body == ON_BASE else _STEEL, _plain(robot, body)))
    return meshes, whole


def _plain(robot: Robot, body: int) -> list[Stack]:
    """The body's collision shapes from the URDF, or else rods between its joints."""
    description = robot.description
    arm, footprint = description.arm, description.base.footprint
    own = [capsule for part in description.parts if part.joint == body for capsule in part.capsules]
    rods = [rod(np.array(capsule.start), np.array(capsule.end), capsule.radius) for capsule in own]
    if body == ON_BASE:
        (x, y, z), first = arm.mount.position, robot.joint_frames(np.zeros(robot.size))[0, :3, 3]
        if z > 0 and not rods:
            rods = [rod(np.array([x, y, min(z, footprint.height)]), first, 2 * _LINK_RADIUS)]
        return [prism(footprint), *rods]
    if rods:
        return rods
    radii = np.array(arm.link_radii or [_LINK_RADIUS] * len(robot.joints))[
        np.abs(robot.coupling).argmax(axis=1)
    ]
    following = [np.array(joint.origin.position) for joint in arm.joints[body + 1 : body + 2]]
    corners = [np.zeros(3), *link_segments(arm, radii)[body, :, :3], *following]
    return [rod(start, end, radii[body]) for start, end in pairwise(corners)]


def rod(start: Vector, end: Vector, radius: float) -> Stack:
    length = float(np.linalg.norm(end - start))
    pose = pose_of((start + end) / 2, rotation_onto((end - start) / length) if length else np.eye(3))
    return surface_of(Solid(kind="capsule", size=(2 * radius, 2 * radius, length), pose=placement_of(pose)))


def prism(footprint: Footprint) -> Stack:
    corner, (x, y) = footprint.corner_radius, footprint.centre
    core = np.array([footprint.length, footprint.width]) / 2 - corner
    quarters = (np.arange(4)[:, None] + np.linspace(0, 1, _CORNER_STEPS)).ravel() * math.pi / 2
    signs = np.repeat([(1, 1), (-1, 1), (-1, -1), (1, -1)], _CORNER_STEPS, axis=0)
    outline = signs * core + corner * np.column_stack([np.cos(quarters), np.sin(quarters)]) + (x, y)
    low: Matrix = np.column_stack([outline, np.zeros(len(outline))])
    high = low + np.array([0, 0, footprint.height])
    next_low, next_high = np.roll(low, -1, axis=0), np.roll(high, -1, axis=0)
    middle = np.broadcast_to((x, y, footprint.height), high.shape)
    sides = ((low, next_low, next_high), (low, next_high, high), (high, next_high, middle))
    return np.concatenate([np.stack(corners, axis=1) for corners in sides])
