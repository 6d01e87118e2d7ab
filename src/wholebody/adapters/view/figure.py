"""Draws the robot: the URDF's own meshes where they are found, else rods and a prism; on request, its shapes."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from wholebody.adapters.view.looks import looks_of, prism, rod
from wholebody.adapters.view.style import GREEN, ORANGE, Colour
from wholebody.domain.core.arrays import Stack, Vector
from wholebody.domain.core.geometry import quaternion_of
from wholebody.domain.robot.capsules import Capsules
from wholebody.domain.robot.description import ON_BASE
from wholebody.domain.robot.robot import Robot

_SHAPE_OPACITY = 0.35
_LAST = 1e6  # in the panel, below the status and any button


class Figure:
    """The robot in a Viser server's scene, with one frame for the base and one for each joint."""

    def __init__(self, server: Any, robot: Robot, *, estimated: bool = False) -> None:
        """`estimated` says that a robot without collision shapes has been given some."""
        self._estimated = estimated
        self._scene, self._robot = server.scene, robot
        bodies = range(ON_BASE, len(robot.description.arm.joints))
        self._frames = [self._scene.add_frame(_path(body), show_axes=False) for body in bodies]
        #: The bodies that are drawn wholly as their URDF has them. The others also get a plain form.
        self.drawn: list[int] = []
        for body in bodies:
            meshes, whole = looks_of(robot, body)
            self.drawn += [body] * whole
            for name, colour, surfaces in meshes:
                self._add_mesh(f"{_path(body)}/{name}", surfaces, colour)
        footprint = robot.description.base.footprint
        if ON_BASE not in self.drawn:
            nose = (footprint.centre[0] + 0.4 * footprint.length, footprint.centre[1], footprint.height)
            self._scene.add_icosphere("/base/nose", radius=0.03, color=ORANGE, position=nose)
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
            surfaces = defaultdict(list, {ON_BASE: [prism(description.base.footprint)]})
            if description.has_shapes or self._estimated:
                # This runs in the server's thread, and a robot is not thread-safe.
                capsules = Capsules(Robot(description))
                for body, ends, radius in zip(
                    capsules.carriers.tolist(), capsules.segments, capsules.radii, strict=True
                ):
                    surfaces[body].append(rod(ends[0, :3], ends[1, :3], radius))
            self._shapes = [
                self._add_mesh(f"{_path(body)}/shapes", own, GREEN, opacity=_SHAPE_OPACITY)
                for body, own in surfaces.items()
            ]
        for handle in self._shapes:
            handle.visible = shown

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
