"""Guesses the collision shapes of a link whose geometry is missing, from its joints and its inertia."""

import math

import numpy as np

from wholebody.adapters.files.robot.layout import Layout
from wholebody.adapters.files.robot.surfaces import transformed
from wholebody.domain.core.arrays import Vector
from wholebody.domain.robot.description import ON_BASE, Capsule
from wholebody.domain.robot.enclosing import capsule_of, distances
from wholebody.domain.robot.inertia import tensor_of

# A link's radius over the arm's length: the least, that of a link without inertia, and the most.
_LEAST_RADIUS, USUAL_RADIUS, _MOST_RADIUS = 0.025, 0.035, 0.05


def estimated_capsules(layout: Layout, link: str, *, arm_length: float) -> list[Capsule]:
    """Rods from the link's origin to each joint on it, and through its centre of mass, in the carrier's frame.

    Their radius is that of a solid cylinder with the link's least principal moment, I = m r² / 2.
    """
    urdf = layout.urdf
    inertia, joint = urdf.links[link], urdf.joints.get(link)
    radius, centre = USUAL_RADIUS * arm_length, np.array(inertia.centre)
    if inertia.mass and (least := np.linalg.eigvalsh(tensor_of(inertia))[0]) > 0:
        radius = math.sqrt(2 * least / inertia.mass)
        radius = min(max(radius, _LEAST_RADIUS * arm_length), _MOST_RADIUS * arm_length)
    rods: list[tuple[Vector, Vector]] = []
    start = np.zeros(3)
    # What is fixed to a chassis says nothing of its shape, and a frame without mass may hang in the air.
    for child in urdf.joints.values() if layout.carriers[link] != ON_BASE else ():
        if child.parent != link or (child.kind == "fixed" and not urdf.links[child.child].mass):
            continue
        end = child.origin[:3, 3]
        axis = (
            joint.axis / np.linalg.norm(joint.axis)
            if joint and joint.kind in ("revolute", "continuous") and joint.axis.any()
            else start
        )
        offset, across = axis * (axis @ centre), end - axis * (axis @ end)
        if np.linalg.norm(across) > 2 * np.linalg.norm(offset) > 2 * radius:
            # A long link is often offset along its joint's axis, as its centre of mass shows.
            rods += [(start, offset), (offset, offset + across), (offset + across, end)]
        else:
            rods.append((start, end))
    if not any(distances(centre[None], np.array(rod))[0] < radius for rod in rods):
        # The link reaches as far beyond its centre of mass as its origin lies before it.
        distance = float(np.linalg.norm(centre))
        rods.append((start, centre * max(1.0, 2 - radius / (distance or radius))))
    return [capsule_of(transformed(np.array(rod), layout.poses[link]), radius) for rod in rods]
