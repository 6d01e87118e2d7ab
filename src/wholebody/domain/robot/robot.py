"""The robot as users see it."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.integration import advance
from wholebody.domain.core.vectors import as_floats, is_finite
from wholebody.domain.robot.capsules import Capsules
from wholebody.domain.robot.home import find_home
from wholebody.domain.robot.kinematics import Kinematics
from wholebody.domain.robot.masses import add_weighted_motion, mass_table
from wholebody.domain.robot.mechanism import Mechanism


class Robot(Mechanism):
    """An arm on a wheeled base: kinematics, gravity and limits. Not for use from several threads at once.

    `q = [x, y, yaw, joints...]` and `u = [vx, vy, wz, joint speeds...]`, the base part of `u` in the
    base frame. Public: `name`, `joint_names`, `home`, `tool_pose`, `integrate` and `gravity_torques`.
    """

    @property
    def home(self) -> Vector:
        """The base at the origin and the arm in its home posture. A new array each time."""
        return np.array([0.0, 0.0, 0.0, *self._home_joints])

    def tool_pose(self, q: ArrayLike) -> Matrix:
        """The tool point's 4×4 pose in the world."""
        return self.kinematics(self.checked(q, "q")).tool

    def integrate(self, q: ArrayLike, u: ArrayLike, dt: float) -> Vector:
        """The configuration after holding `u` for `dt` seconds."""
        q, u = self.checked(q, "q"), self.checked(u, "u")
        if not math.isfinite(dt):
            raise InputError(f"dt must be a finite number of seconds, not {dt}.")
        after = np.empty(self.size)
        advance(q, u, float(dt), after)
        return after

    def gravity_torques(self, q: ArrayLike) -> Vector:
        """What each joint must exert to hold the arm and its payload still, in N·m or N.

        For a counterbalanced arm that is the payload's weight alone.
        """
        torques: Vector = self._weighted_motion(self.kinematics(self.checked(q, "q")))[2].dot(self.coupling)
        return torques

    def gravity_with_slopes(self, q: Vector) -> tuple[Vector, Matrix]:
        """The gravity torques g, and ∂g/∂joints. Joint i turns the weighted motion of each joint j ≥ i."""
        kinematics, coupling = self.kinematics(q), self.coupling
        (x, y, z), (about_x, about_y) = self._weighted_motion(kinematics), kinematics.chain_jacobian[3:5, 3:]
        turned = np.outer(about_x, y) - np.outer(about_y, x)
        return z.dot(coupling), coupling.T @ (np.triu(turned) + np.triu(turned, 1).T) @ coupling

    @cached_property
    def capsules(self) -> Capsules:
        """The collision shapes, which the parts of a controller share."""
        return Capsules(self)

    @cached_property
    def masses(self) -> Matrix:
        """See `mass_table`."""
        return mass_table(self.description)

    def _weighted_motion(self, kinematics: Kinematics) -> Matrix:
        motion = np.zeros((3, len(self.coupling)))
        add_weighted_motion(self.masses, kinematics.frames, kinematics.chain_jacobian, motion)
        return motion

    def checked(self, values: ArrayLike, name: str) -> Vector:
        """A caller's `q` or `u` as an array, or an error."""
        vector = as_floats(values, name)
        if vector.shape != (self.size,) or not is_finite(vector):
            raise InputError(
                f"{name} must be {self.size} finite numbers (3 for the base, then "
                f"{', '.join(self.joint_names)}), not {vector.tolist()}."
            )
        return vector

    @cached_property
    def _home_joints(self) -> tuple[float, ...]:
        return self.description.arm.home or find_home(self)
