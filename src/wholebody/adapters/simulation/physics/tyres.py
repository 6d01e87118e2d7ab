"""What tyres do to a velocity-controlled base that has no wheels in the model: it rocks, and it can slide."""

import math
from typing import Any

import mujoco
import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector, VectorOut
from wholebody.domain.core.geometry import GRAVITY
from wholebody.domain.core.kernel import kernel
from wholebody.domain.robot.description import BaseDescription

#: The chassis' roll and pitch follow x, y and yaw in the model's coordinates.
ROCKING = slice(3, 5)
_NO_TORQUE = 1e-12  # N·m


def add_rocking(chassis: Any) -> list[Any]:
    """Add roll and pitch about the base frame's origin. They bear the arm's weight, which its own motors hold up."""
    return [
        chassis.add_joint(
            name=name, type=mujoco.mjtJoint.mjJNT_HINGE, axis=axis, stiffness=1.0, damping=1.0, actgravcomp=True,
            actfrcrange=[-_NO_TORQUE, _NO_TORQUE], actfrclimited=mujoco.mjtLimited.mjLIMITED_TRUE,
        )
        for name, axis in (("roll", [1, 0, 0]), ("pitch", [0, 1, 0]))
    ]  # fmt: skip


def tune_rocking(model: Any, data: Any, servos: Matrix, *, frequency: float, damping: float) -> None:
    """Set the springs for the present posture: the chassis stands level, and rings at `frequency` (Hz).

    The servos, whose kp and kv are the rows of `servos`, yield a little at that frequency. So with the pole s and the
    robot's dynamic stiffness Z = M s² + kv s + kp, each spring and damper solves k + c s = −1 / (Z⁻¹)ᵢᵢ.
    """
    mujoco.mj_forward(model, data)
    count, inertia = servos.shape[1], np.zeros((model.nv, model.nv))
    mujoco.mj_fullM(model, data, inertia)
    pole = math.tau * frequency * complex(-damping, math.sqrt(1 - damping**2))
    dynamic = inertia[:count, :count] * pole**2 + np.diag(servos[0] + servos[1] * pole)
    needed = -1 / np.diag(np.linalg.inv(dynamic))[ROCKING]
    model.dof_damping[ROCKING] = dampers = np.maximum(needed.imag / pole.imag, 0.0)
    model.jnt_stiffness[ROCKING] = springs = needed.real - dampers * pole.real
    model.qpos_spring[ROCKING] = data.qfrc_bias[ROCKING] / springs


def settle_rocking(model: Any, data: Any) -> None:
    """Tilt the chassis to where its springs bear the present posture."""
    mujoco.mj_forward(model, data)
    data.qpos[ROCKING] = model.qpos_spring[ROCKING] - data.qfrc_bias[ROCKING] / model.jnt_stiffness[ROCKING]


def grip_of(base: BaseDescription, *, mass: float, friction: float) -> Vector:
    """The greatest force along x and y (N) and torque about z (N·m) that the floor can give."""
    lever = math.hypot(base.track, base.wheelbase) / 2 or min(base.footprint.length, base.footprint.width) / 2
    force = friction * mass * GRAVITY
    return np.array([force, force, force * lever])


@kernel
def slide(
    positions: Vector, speeds: Vector, servos: Matrix, grip: Vector, before: VectorOut, targets: VectorOut,
    controls: VectorOut,
) -> None:  # fmt: skip
    """Coulomb friction by return mapping: move the servos' targets until their wrench is in the ellipsoid `grip`.

    The implicit integrator damps the speed after the step, which the last step's change, from `before`, predicts.
    """
    wrench, load = np.empty(3), 0.0
    for i in range(3):
        wrench[i] = servos[0, i] * (controls[i] - positions[i]) - servos[1, i] * (2 * speeds[i] - before[i])
        load += (wrench[i] / grip[i]) ** 2
        before[i] = speeds[i]
    if load > 1:
        for i in range(3):
            slip = wrench[i] * (1 - 1 / math.sqrt(load)) / servos[0, i]
            targets[i] -= slip
            controls[i] -= slip
