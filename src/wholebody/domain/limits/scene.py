"""Keeps every link, the tool and the base off the scene."""

import numpy as np

from wholebody.domain.core.arrays import Stack
from wholebody.domain.core.constraints import Rows
from wholebody.domain.core.settings import Settings
from wholebody.domain.limits.limit import SCENE
from wholebody.domain.limits.scene_rows import CHASSIS
from wholebody.domain.limits.solid_dampers import SolidDampers, work_of
from wholebody.domain.robot.robot import Robot
from wholebody.domain.robot.touch import BALL_RADIUS, Pressing, Touch
from wholebody.domain.sensing.state import State
from wholebody.domain.world.margins import margins_of
from wholebody.domain.world.surroundings import Surroundings
from wholebody.domain.world.targets import tip_gaps

# A link right behind the tool cannot keep the whole margin to what the tool touches. It keeps this share of its gap.
_NEAR_TIP_SHARE = 1 / 3
_MAY_TOUCH = -1.0
_RIM_RADIUS = 0.01  # m: of the rods along a flat pad's edges
_SQUARE = np.array([[1.0, 1], [-1, 1], [-1, -1], [1, -1], [1, 1]])


class SceneLimit:
    """A velocity damper on each near pair of a shape and a solid, which counts the solid's own velocity v.

    With n the gap's normal, ḋ = G u − n · v. So the robot gives way to what comes at it, if it can. A mission's pad
    is one more shape, and like the tool it may touch the mission's targets.
    """

    def __init__(self, robot: Robot, dt: float, settings: Settings, surroundings: Surroundings) -> None:
        self._surroundings, self._capsules = surroundings, (capsules := robot.capsules)
        self._dampers = SolidDampers(
            robot, dt, settings, name=self._name, turning=f"{SCENE}turning near a solid"
        )
        self._last_joint = len(robot.description.arm.joints) - 1
        gaps = tip_gaps(robot, capsules)
        to_targets = np.where(
            gaps > 0, np.minimum(margins_of(settings).arm, _NEAR_TIP_SHARE * gaps), _MAY_TOUCH
        )
        self._shapes = np.column_stack([capsules.radii, capsules.carriers, to_targets])
        self._work = work_of(
            robot, dt, settings, solids=surroundings.solids, targets=surroundings.targets, shapes=self._shapes,
            deck=surroundings.deck,
        )  # fmt: skip
        self._touch: Touch | None = None
        self._pad: Stack = np.empty((0, 2, 4))

    def rows(self, state: State) -> Rows | None:
        self._surroundings.update(state)
        if state.touch is not self._touch:
            self._fit_pad(state.touch)
        kinematics, work = state.kinematics, self._work
        axes = self._capsules.axes(kinematics)
        if len(self._pad):
            axes = np.concatenate([axes, self._pad @ kinematics.tool.T])
        return self._dampers.rows(work, axes, state, state.scene_time)

    def _name(self, solid: int, shape: int) -> str:
        owners = self._capsules.owners
        part = "the base" if shape == CHASSIS else owners[shape] if shape < len(owners) else "the pad"
        return f"{SCENE}{self._surroundings.name(solid)} and {part}"

    def _fit_pad(self, touch: Touch | None) -> None:
        """Its shapes are in the tool's frame."""
        self._touch, self._pad, radius = (
            touch,
            np.tile([0.0, 0, 0, 1], (int(touch is not None), 2, 1)),
            BALL_RADIUS,
        )
        if isinstance(touch, Pressing):
            radius = min(_RIM_RADIUS, touch.width / 2)
            rim = np.c_[_SQUARE * (touch.width / 2 - radius), np.full(5, -radius), np.ones(5)]
            self._pad = np.stack([rim[:-1], rim[1:]], axis=1)
        shapes = np.tile([radius, self._last_joint, _MAY_TOUCH], (len(self._pad), 1))
        self._work = self._work._replace(shapes=np.concatenate([self._shapes, shapes]))
