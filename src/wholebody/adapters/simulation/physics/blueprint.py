"""The MuJoCo model under construction, and what can be put into it."""

from enum import IntFlag
from typing import Any

import mujoco
import numpy as np
from attrs import define

from wholebody.adapters.simulation.virtual.flaws import SimSettings
from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.geometry import quaternion_of
from wholebody.domain.robot.description import RobotDescription

#: Lasers see the geoms of this group only.
VISIBLE, HIDDEN = 0, 3


class Kind(IntFlag):
    """A geom's `contype` is its own kind, and its `conaffinity` the kinds that it collides with."""

    CHASSIS = 1
    PAD = 2
    OBJECT = 4
    #: These meet only a scene's solids: what stands on the base, the links, the tool, its pad, and a loose solid.
    HULL = 8
    LINK = 16
    TOOL = 32
    SCENE_PAD = 64
    LOOSE = 128


@define(eq=False, kw_only=True)
class Blueprint:
    """The model being built, and what a prop needs in order to add itself.

    `start` is the robot's initial q, and `tool_start` the tool point's pose there. `tool_body` is the body beyond the
    force/torque sensor, with the tool point's frame. The plant adds it.
    """

    spec: Any
    robot: RobotDescription
    flaws: SimSettings
    start: Vector
    tool_start: Matrix
    random: np.random.Generator
    tool_body: Any = None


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
