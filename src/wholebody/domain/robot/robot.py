"""The robot as users see it."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import pinocchio as pin
from attrs import evolve
from numpy.typing import ArrayLike

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.integration import advance
from wholebody.domain.robot.description import Inertia
from wholebody.domain.robot.home import find_home
from wholebody.domain.robot.mechanism import Mechanism
from wholebody.domain.robot.model import build_model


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
        configuration = self.configuration(self.checked(q, "q"))
        torques: Vector = pin.computeGeneralizedGravity(self.load_model, self._load_data, configuration)[3:]
        return torques @ self.coupling

    def spring_torques(self, configuration: Vector) -> Vector:
        """What a counterbalance exerts along each of the model's velocities, at a Pinocchio configuration."""
        whole = np.array(pin.computeGeneralizedGravity(self.model, self._data, configuration))
        springs: Vector = whole - pin.computeGeneralizedGravity(
            self.load_model, self._load_data, configuration
        )
        return springs

    @cached_property
    def load_model(self) -> Any:
        """The Pinocchio model of the weight that the motors bear."""
        description, arm = self.description, self.description.arm
        if not arm.counterbalanced:
            return self.model
        weightless = tuple(evolve(joint, inertia=Inertia()) for joint in arm.joints)
        return build_model(evolve(description, arm=evolve(arm, joints=weightless)))

    @cached_property
    def _load_data(self) -> Any:
        return self.load_model.createData()

    def checked(self, values: ArrayLike, name: str) -> Vector:
        """A caller's `q` or `u` as an array, or an error."""
        vector = np.asarray(values, dtype=float)
        if vector.shape != (self.size,) or not math.isfinite(sum(vector.tolist())):
            raise InputError(
                f"{name} must be {self.size} finite numbers (3 for the base, then "
                f"{', '.join(self.joint_names)}), not {vector.tolist()}."
            )
        return vector

    @cached_property
    def _home_joints(self) -> tuple[float, ...]:
        return self.description.arm.home or find_home(self)
