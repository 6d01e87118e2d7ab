"""A surface to brush, in front of the tool."""

import math
from typing import Any, Literal

import mujoco
import numpy as np
from attrs import frozen

from wholebody.adapters.simulation.physics.blueprint import HIDDEN, Blueprint, Kind, placed
from wholebody.adapters.simulation.physics.pad import Pad
from wholebody.adapters.simulation.physics.prop import Prop
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.geometry import pose_of, rotation_about
from wholebody.domain.core.settings import Settings, setting
from wholebody.domain.paths.surface_chart import facing_axes

_HALF_THICKNESS = 0.02  # m
#: At how many points MuJoCo lets a flat pad touch each shape.
_CONTACT_POINTS = {"pipe": 2, "table": 4, "dome": 1, "wavy": 4}


@frozen(kw_only=True)
class SurfaceSettings:
    """A simulated surface that faces the tool. Pairs are to the right and up, looking along the tool."""

    shape: Literal["pipe", "table", "dome", "wavy"] = setting("table", "", "pipe, table, dome or wavy.")
    size: tuple[float, float] = setting(
        (1.2, 0.8), "m", "From edge to edge. A pipe's length is the first; a dome has none.", above=0
    )
    radius: float = setting(0.25, "m", "Of a pipe or a dome.", above=0)
    amplitude: float = setting(0.015, "m", "Of the waves, which run from left to right.", least=0)
    wavelength: float = setting(0.5, "m", "Of the waves.", least=0.2)
    slot: tuple[float, float] | None = setting(
        None, "m", "A table is open from the first to the second, counted to the right of its centre."
    )
    drop: float = setting(0.0, "m", "To the right of the slot, it is this much lower.")
    gap: float = setting(0.03, "m", "From the tool point to the surface, at the start.", above=0)
    start: tuple[float, float] = setting((0.0, 0.0), "m", "Where the tool points, from the surface's centre.")
    tilt: tuple[float, float] = setting(
        (0.0, 0.0), "rad", "How the surface is turned away from square, about right and up.", least=-1, most=1
    )
    pad_width: float = setting(0.1, "m", "The side of the tool's square pad.", above=0)

    def __attrs_post_init__(self) -> None:
        half = self.size[0] / 2
        if self.slot is not None and not (
            self.shape == "table" and -half < self.slot[0] <= self.slot[1] < half
        ):
            raise InputError(f"slot needs a table, and must run from left to right within ±{half:g} m.")


class Surface(Prop):
    """Records `contact_force`, and the `tilt` of the tool's axis from the normal nearest to the tool point.

    Its own frame is at the centre of its face, with x to the right, y up and z out towards the tool.
    MuJoCo collides only convex shapes, so a wavy panel is a slab that keeps to the waves under the pad's
    two ends.
    """

    name = "surface"
    settings_class = SurfaceSettings

    def __init__(self, settings: Settings) -> None:
        self._settings = settings.of(SurfaceSettings)

    def build(self, blueprint: Blueprint) -> None:
        settings, tool = self._settings, blueprint.tool_start
        self._pad = Pad(blueprint, flat=True, size=settings.pad_width / 2)
        axes = facing_axes(tool[:3, 2], blueprint.start[2])
        self._rotation = np.column_stack([*axes, -tool[:3, 2]]) @ rotation_about((*settings.tilt, 0))
        under = np.array([*settings.start, self._height(*settings.start)])
        self._centre = tool[:3, 3] + settings.gap * tool[:3, 2] - self._rotation @ under
        body = blueprint.spec.worldbody.add_body(
            name="surface", mocap=True, **placed(pose_of(self._centre, self._rotation))
        )
        for solid in self._solids():
            body.add_geom(contype=Kind.OBJECT, conaffinity=0, group=HIDDEN, **solid)

    def attach(self, model: Any, data: Any) -> None:
        self._pad.attach(model, data, points=_CONTACT_POINTS[self._settings.shape])
        self._tool = data.site("tool")
        index = model.body("surface").mocapid[0]
        self._slab_position, self._slab_quaternion = data.mocap_pos[index], data.mocap_quat[index]
        self._level = self._slab_quaternion.copy()

    def act(self, time: float) -> None:
        if self._settings.shape == "wavy":
            self._move_slab()
        elif self._settings.slot is not None:
            self._pad.share_stiffness()

    def _move_slab(self) -> None:
        x, half = float(self._tool_point()[0]), self._settings.pad_width / 2
        left, right = self._height(x - half, 0), self._height(x + half, 0)
        slope = math.atan2(right - left, 2 * half)
        self._slab_position[:] = self._centre + self._rotation @ (
            x - x * math.cos(slope), 0, (left + right) / 2 - x * math.sin(slope),
        )  # fmt: skip
        turn = np.array([math.cos(slope / 2), 0, -math.sin(slope / 2), 0])
        mujoco.mju_mulQuat(self._slab_quaternion, self._level, turn)

    def signals(self) -> dict[str, float]:
        normal = self._rotation @ self._normal(*self._tool_point().tolist())
        cosine = -float(normal @ self._tool.xmat[2::3]) / math.hypot(*normal.tolist())
        return {
            "contact_force": math.hypot(*self._pad.normal_force().tolist()),
            "tilt": math.acos(min(1.0, max(-1.0, cosine))),
        }

    def _tool_point(self) -> Vector:
        point: Vector = (self._tool.xpos - self._centre) @ self._rotation
        return point

    def _solids(self) -> list[dict[str, Any]]:
        settings, kinds = self._settings, mujoco.mjtGeom
        (length, width), radius = settings.size, settings.radius
        if settings.shape == "pipe":
            ends = [-length / 2, 0, -radius, length / 2, 0, -radius]
            return [{"type": kinds.mjGEOM_CYLINDER, "size": [radius, 0, 0], "fromto": ends}]
        if settings.shape == "dome":
            return [{"type": kinds.mjGEOM_SPHERE, "size": [radius, 0, 0], "pos": [0, 0, -radius]}]
        slabs = [(-length / 2, length / 2, 0.0)]
        if settings.slot is not None:
            slabs = [(-length / 2, settings.slot[0], 0.0), (settings.slot[1], length / 2, settings.drop)]
        return [
            {
                "type": kinds.mjGEOM_BOX,
                "size": [(right - left) / 2, width / 2, _HALF_THICKNESS],
                "pos": [(left + right) / 2, 0, -_HALF_THICKNESS - drop],
            }
            for left, right, drop in slabs
        ]

    def _height(self, x: float, y: float) -> float:
        settings = self._settings
        if settings.shape == "wavy":
            return settings.amplitude * (math.cos(math.tau * x / settings.wavelength) - 1)
        if settings.shape == "table":
            return 0.0
        off_axis = y if settings.shape == "pipe" else math.hypot(x, y)
        return math.sqrt(max(0.0, settings.radius**2 - off_axis**2)) - settings.radius

    def _normal(self, x: float, y: float, z: float) -> tuple[float, float, float]:
        """The outward normal in the surface's frame, not normalised."""
        settings = self._settings
        if settings.shape == "wavy":
            number = math.tau / settings.wavelength
            return settings.amplitude * number * math.sin(number * x), 0.0, 1.0
        if settings.shape == "table":
            return 0.0, 0.0, 1.0
        return x if settings.shape == "dome" else 0.0, y, z + settings.radius
