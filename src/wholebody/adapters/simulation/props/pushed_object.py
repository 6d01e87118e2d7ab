"""A box or a barrel that slides on the floor when the tool's pad pushes it."""

import math
from typing import Any, Literal

import mujoco
import numpy as np
from attrs import frozen

from wholebody.adapters.simulation.physics.blueprint import HIDDEN, Blueprint, Kind
from wholebody.adapters.simulation.physics.pad import Pad
from wholebody.adapters.simulation.physics.prop import Prop
from wholebody.adapters.simulation.physics.sliding import Sliding
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.geometry import planar_compose
from wholebody.domain.core.settings import Settings, setting

# The friction radius over the half-width: the mean distance of a uniformly loaded contact patch from its centre.
_FRICTION_RADIUS = {"box": (math.sqrt(2) + math.asinh(1)) / 3, "barrel": 2 / 3}
_ABOVE_TOOL = 0.2  # m


@frozen(kw_only=True)
class PushedObjectSettings:
    """The object ahead of the simulated tool. The seed draws each value from within ± its `_spread`."""

    shape: Literal["box", "barrel", "either"] = setting("barrel", "", "box, barrel, or either by seed.")
    half_width: float = setting(0.3, "m", "Half a box's side, or a barrel's radius.", above=0)
    half_width_spread: float = setting(0.0, "m", "Its spread.", least=0)
    height: float | None = setting(None, "m", "Its height. Unset: 0.2 m above the tool.", above=0)
    mass: float = setting(10.0, "kg", "Its mass.", above=0)
    mass_spread: float = setting(0.0, "kg", "Its spread.", least=0)
    floor_friction: float = setting(0.3, "", "Coefficient of friction on the floor.", above=0)
    contact_friction: float = setting(0.5, "", "Coefficient of friction against the pad.", least=0)
    contact_friction_spread: float = setting(0.0, "", "Its spread.", least=0)
    offset: float = setting(0.0, "half-widths", "How far its centre is to the left of the tool.")
    offset_spread: float = setting(0.0, "half-widths", "Its spread.", least=0)
    turn: float = setting(0.0, "rad", "How far it is turned anticlockwise.")
    turn_spread: float = setting(0.0, "rad", "Its spread.", least=0)
    gap: float = setting(0.05, "m", "From the pad to the object's nearest part, at the start.", least=0)
    pad_radius: float = setting(0.03, "m", "Radius of the round pad on the tool.", above=0)
    knock: float = setting(0.0, "m", "How far a knock would slide it to the left, were it free.")
    knock_time: float = setting(8.0, "s", "When it is knocked.", least=0)
    jam: tuple[float, float] | None = setting(None, "s", "From when until when it cannot move.", least=0)

    def __attrs_post_init__(self) -> None:
        for name in ("half_width", "mass", "contact_friction"):
            if 0 < getattr(self, f"{name}_spread") >= getattr(self, name):
                raise InputError(f"{name}_spread must be less than {name}.")


class PushedObject(Prop):
    """Records `object_x`, `object_y` and `contact_force`. It cannot tip, and lasers do not see it."""

    name = "object"
    settings_class = PushedObjectSettings

    def __init__(self, settings: Settings) -> None:
        self._settings = settings.of(PushedObjectSettings)

    def build(self, blueprint: Blueprint) -> None:
        settings, random = self._settings, blueprint.random
        shape = ("box", "barrel")[random.integers(2)] if settings.shape == "either" else settings.shape
        half_width, mass, self._contact_friction, offset, turn = (
            getattr(settings, name) + getattr(settings, f"{name}_spread") * random.uniform(-1, 1)
            for name in ("half_width", "mass", "contact_friction", "offset", "turn")
        )
        x, y, tool_height = blueprint.tool_start[:3, 3]
        half_height = (settings.height or max(tool_height, 0.0) + _ABOVE_TOOL) / 2
        depth = half_width * (abs(math.cos(turn)) + abs(math.sin(turn)) if shape == "box" else 1.0)
        self._heading = float(blueprint.start[2])
        x, y, yaw = planar_compose(
            np.array([x, y, self._heading]),
            np.array([settings.pad_radius + settings.gap + depth, offset * half_width, turn]),
        )
        body = blueprint.spec.worldbody.add_body(name="object", pos=[x, y, half_height])
        body.add_geom(
            type=mujoco.mjtGeom.mjGEOM_BOX if shape == "box" else mujoco.mjtGeom.mjGEOM_CYLINDER,
            size=[half_width, half_width, half_height] if shape == "box" else [half_width, half_height, 0],
            quat=[math.cos(yaw / 2), 0, 0, math.sin(yaw / 2)],
            mass=mass,
            contype=Kind.OBJECT,
            conaffinity=Kind.CHASSIS,
            group=HIDDEN,
        )
        self._pad = Pad(blueprint, flat=False, size=settings.pad_radius)
        inertia, radius = (
            mass * half_width**2 * (2 / 3 if shape == "box" else 1 / 2),
            _FRICTION_RADIUS[shape] * half_width,
        )
        self._sliding = Sliding(
            body, mass=mass, inertia=inertia, radius=radius, friction=settings.floor_friction
        )
        self._mass = mass
        self._knock_time = settings.knock_time if settings.knock else math.inf

    def attach(self, model: Any, data: Any) -> None:
        self._pad.attach(model, data, points=1, against="object")
        model.geom("pad").friction[0] = self._contact_friction
        self._sliding.attach(model, data)
        self._body = data.body("object")

    def act(self, time: float) -> None:
        if time >= self._knock_time:
            self._knock()
        jam = self._settings.jam
        self._sliding.rub(jammed=bool(jam and jam[0] <= time < jam[1]))

    def signals(self) -> dict[str, float]:
        x, y, _ = self._body.xpos.tolist()
        return {"object_x": x, "object_y": y, "contact_force": math.hypot(*self._pad.normal_force().tolist())}

    def _knock(self) -> None:
        distance, self._knock_time = self._settings.knock, math.inf
        speed = math.copysign(math.sqrt(2 * abs(distance) * self._sliding.grip / self._mass), distance)
        self._sliding.velocity[:2] += -speed * math.sin(self._heading), speed * math.cos(self._heading)
