"""How far the arm is from a singularity, with analytic gradients."""

import math

import numpy as np
from attrs import frozen

from wholebody.domain.core.arrays import Matrix, MatrixOut, Vector
from wholebody.domain.core.axes import count_axes
from wholebody.domain.core.cholesky import factorise
from wholebody.domain.core.kernel import kernel
from wholebody.domain.core.small_svd import leading_svd
from wholebody.domain.robot.kinematics import RANK_TOLERANCE, Kinematics
from wholebody.domain.robot.robot import Robot

_RANK_PROBES = 3  # random postures


def jacobian_gradient(robot: Robot, kinematics: Kinematics, sensitivity: Matrix) -> Vector:
    """∂f/∂q over the arm's joints, for any f(J) of the arm's Jacobian, given ∂f/∂J (6 × joints)."""
    return _chain_gradient(kinematics.chain_jacobian[:, 3:], sensitivity, robot.coupling)


@kernel
def _chain_gradient(chain: Matrix, sensitivity: Matrix, coupling: Matrix) -> Vector:
    """With columns (v, ω): ∂(vᵢ, ωᵢ)/∂qₖ is (ωₖ × vᵢ, ωₖ × ωᵢ) for k < i, and (ωᵢ × vₖ, 0) otherwise."""
    links, joints = coupling.shape
    weights = np.zeros((6, links))
    for link in range(links):
        for joint in range(joints):
            for row in range(6):
                weights[row, link] += sensitivity[row, joint] * coupling[link, joint]
    gradient = np.zeros(joints)
    for k in range(links):
        slope = 0.0
        for i in range(links):
            inner, outer = min(i, k), max(i, k)
            for x in range(3):
                y, z = (x + 1) % 3, (x + 2) % 3
                spin_y, spin_z = chain[3 + y, inner], chain[3 + z, inner]
                slope += weights[x, i] * (spin_y * chain[z, outer] - spin_z * chain[y, outer])
                if k < i:
                    slope += weights[3 + x, i] * (spin_y * chain[3 + z, outer] - spin_z * chain[3 + y, outer])
        for joint in range(joints):
            gradient[joint] += slope * coupling[k, joint]
    return gradient


@frozen(eq=False)
class Conditioning:
    """The SVD of the arm's Jacobian on the task's axes: J = `left @ diag(singular_values) @ right`.

    It is truncated to the arm's generic rank, so a planar arm is not always singular.
    """

    robot: Robot
    kinematics: Kinematics
    left: Matrix
    singular_values: Vector
    right: Matrix

    @property
    def manipulability(self) -> float:
        """Yoshikawa's √det(J Jᵀ)."""
        return float(math.prod(self.singular_values.tolist()))

    @property
    def least_singular_value(self) -> float:
        return float(self.singular_values[-1])

    def pseudoinverse(self) -> Matrix:
        """J⁺: from the tool's twist to the minimum-norm joint speeds that give it."""
        inverse: Matrix = (self.right.T / np.maximum(self.singular_values, RANK_TOLERANCE)) @ self.left.T
        return inverse

    def log_manipulability_gradient(self) -> Vector:
        """∇m / m, where ∂m/∂qₖ = m tr(J⁺ ∂J/∂qₖ)."""
        inverse = (self.left / np.maximum(self.singular_values, RANK_TOLERANCE)) @ self.right
        return jacobian_gradient(self.robot, self.kinematics, inverse)

    def least_singular_value_gradient(self) -> Vector:
        """∂σ/∂qₖ = aᵀ (∂J/∂qₖ) b, for the least singular value σ and its left and right vectors a and b."""
        return jacobian_gradient(self.robot, self.kinematics, np.outer(self.left[:, -1], self.right[-1]))


class ConditioningGauge:
    """Measures one robot's conditioning. `axes` is a task's 6×6 projector."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        random = np.random.default_rng(0)
        postures = random.uniform(-1, 1, (_RANK_PROBES, robot.size))
        self._probes = [robot.kinematics(q).arm_jacobian for q in postures]
        self._ranks: dict[int, int] = {}
        self._work = np.empty((6, 6))

    def manipulability(self, kinematics: Kinematics, axes: Matrix) -> float:
        """That of `measure`. An arm that can span the axes needs no SVD for it."""
        if self._rank(axes) < count_axes(axes):
            return self.measure(kinematics, axes).manipulability
        return _volume(axes, kinematics.jacobian, self._work)

    def measure(self, kinematics: Kinematics, axes: Matrix) -> Conditioning:
        return Conditioning(
            self._robot, kinematics, *leading_svd(axes, kinematics.jacobian[:, 3:], self._rank(axes))
        )

    def _rank(self, axes: Matrix) -> int:
        """The generic rank, away from singularities. Cached by the number of axes, which may turn with the tool."""
        count = count_axes(axes)
        if count not in self._ranks:
            ranks = [np.linalg.matrix_rank(axes @ probe, tol=RANK_TOLERANCE) for probe in self._probes]
            self._ranks[count] = max(1, int(max(ranks)))
        return self._ranks[count]


@kernel
def _volume(axes: Matrix, jacobian: Matrix, work: MatrixOut) -> float:
    """√det(P J Jᵀ P + I − P), for the projector P and the arm's columns J."""
    for i in range(6):
        for j in range(i + 1):
            work[i, j] = (i == j) - axes[i, j]
    for column in range(3, jacobian.shape[1]):
        for i in range(6):
            # The upper triangle's last column is free to hold P times the column.
            part = 0.0
            for k in range(6):
                part += axes[i, k] * jacobian[k, column]
            for j in range(i):
                work[i, j] += part * work[j, 5]
            work[i, i] += part * part
            if i < 5:
                work[i, 5] = part
    return factorise(work)
