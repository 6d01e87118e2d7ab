"""A room with some furniture, for lasers to see."""

import mujoco
import numpy as np
from attrs import frozen

from wholebody.adapters.simulation.physics.blueprint import VISIBLE, Blueprint, Kind, placed
from wholebody.adapters.simulation.physics.prop import Prop
from wholebody.domain.core.geometry import planar_compose, pose_of, rotation_about
from wholebody.domain.core.settings import Settings, setting

_HEIGHT, _THICKNESS = 2.0, 0.1  # m
_CABINET = (0.5, 0.9)  # m
# Each cabinet's x and y, as shares of the way to the walls, and its yaw (rad).
_CABINETS = ((0.85, 0.6, 0.3), (-0.8, -0.7, -0.5), (0.3, -0.85, 1.4), (-0.5, 0.85, 1.7))


@frozen(kw_only=True)
class RoomSettings:
    """Four simulated walls around where the base starts."""

    size: tuple[float, float] = setting((8.0, 7.0), "m", "Along the base's heading, and across it.", least=2)
    furnished: bool = setting(True, "", "Whether four cabinets stand near the walls.")


class Room(Prop):
    name = "room"
    settings_class = RoomSettings
    visible = True

    def __init__(self, settings: Settings) -> None:
        self._settings = settings.of(RoomSettings)

    def build(self, blueprint: Blueprint) -> None:
        length, width = self._settings.size
        boxes = [((side * (length + _THICKNESS) / 2, 0.0, 0.0), (_THICKNESS, width)) for side in (1, -1)]
        boxes += [((0.0, side * (width + _THICKNESS) / 2, 0.0), (length, _THICKNESS)) for side in (1, -1)]
        if self._settings.furnished:
            boxes += [((x * length / 2, y * width / 2, yaw), _CABINET) for x, y, yaw in _CABINETS]
        for place, (along, across) in boxes:
            x, y, yaw = planar_compose(blueprint.start, np.array(place))
            blueprint.spec.worldbody.add_geom(
                type=mujoco.mjtGeom.mjGEOM_BOX,
                size=[along / 2, across / 2, _HEIGHT / 2],
                contype=0,
                conaffinity=Kind.CHASSIS | Kind.OBJECT,
                group=VISIBLE,
                **placed(pose_of((x, y, _HEIGHT / 2), rotation_about((0, 0, yaw)))),
            )
