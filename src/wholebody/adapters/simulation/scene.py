"""The MuJoCo model under construction, and what can be put into it."""

from enum import IntFlag
from typing import Any

import mujoco
import numpy as np
from attrs import define

from wholebody.adapters.virtual.flaws import SimSettings
from wholebody.domain.arrays import Matrix, Vector
from wholebody.domain.geometry import quaternion_of
from wholebody.domain.robot.description import RobotDescription
from wholebody.domain.settings import Settings

#: Lasers see the geoms of this group only.
VISIBLE, HIDDEN = 0, 3


class Kind(IntFlag):
    """A geom's `contype` is its own kind, and its `conaffinity` the kinds that it collides with."""

    CHASSIS = 1
    PAD = 2
    OBJECT = 4


@define(eq=False, kw_only=True)
class Scene:
    """`start` is the robot's starting q, and `tool_start` the tool point's pose there.

    `tool_body` hangs on the force/torque sensor, and its frame is the tool point's.
    """

    spec: Any
    robot: RobotDescription
    flaws: SimSettings
    start: Vector
    tool_start: Matrix
    tool_body: Any
    random: np.random.Generator


class Prop:
    """Something in the world, switched on by a section of the scenario.

    Place it relative to `scene.start` or `scene.tool_start`, so that it suits any robot and heading.
    """

    #: Whether a laser can see it. With nothing to see, the simulated lasers stay off.
    visible = False

    def __init__(self, settings: Settings) -> None:
        """Take the prop's own section from `settings`."""

    def build(self, scene: Scene) -> None:
        """Add bodies and geoms."""

    def attach(self, model: Any, data: Any) -> None:
        """Called once the model is compiled and the robot stands at its start."""

    def act(self, time: float) -> None:
        """Called before each physics step."""

    def signals(self) -> dict[str, float]:
        """True figures for the recording."""
        return {}


def placed(pose: Matrix) -> dict[str, list[float]]:
    """A pose as the `pos` and `quat` of a MuJoCo element, which puts w first."""
    x, y, z, w = quaternion_of(pose)
    return {"pos": pose[:3, 3].tolist(), "quat": [w, x, y, z]}


def new_spec(timestep: float) -> Any:
    spec = mujoco.MjSpec()
    spec.compiler.degree = False
    spec.compiler.fusestatic = False
    spec.option.timestep = timestep
    # Stiff servos need the implicit integrator; soft contacts keep their friction only with these cones.
    spec.option.integrator = mujoco.mjtIntegrator.mjINT_IMPLICITFAST
    spec.option.cone = mujoco.mjtCone.mjCONE_ELLIPTIC
    spec.option.impratio = 100
    return spec
