"""An upright wall for the tool to press against."""

import math
from typing import Any

import mujoco
from attrs import frozen

from wholebody.adapters.simulation.physics.blueprint import HIDDEN, Blueprint, Kind, placed
from wholebody.adapters.simulation.physics.pad import Pad
from wholebody.adapters.simulation.physics.prop import Prop
from wholebody.domain.core.geometry import pose_of, rotation_about
from wholebody.domain.core.settings import Settings, setting


@frozen(kw_only=True)
class WallSettings:
    """An endless simulated wall, which only a ball at the tool point touches."""

    bearing: float = setting(
        0.0, "rad", "Where it lies from the tool, anticlockwise from the base's heading."
    )
    gap: float = setting(0.01, "m", "From the ball to the wall, at the start.", above=0)
    ball_radius: float = setting(0.02, "m", "Of the ball.", above=0)


class Wall(Prop):
    """Records `contact_force`."""

    name = "wall"
    settings_class = WallSettings

    def __init__(self, settings: Settings) -> None:
        self._settings = settings.of(WallSettings)

    def build(self, blueprint: Blueprint) -> None:
        settings = self._settings
        self._pad = Pad(blueprint, flat=False, size=settings.ball_radius)
        facing = rotation_about((0, 0, blueprint.start[2] + settings.bearing))
        point = blueprint.tool_start[:3, 3] + (settings.gap + settings.ball_radius) * facing[:, 0]
        blueprint.spec.worldbody.add_geom(
            type=mujoco.mjtGeom.mjGEOM_PLANE, size=[0, 0, 1], contype=Kind.OBJECT, conaffinity=0, group=HIDDEN,
            **placed(pose_of(point, facing @ rotation_about((0, -math.pi / 2, 0)))),
        )  # fmt: skip

    def attach(self, model: Any, data: Any) -> None:
        self._pad.attach(model, data, points=1)

    def signals(self) -> dict[str, float]:
        return {"contact_force": math.hypot(*self._pad.normal_force().tolist())}
