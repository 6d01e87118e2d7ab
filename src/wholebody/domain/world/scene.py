"""What stands around the robot, as plain values. A run stores it whole, so a new field needs a default."""

import math
from functools import cached_property
from typing import Literal

import numpy as np
from attrs import evolve, field, frozen

from wholebody.domain.core.arrays import Matrix, Triple
from wholebody.domain.core.geometry import rotation_of
from wholebody.domain.core.placement import ORIGIN
from wholebody.domain.world.columns import BOX, CYLINDER, SPHERE, WIDTH
from wholebody.domain.world.solids import solid_rows
from wholebody.domain.world.walls import Walls

Kind = Literal["box", "cylinder", "sphere"]
KINDS: dict[Kind, int] = {"box": BOX, "cylinder": CYLINDER, "sphere": SPHERE}


@frozen(kw_only=True)
class Obstacle:
    """One solid. `size` is its full lengths along its own axes (m), with a cylinder along z.

    `position` is its centre in the world at the first tick, from when it moves at `velocity` (m/s). The controller
    is not told of a `hidden` one. One with a `mass` (kg) is loose: it slides on the floor when it is pushed.
    """

    name: str
    kind: Kind
    size: Triple
    position: Triple
    quaternion: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 1.0)
    velocity: Triple = ORIGIN
    hidden: bool = False
    mass: float | None = None


@frozen(kw_only=True, repr=False)
class Scene:
    """Boxes, cylinders and spheres, and the walls of an occupancy map. `load_scene` reads one from a file.

    The rows of `table` are the `obstacles` in their order, and then the walls. `source` names the file.
    """

    obstacles: tuple[Obstacle, ...] = ()
    walls: Walls | None = None
    source: str = field(default="the scene", eq=False)

    def __repr__(self) -> str:
        walls = f" and {len(self.walls)} walls" if self.walls else ""
        return f"<Scene of {len(self.obstacles)} solids{walls}, from {self.source}>"

    def told(self) -> "Scene":
        """What the controller may know: the scene without its hidden solids."""
        return evolve(self, obstacles=tuple(each for each in self.obstacles if not each.hidden))

    def table(self) -> Matrix:
        """A row for each solid: see `columns`. A new array each time."""
        return self._table.copy()

    @cached_property
    def _table(self) -> Matrix:
        """Built once, since the dampers, the navigation and the start's check each ask for it."""
        rows = [
            solid_rows(
                KINDS[each.kind],
                each.position,
                np.divide(each.size, 2),
                rotations=rotation_of(each.quaternion),
                velocities=each.velocity,
            )
            for each in self.obstacles
        ]
        return np.concatenate([*rows, self.walls.table() if self.walls else np.empty((0, WIDTH))])

    def name(self, row: int) -> str:
        """What messages call the solid in that row of `table`."""
        if row < len(self.obstacles):
            return self.obstacles[row].name
        assert self.walls is not None
        x, y = (round(part, 2) + 0.0 for part in self.walls.centre(row - len(self.obstacles)))
        return f"the map's wall at ({x:g}, {y:g})"

    @property
    def top_speed(self) -> float:
        """Of the fastest solid, in m/s."""
        return max((math.hypot(*each.velocity) for each in self.obstacles), default=0.0)
