"""Scene files: boxes, cylinders and spheres, and an occupancy map."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

import numpy as np
from attrs import frozen

from wholebody.adapters.files.tables import read_toml, structure
from wholebody.adapters.files.units import TURN, as_degrees, as_millimetres
from wholebody.adapters.system import terminal
from wholebody.domain.core.arrays import Triple
from wholebody.domain.core.errors import InputError, unknown_name
from wholebody.domain.core.geometry import pose_of_rpy, quaternion_of
from wholebody.domain.core.placement import ORIGIN
from wholebody.domain.core.settings import REQUIRED, setting
from wholebody.domain.world.columns import AXES
from wholebody.domain.world.scene import Kind, Obstacle, Scene
from wholebody.domain.world.solids import extents_of
from wholebody.presets import SCENES

MAX_SOLIDS, MAX_LOOSE = 10_000, 50

# A hall's wall may be long, but nothing is this thick, this tall or this fast.
_THICKEST, _TALLEST, _LONGEST = 20.0, 50.0, 500.0  # m
_FASTEST = 20.0  # m/s
_FARTHEST = 1e7  # m: beyond any map projection's coordinates
_THINNEST = 1e-5  # m
_UNIT_TOLERANCE = 0.02
_ON_THE_FLOOR = 0.02  # m
_UPRIGHT = 0.9999  # cosine


@frozen(kw_only=True)
class _Heading:
    summary: str = ""
    map: str | None = None
    map_height: float = setting(2.5, "m", "The walls' height.", above=0, most=_TALLEST)
    map_unknown: Literal["free", "wall"] = "free"


@frozen(kw_only=True)
class _Solid:
    """Lengths are judged together, in `_check_units`: one alone may be large in a large scene."""

    name: str = ""
    position: Triple = setting(REQUIRED, "", "It is the centre, in m.", least=-_FARTHEST, most=_FARTHEST)
    quaternion: tuple[float, float, float, float] | None = setting(None, "", "")
    rpy: Triple | None = setting(None, "", "")
    velocity: Triple = setting(ORIGIN, "", "")
    hidden: bool = False
    mass: float | None = setting(None, "kg", "", least=0.01, most=10_000)

    def __attrs_post_init__(self) -> None:
        if self.quaternion is not None and self.rpy is not None:
            raise InputError("rpy and quaternion both turn it. Keep one.")
        if (
            self.quaternion is not None
            and abs((length := math.hypot(*self.quaternion)) - 1) > _UNIT_TOLERANCE
        ):
            raise InputError(f"quaternion must have length 1, not {length:.3g}. Write it as x, y, z, w.")
        if self.rpy is not None and abs(angle := max(self.rpy, key=abs)) > TURN:
            raise InputError(f"rpy: {as_degrees(angle)}")
        if self.mass is not None and any(self.velocity):
            raise InputError("mass makes it slide when pushed, and velocity moves it regardless. Keep one.")

    def lengths(self) -> Triple:
        raise NotImplementedError

    def turn(self) -> tuple[float, float, float, float]:
        if self.rpy is not None:
            return quaternion_of(pose_of_rpy((*ORIGIN, *self.rpy)))
        x, y, z, w = self.quaternion or (0.0, 0.0, 0.0, 1.0)
        length = math.hypot(x, y, z, w)
        return x / length, y / length, z / length, w / length


@frozen(kw_only=True)
class _Box(_Solid):
    size: Triple = setting(REQUIRED, "", "They are its full lengths, in m.", least=_THINNEST)

    def lengths(self) -> Triple:
        return self.size


@frozen(kw_only=True)
class _Cylinder(_Solid):
    radius: float = setting(REQUIRED, "", "It is in m.", least=_THINNEST)
    length: float = setting(REQUIRED, "", "It is in m, along the cylinder's own z.", least=_THINNEST)

    def lengths(self) -> Triple:
        return 2 * self.radius, 2 * self.radius, self.length


@frozen(kw_only=True)
class _Sphere(_Solid):
    radius: float = setting(REQUIRED, "", "It is in m.", least=_THINNEST)

    def lengths(self) -> Triple:
        return 2 * self.radius, 2 * self.radius, 2 * self.radius


_SHAPES: dict[Kind, type[_Solid]] = {
    "box": _Box,
    "cylinder": _Cylinder,
    "sphere": _Sphere,
}


def builtin_scenes() -> dict[str, Path]:
    return {path.stem: path for path in sorted(SCENES.glob("*.toml"))}


def read_scene(name_or_path: str | Path) -> Scene:
    """A built-in scene by its name, or the one in a file. A map's YAML file alone is a scene too."""
    built_in = builtin_scenes()
    path = built_in.get(name_or_path, Path(name_or_path)) if isinstance(name_or_path, str) else name_or_path
    if not path.exists() and not path.suffix:
        raise InputError(f"{unknown_name('scene', str(name_or_path), built_in)} Or name a TOML file.")
    source = f"scene {name_or_path}" if name_or_path in built_in else str(path)
    content = {"map": path.name} if path.suffix.lower() in (".yaml", ".yml") else read_toml(path)
    for key, value in content.items():
        if key not in _SHAPES and isinstance(value, list | dict) and key != "map":
            raise InputError(f"{source}: {unknown_name('kind of solid', key, _SHAPES)}")
    heading = structure({key: content[key] for key in content if key not in _SHAPES}, _Heading, source=source)
    obstacles, walls = tuple(_obstacles(content, source)), None
    if heading.map is not None:
        # Imported on use: most scenes need no image library.
        from wholebody.adapters.files.map_file import read_map

        walls = read_map(
            path.parent / heading.map,
            height=heading.map_height,
            unknown_is_wall=heading.map_unknown == "wall",
        )
    if not obstacles and not walls:
        terminal.warn(f"{source}: it has no solid and no wall")
    return Scene(obstacles=obstacles, walls=walls, source=source)


