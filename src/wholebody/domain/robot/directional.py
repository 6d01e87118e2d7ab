"""Directional manipulability (Xing et al.): how little joint torque a force in one direction costs."""

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.robot.conditioning import jacobian_gradient
from wholebody.domain.robot.kinematics import Kinematics
from wholebody.domain.robot.robot import Robot

#: With less weighted torque per newton than this, the structure bears the force and no joint feels it.
NEGLIGIBLE_LOAD = 1e-6  # m


def torque_weights(robot: Robot) -> Vector:
    """The diagonal of W: the strongest joint's torque limit over each joint's, or 1 for an unknown limit.

    Rounded to two digits, as in the paper.
    """
    known = np.isfinite(robot.max_torque)
    turning = known & robot.revolute
    strongest = robot.max_torque[turning if turning.any() else known].max(initial=0.0)
    ratios = np.where(known, strongest / robot.max_torque, 1.0)
    return np.array([float(f"{ratio:.2g}") for ratio in ratios])


class DirectionalManipulability:
    """H = 1 / ‖W Jᵀ u‖, in 1/m, for the arm's position Jacobian J and a unit direction u in the world."""

    def __init__(self, robot: Robot, direction: Vector) -> None:
        self._robot, self.direction, self.weights = robot, direction, torque_weights(robot)

    def loads(self, kinematics: Kinematics) -> Vector:
        """W Jᵀ u: each joint's weighted torque per newton."""
        return self.weights * (self.direction @ kinematics.arm_jacobian[:3])

    def value(self, kinematics: Kinematics) -> float:
        return 1 / max(float(np.linalg.norm(self.loads(kinematics))), NEGLIGIBLE_LOAD)

    def load_jacobian(self, kinematics: Kinematics) -> Matrix:
        """The Jacobian of `loads`: their rate of change is this matrix times the base twist and joint speeds."""
        robot, count = self._robot, len(self.weights)
        rows = np.zeros((count, robot.size))
        x, y, _ = self.direction
        # In the base frame, yawing the base rotates the direction the opposite way.
        rows[:, 2] = self.weights * (np.array([y, -x, 0.0]) @ kinematics.arm_jacobian[:3])
        for joint, weight in enumerate(self.weights):
            sensitivity = np.zeros((6, count))
            sensitivity[:3, joint] = weight * self.direction
            rows[joint, 3:] = jacobian_gradient(robot, kinematics, sensitivity)
        return rows

    def gradient(self, kinematics: Kinematics) -> Vector:
        """∇H = −H³ (W Jᵀ u)ᵀ ∂(W Jᵀ u), over the base's twist and the joints."""
        return -(self.value(kinematics) ** 3) * self.loads(kinematics) @ self.load_jacobian(kinematics)
