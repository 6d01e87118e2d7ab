"""A person's hand: a spring and a damper between the tool and a point that follows a script."""

import math
from bisect import bisect_right
from itertools import pairwise
from typing import Any

import mujoco
import numpy as np
from attrs import frozen

from wholebody.adapters.simulation.physics.blueprint import Blueprint
from wholebody.adapters.simulation.physics.prop import Prop
from wholebody.domain.core.arrays import Triple, Vector
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.geometry import pose_of, rotation_about
from wholebody.domain.core.pose_error import pose_error
from wholebody.domain.core.settings import REQUIRED, Settings, setting
from wholebody.domain.paths.path import trapezoid


@frozen(kw_only=True)
class HandSettings:
    """The simulated hand. It takes hold at its first stop's time, and lets go at its last's."""

    stops: tuple[tuple[float, float, float, float], ...] = setting(
        REQUIRED, "s and m", "Time, then forward, left and up from where the tool starts."
    )
    turn: Triple = setting((0.0, 0.0, 0.0), "rad", "Rotation vector that the hand makes in its first move.")
    stiffness: float = setting(1000.0, "N/m", "Its spring.", above=0)
    damping: float = setting(20.0, "N·s/m", "Its damper.", least=0, most=500)
    turn_stiffness: float = setting(20.0, "N·m/rad", "Its spring in rotation.", least=0)
    strength: float = setting(120.0, "N", "The most that it pulls with.", above=0)

    def __attrs_post_init__(self) -> None:
        if len(self.stops) < 2 or any(later[0] <= stop[0] for stop, later in pairwise(self.stops)):
            raise InputError("stops must be two or more, each later than the one before.")


class Hand(Prop):
    """Records `hand_force`, the length of the true force. Each move speeds up, cruises and brakes."""

    name = "hand"
    settings_class = HandSettings

    def __init__(self, settings: Settings) -> None:
        self._settings = settings.of(HandSettings)
        self._times = [stop[0] for stop in self._settings.stops]

    def build(self, blueprint: Blueprint) -> None:
        heading = rotation_about([0, 0, blueprint.start[2]])
        self._points = blueprint.tool_start[:3, 3] + np.array(self._settings.stops)[:, 1:] @ heading.T
        self._turn, self._rotation = heading @ self._settings.turn, blueprint.tool_start[:3, :3]

    def attach(self, model: Any, data: Any) -> None:
        self._model, self._data, self._tool = model, data, data.site("tool")
        self._wrench: Vector = data.body("tool").xfrc_applied
        self._stretch: Vector | None = None

    def act(self, time: float) -> None:
        settings, times, leg = self._settings, self._times, bisect_right(self._times, time)
        if not 0 < leg < len(times):
            self._wrench[:] = 0.0
            return
        share = trapezoid((time - times[leg - 1]) / (times[leg] - times[leg - 1]))
        grip = pose_of(
            self._points[leg - 1] + share * (self._points[leg] - self._points[leg - 1]),
            rotation_about(self._turn * (share if leg == 1 else 1.0)) @ self._rotation,
        )
        mujoco.mj_kinematics(self._model, self._data)
        error = pose_error(grip, pose_of(self._tool.xpos, self._tool.xmat.reshape(3, 3)))
        stretch, force = error[:3], settings.stiffness * error[:3]
        if self._stretch is not None:
            force += settings.damping / self._model.opt.timestep * (stretch - self._stretch)
        self._stretch = stretch
        self._wrench[:3] = force / max(1.0, math.hypot(*force.tolist()) / settings.strength)
        self._wrench[3:] = settings.turn_stiffness * error[3:]

    def signals(self) -> dict[str, float]:
        return {"hand_force": math.hypot(*self._wrench[:3].tolist())}
