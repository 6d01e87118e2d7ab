"""Draws a scene's solids."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from attrs import evolve

from wholebody.adapters.files.robot.surfaces import surface_of
from wholebody.adapters.recording.stored_scene import table_at
from wholebody.adapters.view.style import RED
from wholebody.domain.core.arrays import Matrix
from wholebody.domain.core.geometry import quaternion_of
from wholebody.domain.robot.description import Solid
from wholebody.domain.world.columns import AXES, CENTRE, HALF, KIND
from wholebody.domain.world.scene import KINDS, Scene
from wholebody.domain.world.solids import extents_of

#: The colour and opacity of each group. What is taller than a person is seen through, so that walls hide nothing.
_LOOKS = {"low": ((176, 141, 96), None), "tall": ((120, 132, 150), 0.18), "hidden": (RED, 0.45)}
_TALL = 1.5  # m


class Scenery:
    """One mesh for each group of standing solids, and one for each solid that can move."""

    def __init__(self, server: Any, scene: Scene) -> None:
        self._server, table = server, scene.table()
        groups = np.where(table[:, CENTRE + 2] + extents_of(table)[:, 2] > _TALL, "tall", "low").astype(
            object
        )
        groups[[row for row, each in enumerate(scene.obstacles) if each.hidden]] = "hidden"
        moving = [row for row, each in enumerate(scene.obstacles) if each.mass or any(each.velocity)]
        self._handles: dict[int, Any] = {}
        for row in moving:
            at_rest = table[[row]]
            at_rest[:, CENTRE : CENTRE + 3], at_rest[:, AXES : AXES + 9] = 0.0, np.eye(3).ravel()
            self._handles[row], groups[row] = self._add(f"/scene/solid{row}", at_rest, groups[row]), ""
        for group in _LOOKS:
            if (groups == group).any():
                self._add(f"/scene/{group}", table[groups == group], group)
        self._scene = evolve(scene, obstacles=scene.obstacles[: max(moving, default=-1) + 1], walls=None)
        self.place(0.0, {})

    def place(self, time: float, signals: Mapping[str, float]) -> None:
        table = table_at(self._scene, time, signals)
        for row, handle in self._handles.items():
            handle.position = table[row, CENTRE : CENTRE + 3]
            handle.wxyz = np.roll(quaternion_of(table[row, AXES : AXES + 9].reshape(3, 3)), 1)

    def _add(self, name: str, table: Matrix, group: str) -> Any:
        vertices, faces, count = [], [], 0
        for kind, code in KINDS.items():
            own = table[table[:, KIND] == code]
            unit = surface_of(Solid(kind=kind, size=(2.0, 2.0, 2.0))).reshape(-1, 3)
            corners, triangles = np.unique(unit.round(9), axis=0, return_inverse=True)
            turns = own[:, AXES : AXES + 9].reshape(-1, 3, 3).transpose(0, 2, 1)
            vertices.append(
                (
                    (corners * own[:, None, HALF : HALF + 3]) @ turns + own[:, None, CENTRE : CENTRE + 3]
                ).reshape(-1, 3)
            )
            faces.append(
                (count + len(corners) * np.arange(len(own))[:, None] + triangles.ravel()).reshape(-1, 3)
            )
            count += len(vertices[-1])
        colour, opacity = _LOOKS[group]
        return self._server.scene.add_mesh_simple(
            name, np.concatenate(vertices).astype(np.float32), np.concatenate(faces).astype(np.uint32), color=colour,
            opacity=opacity, flat_shading=True, side="double",
        )  # fmt: skip
