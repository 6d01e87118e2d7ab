"""A table of solids as MuJoCo geoms."""

import itertools
from collections.abc import Collection, Mapping
from typing import Any

import mujoco
import numpy as np
from numpy.typing import NDArray

from wholebody.adapters.simulation.physics.blueprint import VISIBLE, Kind
from wholebody.domain.core.arrays import Matrix
from wholebody.domain.world.columns import AXES, BOX, CENTRE, CYLINDER, HALF, KIND, SPHERE, VELOCITY

_PREFIX, _FIRST = "solid", " that stands"
_TYPES = {BOX: "box", CYLINDER: "cylinder", SPHERE: "sphere"}
_ON_FLOOR = Kind.LINK | Kind.TOOL | Kind.SCENE_PAD
_ON_OTHERS = _ON_FLOOR | Kind.HULL | Kind.OBJECT | Kind.LOOSE


def name_of(row: int) -> str:
    """Of the body of a solid that can move."""
    return f"{_PREFIX}{row}"


def add_solids(spec: Any, table: Matrix, *, floors: NDArray[np.bool_], masses: Mapping[int, float]) -> None:
    """A solid with a velocity gets a mocap body, and one in `masses` (kg, by row) a body that has no joint yet.

    They go through XML, in one frame: adding or attaching them one by one would take minutes for a large map.
    """
    elements, name = [], f' name="{_FIRST}"'
    for row, (solid, floor) in enumerate(zip(table.tolist(), floors.tolist(), strict=True)):
        (x, y, z), kind, axes = solid[HALF : HALF + 3], int(solid[KIND]), solid[AXES : AXES + 9]
        place = f'pos="{_text(solid[CENTRE : CENTRE + 3])}"'
        geom = (
            f'<geom type="{_TYPES[kind]}" size="{_text([x, z] if kind == CYLINDER else [x, y, z])}" '
            f'xyaxes="{_text(axes[0::3] + axes[1::3])}" conaffinity="{_ON_FLOOR if floor else _ON_OTHERS:d}" '
            f'contype="{Kind.LOOSE if row in masses else 0:d}" group="{VISIBLE}"'
        )
        if row in masses:
            elements.append(f'<body name="{row}" {place}>{geom} mass="{masses[row]}"/></body>')
        elif any(solid[VELOCITY : VELOCITY + 3]):
            elements.append(f'<body name="{row}" mocap="true" {place}>{geom}/></body>')
        else:
            elements.append(f"{geom} {place}{name}/>")
            name = ""
    frame = f'<frame name="s">{"".join(elements)}</frame>'
    solids = mujoco.MjSpec.from_string(f"<mujoco><worldbody>{frame}</worldbody></mujoco>")
    solids.option = spec.option
    spec.worldbody.attach_frame(solids.frame("s"), _PREFIX, "")


def geoms_of(model: Any, count: int, moving: Collection[int]) -> list[int]:
    """Each solid's geom in the compiled model. Those that stand follow each other."""
    standing = itertools.count(mujoco.mj_name2id(model, mujoco.mjtObj.mjOBJ_GEOM, _PREFIX + _FIRST))
    return [
        int(model.body(name_of(row)).geomadr[0]) if row in moving else next(standing) for row in range(count)
    ]


def _text(numbers: list[float]) -> str:
    return " ".join(map(repr, numbers))
