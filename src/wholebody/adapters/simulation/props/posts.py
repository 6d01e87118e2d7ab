"""Round posts for the base to avoid."""

from typing import Any

import mujoco
import numpy as np
from attrs import frozen

from wholebody.adapters.simulation.physics.blueprint import VISIBLE, Blueprint, Kind
from wholebody.adapters.simulation.physics.prop import Prop
from wholebody.domain.core.geometry import planar_compose
from wholebody.domain.core.settings import REQUIRED, Settings, setting
from wholebody.domain.robot.footprint import Outline


@frozen(kw_only=True)
class PostsSettings:
    """Posts in the simulated world."""

    at: tuple[tuple[float, float], ...] = setting(
        REQUIRED, "m", "Each one's x and y from where the base starts."
    )
    radius: float = setting(0.15, "m", "Their radius.", above=0)
    height: float = setting(0.5, "m", "Their height.", above=0)


class Posts(Prop):
    """Records `clearance`, from the footprint to the nearest post."""

    name = "posts"
    settings_class = PostsSettings
    visible = True

    def __init__(self, settings: Settings) -> None:
        self._settings = settings.of(PostsSettings)

    def build(self, blueprint: Blueprint) -> None:
        settings = self._settings
        self._outline = Outline(blueprint.robot.base.footprint)
        self._centres = np.array(
            [planar_compose(blueprint.start, np.array([*at, 0.0]))[:2] for at in settings.at]
        )
        for x, y in self._centres:
            blueprint.spec.worldbody.add_geom(
                type=mujoco.mjtGeom.mjGEOM_CYLINDER,
                size=[settings.radius, settings.height / 2, 0],
                pos=[x, y, settings.height / 2],
                contype=0,
                conaffinity=Kind.CHASSIS | Kind.OBJECT,
                group=VISIBLE,
            )

    def attach(self, model: Any, data: Any) -> None:
        self._chassis = data.body("chassis")

    def signals(self) -> dict[str, float]:
        if not len(self._centres):
            return {}
        (x, y, _), axes = self._chassis.xpos, self._chassis.xmat
        gaps, _ = self._outline.gaps(np.array([x, y, np.arctan2(axes[3], axes[0])]), self._centres)
        return {"clearance": float(gaps.min()) - self._settings.radius}
