"""Draws the robot: the URDF's own meshes where they are found, else rods and a prism; on request, its shapes."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from wholebody.adapters.files.robot.surfaces import surface_of
from wholebody.domain.core.arrays import Matrix, Stack, Vector
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.geometry import placement_of, pose_of, quaternion_of, rotation_onto
from wholebody.domain.robot.capsules import Capsules, link_segments
from wholebody.domain.robot.description import ON_BASE, Footprint, Solid
from wholebody.domain.robot.robot import Robot

Colour = tuple[int, int, int]
_ORANGE, _GREY, _STEEL, _GREEN = (224, 123, 0), (90, 100, 114), (160, 180, 205), (40, 170, 90)
_LINK_RADIUS = 0.04  # m, for a robot that gives none
_SHAPE_OPACITY = 0.35
_CORNER_STEPS = 8
_LAST = 1e6  # in the panel, below the status and any button


class Figure:
    """The robot in a Viser server's scene, with one frame for the base and one for each joint."""

    def __init__(self, server: Any, robot: Robot) -> None:
        self._scene, self._robot = server.scene, robot
        bodies = range(ON_BASE, len(robot.description.arm.joints))
        self._frames = [self._scene.add_frame(_path(body), show_axes=False) for body in bodies]
        #: The bodies that are drawn wholly as their URDF has them. The others also get a plain form.
        self.drawn = [body for body in bodies if self._add_visuals(body)]
        for body in bodies:
            if body not in self.drawn:
                self._add_mesh(
                    f"{_path(body)}/plain", self._plain(body), _GREY if body == ON_BASE else _STEEL
                )
        footprint = robot.description.base.footprint
        if ON_BASE not in self.drawn:
            nose = (footprint.centre[0] + 0.4 * footprint.length, footprint.centre[1], footprint.height)
            self._scene.add_icosphere("/base/nose", radius=0.03, color=_ORANGE, position=nose)
        self._shapes: list[Any] = []
        box = server.gui.add_checkbox("Collision shapes", False, order=_LAST)
        box.on_update(lambda _: self.show_shapes(box.value))

    def place(self, q: Vector) -> None:
        x, y, yaw = q[:3].tolist()
        base = self._frames[0]
        base.position, base.wxyz = (x, y, 0), (math.cos(yaw / 2), 0, 0, math.sin(yaw / 2))
        for handle, pose in zip(self._frames[1:], self._robot.joint_frames(q), strict=True):
            handle.position, handle.wxyz = pose[:3, 3], np.roll(quaternion_of(pose), 1)

    def show_shapes(self, shown: bool) -> None:
        """The footprint's prism and the capsules, exactly as the controller has them."""
        if shown and not self._shapes:
            description = self._robot.description
            surfaces = defaultdict(list, {ON_BASE: [_prism(description.base.footprint)]})
            if description.has_shapes:
                # This runs in the server's thread, and a robot is not thread-safe.
                capsules = Capsules(Robot(description))
                for body, ends, radius in zip(
                    capsules.carriers.tolist(), capsules.segments, capsules.radii, strict=True
                ):
                    surfaces[body].append(_rod(ends[0, :3], ends[1, :3], radius))
            self._shapes = [
                self._add_mesh(f"{_path(body)}/shapes", own, _GREEN, opacity=_SHAPE_OPACITY)
                for body, own in surfaces.items()
            ]
        for handle in self._shapes:
            handle.visible = shown

    def _add_visuals(self, body: int) -> bool:
        """Draw those of the body's visuals that can be read. Returns whether they are whole."""
        solids = [solid for solid in self._robot.description.visuals if solid.joint == body]
        surfaces = defaultdict(list)
        for solid in solids:
            try:
                surface = surface_of(solid)
            except InputError:
                continue
            surfaces[solid.colour].append(surface)
        for number, (colour, own) in enumerate(surfaces.items()):
            red, green, blue = (round(255 * share) for share in colour) if colour else _STEEL
            self._add_mesh(f"{_path(body)}/visual{number}", own, (red, green, blue))
        return 0 < sum(map(len, surfaces.values())) == len(solids)

    def _plain(self, body: int) -> list[Stack]:
        """The body's collision shapes from the URDF, or else rods between its joints."""
        robot, description = self._robot, self._robot.description
        arm, footprint = description.arm, description.base.footprint
        own = [capsule for part in description.parts if part.joint == body for capsule in part.capsules]
        rods = [_rod(np.array(capsule.start), np.array(capsule.end), capsule.radius) for capsule in own]
        if body == ON_BASE:
            (x, y, z), first = arm.mount.position, robot.joint_frames(np.zeros(robot.size))[0, :3, 3]
            if z > 0 and not rods:
                rods = [_rod(np.array([x, y, min(z, footprint.height)]), first, 2 * _LINK_RADIUS)]
            return [_prism(footprint), *rods]
        if rods:
            return rods
        radii = np.array(arm.link_radii or [_LINK_RADIUS] * len(robot.joints))[
            np.abs(robot.coupling).argmax(axis=1)
        ]
        following = [np.array(joint.origin.position) for joint in arm.joints[body + 1 : body + 2]]
        corners = [np.zeros(3), *link_segments(arm, radii)[body, :, :3], *following]
        return [_rod(start, end, radii[body]) for start, end in pairwise(corners)]

    def _add_mesh(
        self, name: str, surfaces: Sequence[Stack], colour: Colour, *, opacity: float | None = None
    ) -> Any:
        vertices = np.concatenate(surfaces).reshape(-1, 3).astype(np.float32)
        faces = np.arange(len(vertices), dtype=np.uint32).reshape(-1, 3)
        # A mirrored mesh has its triangles inside out.
        side = "double" if opacity is None else "front"
        return self._scene.add_mesh_simple(
            name, vertices, faces, color=colour, opacity=opacity, flat_shading=True, side=side
        )


def _path(body: int) -> str:
    return "/base" if body == ON_BASE else f"/link{body}"


def _rod(start: Vector, end: Vector, radius: float) -> Stack:
    length = float(np.linalg.norm(end - start))
    pose = pose_of((start + end) / 2, rotation_onto((end - start) / length) if length else np.eye(3))
    return surface_of(Solid(kind="capsule", size=(2 * radius, 2 * radius, length), pose=placement_of(pose)))


def _prism(footprint: Footprint) -> Stack:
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
