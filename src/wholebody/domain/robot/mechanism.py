"""Forward kinematics, Jacobians and limits of a described robot."""

import math
from functools import cached_property

import numpy as np

from wholebody.domain.core.arrays import Matrix, Stack, Vector
from wholebody.domain.core.geometry import matrix_of
from wholebody.domain.robot.bases.catalog import make_base
from wholebody.domain.robot.chain import chain_tables, place_with_jacobian
from wholebody.domain.robot.description import RobotDescription
from wholebody.domain.robot.kinematics import Kinematics


class Mechanism:
    """The kinematic model and the limits of an arm on a wheeled base. Not thread-safe.

    `q = [x, y, yaw, joints...]` and `u = [vx, vy, wz, joint speeds...]`, with the base twist in the base frame.
    """

    def __init__(self, description: RobotDescription) -> None:
        self.description = description
        self.name = description.name
        self.base = make_base(description.base)
        chain = description.arm.joints
        self.joints = tuple(joint for joint in chain if joint.mimic is None)
        self.joint_names = tuple(joint.name for joint in self.joints)
        self.size = 3 + len(self.joints)

        #: One per joint; infinite where there is no limit.
        self.lower = np.array([-math.inf if j.lower is None else j.lower for j in self.joints], dtype=float)
        self.upper = np.array([math.inf if j.upper is None else j.upper for j in self.joints], dtype=float)
        self.max_torque = np.array([j.max_torque or math.inf for j in self.joints], dtype=float)
        self.revolute = np.array([joint.kind == "revolute" for joint in self.joints])
        self.endless = self.revolute & np.isinf(self.lower) & np.isinf(self.upper)
        #: One per entry of u.
        self.input_names = ("base", "base", "base yaw", *self.joint_names)
        base = description.base
        self.max_speed = np.array(
            [base.max_speed, base.max_speed, base.max_yaw_rate, *(j.max_speed for j in self.joints)],
            dtype=float,
        )
        self.max_speed[:3] *= self.base.movable
        self.max_acceleration = np.array(
            [base.max_acceleration, base.max_acceleration, base.max_yaw_acceleration]
            + [joint.max_acceleration for joint in self.joints],
            dtype=float,
        )
        jerks = [base.max_jerk, base.max_jerk, base.max_yaw_jerk, *(joint.max_jerk for joint in self.joints)]
        self.max_jerk = np.array([jerk or math.inf for jerk in jerks], dtype=float)
        #: The longest that an input takes to reach its full acceleration, in s. Zero without jerk limits.
        self.jerk_time = float((self.max_acceleration / self.max_jerk).max())

        #: The chain's positions, mimics included, are `coupling @ joints + offsets`.
        self.coupling = np.zeros((len(chain), len(self.joints)))
        self.offsets = np.array([joint.mimic.offset if joint.mimic else 0.0 for joint in chain])
        for row, joint in enumerate(chain):
            leader = self.joint_names.index(joint.mimic.leader if joint.mimic else joint.name)
            self.coupling[row, leader] = joint.mimic.multiplier if joint.mimic else 1.0
        self._has_mimics = len(chain) > len(self.joints)

        self._origins, self._chain = chain_tables(description.arm, self.coupling, self.offsets)
        self._frames_shape, self._jacobian_shape = (len(chain) + 2, 4, 4), (6, len(chain) + 3)

    def kinematics(self, q: Vector) -> Kinematics:
        if len(q) != self.size:
            raise ValueError(f"q has {len(q)} entries, and {self.name} has {self.size}")
        frames, chain = np.empty(self._frames_shape), np.empty(self._jacobian_shape)
        place_with_jacobian(self._origins, self._chain, q, frames, chain)
        jacobian = np.hstack([chain[:, :3], chain[:, 3:] @ self.coupling]) if self._has_mimics else chain
        return Kinematics(q, frames[-1], jacobian, chain, frames)

    def joint_frames(self, q: Vector) -> Stack:
        """The world pose of every joint of the chain, mimics included."""
        return self.kinematics(q).frames[1:-1]

    def finite_ranges(self) -> tuple[Vector, Vector]:
        """The joints' lower and upper limits, with one full turn standing in where a limit is missing."""
        lower = np.where(np.isfinite(self.lower), self.lower, np.minimum(self.upper, math.pi) - math.tau)
        return lower, np.where(np.isfinite(self.upper), self.upper, lower + math.tau)

    def random_postures(self, count: int) -> Matrix:
        """Seeded configurations within the joint ranges and one turn, with the base at the origin."""
        lower, upper = self.finite_ranges()
        upper = np.minimum(upper, lower + math.tau)
        joints = np.random.default_rng(0).uniform(lower, upper, (count, len(lower)))
        return np.hstack([np.zeros((count, 3)), joints])

    @cached_property
    def length(self) -> float:
        """The links laid end to end, from the first joint to the tool point, in metres: the arm's scale."""
        arm = self.description.arm
        links = sum(math.hypot(*joint.origin.position) for joint in arm.joints[1:])
        strokes = float(np.minimum(self.upper - self.lower, 1.0)[~self.revolute].sum())
        hand = (matrix_of(arm.flange) @ matrix_of(arm.tool))[:3, 3]
        return links + strokes + float(np.linalg.norm(hand))
