"""A scene's solids in the simulated world, hidden ones included."""

import math
from typing import Any

import numpy as np

from wholebody.adapters.simulation.physics.blueprint import Blueprint, Kind
from wholebody.adapters.simulation.physics.least_gap import LeastGap
from wholebody.adapters.simulation.physics.pad import Pad
from wholebody.adapters.simulation.physics.prop import Prop
from wholebody.adapters.simulation.physics.skin import add_links, add_prism
from wholebody.adapters.simulation.physics.sliding import Sliding
from wholebody.adapters.simulation.physics.solid_geoms import add_solids, geoms_of, name_of
from wholebody.domain.core.arrays import Vector
from wholebody.domain.robot.description import ON_BASE
from wholebody.domain.robot.robot import Robot
from wholebody.domain.robot.touch import BALL_RADIUS, Pressing, Touch
from wholebody.domain.world.columns import AXES, BOX, CENTRE, CYLINDER, HALF, KIND, SPHERE, VELOCITY
from wholebody.domain.world.distances import point_gap
from wholebody.domain.world.pushed import friction_radius
from wholebody.domain.world.scene import Scene
from wholebody.domain.world.shadows import FLOOR
from wholebody.domain.world.solids import extents_of
from wholebody.domain.world.targets import targets_of, tip_gaps

# Those of the pushed object, by default.
_FLOOR_FRICTION, _BALL_FRICTION = 0.3, 0.5
_CLEAR = 0.01  # m
_WIDEST_PAD = 2.0  # m
#: At how many points MuJoCo lets a flat pad touch each kind.
_CONTACT_POINTS = {BOX: 4, CYLINDER: 2, SPHERE: 1}


