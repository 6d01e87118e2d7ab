"""A body that slides on the floor, and cannot tip."""

import math
from typing import Any

import mujoco
import numpy as np

from wholebody.domain.core.geometry import GRAVITY


class Sliding:
    """Gives `body` three planar joints, and floor friction by an isotropic ellipsoidal limit surface.

    With ρ the friction `radius` (m) and τ the moment, ‖(f_x, f_y, τ / ρ)‖ ≤ μ m g, and that vector opposes
    (v_x, v_y, ρ ω). `inertia` is about the vertical, in kg·m².
    """

    def __init__(self, body: Any, *, mass: float, inertia: float, radius: float, friction: float) -> None:
        slide, hinge = mujoco.mjtJoint.mjJNT_SLIDE, mujoco.mjtJoint.mjJNT_HINGE
        for name, kind, axis in zip(("x", "y", "yaw"), (slide, slide, hinge), np.eye(3), strict=True):
            body.add_joint(name=f"{body.name}_{name}", type=kind, axis=axis)
        self._name, self._mass, self._inertia, self._radius = body.name, mass, inertia, radius
        #: The force that makes it slide, in N.
        self.grip = friction * mass * GRAVITY

    def attach(self, model: Any, data: Any) -> None:
        first = model.joint(f"{self._name}_x").dofadr[0]
        self.velocity, self._pushed, self._friction = (
            values[first : first + 3] for values in (data.qvel, data.qfrc_constraint, data.qfrc_applied)
        )
        self._timestep = model.opt.timestep

    def rub(self, *, jammed: bool = False) -> None:
        """Set the friction for the next physics step."""
        step, mass, radius = self._timestep, self._mass, self._radius
        (vx, vy, wz), (fx, fy, moment) = self.velocity.tolist(), self._pushed.tolist()
        # The velocity after this step without friction, and the wrench that would cancel it.
        vx, vy, wz = vx + step * fx / mass, vy + step * fy / mass, wz + step * moment / self._inertia
        fx, fy, moment = mass * vx / step, mass * vy / step, self._inertia * wz / step
        if math.hypot(fx, fy, moment / radius) > self.grip and not jammed:
            drag = self.grip / math.hypot(vx, vy, radius * wz)
            fx, fy, moment = drag * vx, drag * vy, drag * radius**2 * wz
        self._friction[:] = -fx, -fy, -moment
