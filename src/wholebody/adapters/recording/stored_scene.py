"""A scene in a run's header, so that replay, the report and the view need no file."""

import base64
import zlib
from collections.abc import Mapping
from typing import Any

import attrs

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