class SceneSolids(Prop):
    """Records the least gaps to the chassis, `clearance`, and to any link, `arm_clearance`.

    While either is not positive, `touched_solid` is that solid's row in the scene's table. A mission that means to
    touch something gets its pad by `equip`. The tool's gap to that target then does not count, and the pad's
    `contact_force` and a flat pad's `tilt` are recorded. A tool that ends on its target may leave it.
    """

    visible = True

    def __init__(self, scene: Scene, robot: Robot) -> None:
        self._scene, self._table, self._capsules = scene, scene.table(), robot.capsules
        self._in_tool = tip_gaps(robot, self._capsules) == 0
        self._pad: Pad | None = None
        self._targets: list[int] = []
        #: The gap from the tool to what the last mission touched, until it has opened.
        self._leaving: LeastGap | None = None

    def build(self, blueprint: Blueprint) -> None:
        spec, table, obstacles = blueprint.spec, self._table, self._scene.obstacles
        self._links, self._prism = (
            add_links(spec, self._capsules),
            add_prism(spec, blueprint.robot.base.footprint),
        )
        for geom in np.array(self._links, dtype=object)[self._in_tool]:
            geom.contype = Kind.TOOL
        own = {"contype": Kind.SCENE_PAD, "conaffinity": 0}
        self._flat = Pad(blueprint, flat=True, size=_WIDEST_PAD / 2, name="scene pad", **own)
        self._ball = Pad(blueprint, flat=False, size=BALL_RADIUS, name="scene ball", **own)
        self._driven = np.flatnonzero(table[:, VELOCITY : VELOCITY + 3].any(axis=1))
        self._loose: dict[int, Sliding] = {}
        self._floors = (table[:, CENTRE + 2] + extents_of(table)[:, 2] <= FLOOR) & (
            table[:, VELOCITY + 2] <= 0
        )
        masses = {row: each.mass for row, each in enumerate(obstacles) if each.mass is not None}
        add_solids(spec, table, floors=self._floors, masses=masses)
        for row, mass in masses.items():
            x, y = table[row, HALF : HALF + 2].tolist()
            self._loose[row] = Sliding(
                spec.body(name_of(row)), mass=mass, radius=friction_radius(table[row]), friction=_FLOOR_FRICTION,
                inertia=mass * ((x * x + y * y) / 3 if table[row, KIND] == BOX else x * x / 2),
            )  # fmt: skip

    def attach(self, model: Any, data: Any) -> None:
        self._model, self._data = model, data
        self._links, self._prism = ([geom.id for geom in geoms] for geoms in (self._links, self._prism))
        self._solids = geoms_of(model, len(self._table), {*self._driven.tolist(), *self._loose})
        self._rows = {geom: row for row, geom in enumerate(self._solids)}
        self._mocaps = [model.body(name_of(row)).mocapid[0] for row in self._driven.tolist()]
        self._courses = np.array([self._table[self._driven, at : at + 3] for at in (CENTRE, VELOCITY)])
        self._moving = [self._solids[row] for row in (*self._driven, *self._loose)]
        self._meets = model.geom_conaffinity[self._solids]
        for sliding in self._loose.values():
            sliding.attach(model, data)
        model.geom("scene ball").friction[0] = _BALL_FRICTION
        standing = [geom for geom, floor in zip(self._solids, self._floors, strict=True) if not floor]
        self._base_gap = LeastGap(model, data, self._prism, standing, moving=self._moving)
        self.equip(None)

    def equip(self, touch: Touch | None) -> None:
        model, data, table = self._model, self._data, self._table
        self._tool = np.array(self._links)[self._in_tool].tolist()
        left = [self._solids[row] for row in self._targets]
        self._shapes, self._pad, self._targets = list(self._links), None, []
        model.geom("scene pad").contype[:] = model.geom("scene ball").contype[:] = 0
        self._leaving = LeastGap(model, data, self._tool, left, moving=self._moving) if left else None
        if touch is not None:
            table[:, CENTRE : CENTRE + 3] = data.geom_xpos[self._solids]
            table[:, AXES : AXES + 9] = data.geom_xmat[self._solids]
            self._targets = np.flatnonzero(targets_of(self._scene, table, touch)).tolist()
            self._shapes.append(self._fit_pad(touch))
        self._excuse(left)

    def _excuse(self, left: list[int]) -> None:
        """Let the tool touch its targets, and the geoms that it has `left`."""
        model, allowed = self._model, [*(self._solids[row] for row in self._targets), *left]
        model.geom_conaffinity[self._solids] = self._meets
        model.geom_conaffinity[allowed] &= ~Kind.TOOL
        carried = np.array(self._links)[self._capsules.carriers == ON_BASE]
        excused = [
            ({*self._tool, *self._shapes[len(self._links) :]}, set(allowed)),
            (set(carried.tolist()), set(np.array(self._solids)[self._floors].tolist())),
        ]
        self._arm_gap = LeastGap(
            model, self._data, self._shapes, self._solids, moving=self._moving, excused=excused
        )

    def act(self, time: float) -> None:
        if self._mocaps:
            self._data.mocap_pos[self._mocaps] = self._courses[0] + self._courses[1] * (
                time + self._model.opt.timestep
            )
        for sliding in self._loose.values():
            sliding.rub()
        if self._pad is self._flat and self._targets:
            self._flat.share_stiffness()

    def signals(self) -> dict[str, float]:
        if self._leaving is not None and self._leaving.measure()[0] > _CLEAR:
            self._leaving = None
            self._excuse([])
        gaps = {"clearance": self._base_gap.measure(), "arm_clearance": self._arm_gap.measure()}
        signals = {name: gap for name, (gap, _) in gaps.items() if math.isfinite(gap)}
        if (nearest := min(gaps.values()))[0] <= 0:
            signals["touched_solid"] = float(self._rows[nearest[1]])
        for row in self._loose:
            x, y, _ = self._data.geom_xpos[self._solids[row]].tolist()
            axes = self._data.geom_xmat[self._solids[row]]
            signals |= {
                f"solid{row}_x": x,
                f"solid{row}_y": y,
                f"solid{row}_yaw": math.atan2(axes[3], axes[0]),
            }
        if self._pad is not None and self._targets:
            signals["contact_force"] = math.hypot(*self._pad.normal_force().tolist())
            if self._pad is self._flat:
                signals["tilt"] = self._tilt()
        return signals

    def _fit_pad(self, touch: Touch) -> int:
        """Switch on the pad that `touch` names, and return its geom."""
        model, flat = self._model, isinstance(touch, Pressing)
        self._pad, geom = (
            (self._flat, model.geom("scene pad")) if flat else (self._ball, model.geom("scene ball"))
        )
        geom.contype[:] = Kind.SCENE_PAD
        if isinstance(touch, Pressing):
            geom.size[:2] = min(touch.width, _WIDEST_PAD) / 2
            geom.rbound[:] = np.linalg.norm(geom.size)
        points, against = 1, "world"
        if self._targets:
            tip = self._data.site("tool").xpos.tolist()
            row = min(self._targets, key=lambda row: point_gap(self._table, row, *tip)[0])
            points = _CONTACT_POINTS[int(self._table[row, KIND])] if flat else 1
            against = name_of(row) if row in self._loose else "world"
        self._pad.attach(model, self._data, points=points, against=against)
        return int(geom.id)

    def _tilt(self) -> float:
        """The angle between the tool's axis and the normal of the target that is nearest the tool point."""
        tool = self._data.site("tool")
        normal: Vector = np.array(
            min(point_gap(self._table, row, *tool.xpos.tolist()) for row in self._targets)[1:]
        )
        return math.acos(min(1.0, max(-1.0, -float(normal @ tool.xmat[2::3]))))