def _obstacles(content: dict[str, Any], source: str) -> Iterator[Obstacle]:
    tables = {kind: content.get(kind, []) for kind in _SHAPES}
    for kind, listed in tables.items():
        if isinstance(listed, dict):
            tables[kind] = [listed]
        elif not isinstance(listed, list) or not all(isinstance(table, dict) for table in listed):
            raise InputError(f"{source}: {kind} must be tables. Begin each solid with a line [[{kind}]].")
    if (count := sum(map(len, tables.values()))) > MAX_SOLIDS:
        raise InputError(
            f"{source}: it has {count:,} solids, and the limit is {MAX_SOLIDS:,}. Give the walls as a map."
        )
    if sum("mass" in table for listed in tables.values() for table in listed) > MAX_LOOSE:
        raise InputError(
            f"{source}: more than {MAX_LOOSE} solids have a mass, the limit. Fix those that nothing pushes."
        )
    for kind, listed in tables.items():
        for number, table in enumerate(listed, start=1):
            name = " ".join(str(table.get("name", "")).split())
            where = f"{source}: {kind} {number}" + (f" ({name})" if name else "")
            if misplaced := next((key for key in table if key.startswith("map")), None):
                raise InputError(f"{where}: {misplaced} belongs at the top of the file, above every solid.")
            solid = structure(table, _SHAPES[kind], source=where)
            obstacle = Obstacle(
                name=name or f"{kind} {number}", kind=kind, size=solid.lengths(), position=solid.position,
                quaternion=solid.turn(), velocity=solid.velocity, hidden=solid.hidden, mass=solid.mass,
            )  # fmt: skip
            _check_units(obstacle, table, where)
            if obstacle.mass is not None:
                _check_loose(obstacle, where)
            yield obstacle


def _check_units(obstacle: Obstacle, table: dict[str, Any], where: str) -> None:
    size = obstacle.size
    if min(size) >= _THICKEST or max(size) > _LONGEST:
        key = "size" if "size" in table else "length" if table.get("length", 0) > size[0] else "radius"
        raise InputError(f"{where}: {key}: {as_millimetres(float(np.max(table[key])))}")
    if abs(height := obstacle.position[2]) > _TALLEST:
        raise InputError(f"{where}: position: {as_millimetres(height)}")
    if abs(speed := max(obstacle.velocity, key=abs)) > _FASTEST:
        raise InputError(f"{where}: velocity: {as_millimetres(speed)}")


def _check_loose(obstacle: Obstacle, where: str) -> None:
    table = Scene(obstacles=(obstacle,)).table()
    bottom = obstacle.position[2] - extents_of(table)[0, 2]
    if obstacle.kind == "sphere" or table[0, AXES + 8] < _UPRIGHT or abs(bottom) > _ON_THE_FLOOR:
        raise InputError(
            f"{where}: mass is for a box or a cylinder that stands upright on the floor. Make the third number of "
            "position half its height, or remove mass."
        )
