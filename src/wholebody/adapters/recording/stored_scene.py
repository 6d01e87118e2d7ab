"""A scene in a run's header, so that replay, the report and the view need no file."""

import base64
import math
import zlib
from collections.abc import Mapping
from typing import Any

import attrs

from wholebody.domain.core.arrays import Matrix
from wholebody.domain.core.geometry import rotation_about
from wholebody.domain.world.columns import AXES, CENTRE, VELOCITY
from wholebody.domain.world.scene import Obstacle, Scene
from wholebody.domain.world.walls import Walls


def stored(scene: Scene) -> dict[str, Any]:
    """Plain JSON values. A solid omits its defaults, and the walls' rectangles are deflated."""
    walls = None
    if scene.walls is not None:
        packed = base64.b64encode(zlib.compress(scene.walls.packed)).decode()
        walls = attrs.asdict(scene.walls) | {"packed": packed}
    solids = [attrs.asdict(each, filter=lambda key, value: value != key.default) for each in scene.obstacles]
    return {"source": scene.source, "solids": solids, "walls": walls}


def scene_of(header: Mapping[str, Any]) -> Scene | None:
    """The whole scene, with its hidden solids, if the run had one."""
    if (content := header.get("scene")) is None:
        return None
    walls = None
    if content["walls"] is not None:
        packed = zlib.decompress(base64.b64decode(content["walls"]["packed"]))
        walls = Walls(**_with_tuples({**content["walls"], "packed": packed}))
    obstacles = tuple(Obstacle(**_with_tuples(solid)) for solid in content["solids"])
    return Scene(obstacles=obstacles, walls=walls, source=content["source"])


def _with_tuples(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key: tuple(value) if isinstance(value, list) else value for key, value in table.items()}


def table_at(scene: Scene, time: float, signals: Mapping[str, float]) -> Matrix:
    """The scene's table with each solid where it is at `time` (s). A simulator's `signals` place the loose ones."""
    table = scene.table()
    table[:, CENTRE : CENTRE + 3] += time * table[:, VELOCITY : VELOCITY + 3]
    for row, each in enumerate(scene.obstacles):
        x, y, yaw = (signals.get(f"solid{row}_{part}", math.nan) for part in ("x", "y", "yaw"))
        if each.mass is not None and math.isfinite(x + y + yaw):
            table[row, CENTRE : CENTRE + 2], table[row, AXES : AXES + 9] = (
                (x, y),
                rotation_about((0, 0, yaw)).ravel(),
            )
    return table
