"""The dynamics of an arm on two driven wheels that roll without slipping."""

import numpy as np
import pinocchio as pin
from attrs import define

from wholebody.domain.core.arrays import Matrix, MatrixOut, Vector, VectorOut
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.kernel import kernel
from wholebody.domain.robot.kinematics import Kinematics
from wholebody.domain.robot.model import TOOL_FRAME
from wholebody.domain.robot.robot import Robot

#: An eigenvalue of H below this, in kg or kg·m², means that the URDF lacks masses.
_LEAST_INERTIA = 1e-7
_WORLD_AXES = pin.LOCAL_WORLD_ALIGNED


@define(eq=False)
class Motion:
    """The equations of motion at one state: H ν̇ + c = f + Jᵀ F, and tool acceleration = J ν̇ + J̇ ν.

    `speeds` is ν, `inertia` H, `bias` c (gravity included), `jacobian` J and `drift` J̇ ν. f is the motors'
    generalised force, and F the world's wrench on the tool.
    """

    speeds: Vector
    inertia: Matrix
    bias: Vector
    jacobian: Matrix
    drift: Vector


class ReducedDynamics:
    """Pinocchio's model, projected onto the independent speeds ν = (vx, wz, joint speeds...).

    The model's velocities are S ν, with a constant S because the base's are in its own frame. So
    H = Sᵀ M S + the wheels' own inertia, and c = Sᵀ h. Torques are ordered left wheel, right wheel, joints.
    """

    def __init__(self, robot: Robot) -> None:
        rows, base = robot.base.fixed_wheel_rows(), robot.description.base
        if rows.shape[0] != 2 or robot.base.movable[1]:
            raise InputError(
                f"{robot.name}: torque control needs a differential base, and base.type is '{base.type}'. "
                "Choose another resolver."
            )
        self._robot, self._model, self._data = robot, robot.model, robot.model.createData()
        self._tool = robot.model.getFrameId(TOOL_FRAME)
        # Views into `_data`, looked up once: the lookup costs as much as the dynamics.
        self._full_inertia, self._full_bias = self._data.M, self._data.nle
        size, wheels = robot.size - 1, rows[:, ::2]
        #: u = `spread` @ ν, and ν = u @ `spread`.
        self.spread: Matrix = np.delete(np.eye(robot.size), 1, axis=1)
        self._chain = np.vstack([self.spread[:3], robot.coupling @ self.spread[3:]])
        #: f = `to_force` @ torques, and torques = `to_torques` @ f.
        self.to_force: Matrix = np.eye(size)
        self.to_force[:2, :2] = wheels.T
        self.to_torques: Matrix = np.asarray(np.linalg.inv(self.to_force), dtype=float)
        self.max_torques: Vector = np.r_[[base.max_wheel_torque or np.inf] * 2, robot.max_torque]
        self.motor_names = (*(f"{side} wheel" for side in robot.base.wheel_names), *robot.joint_names)
        # A wheel is a thin disc that spins, translates and yaws. Centred on the axle, it adds no bias force.
        self._wheel_inertia = np.zeros((size, size))
        rolling = base.wheel_inertia + base.wheel_mass * base.wheel_radius**2
        self._wheel_inertia[:2, :2] = rolling * wheels.T @ wheels + np.diag([0, base.wheel_inertia])
        self._require_inertia()

    def at(self, kinematics: Kinematics, u: Vector) -> Motion:
        model, data = self._model, self._data
        speeds = u.dot(self.spread)
        q, size = self._robot.configuration(kinematics.q), len(speeds)
        pin.computeAllTerms(model, data, q, self._chain.dot(speeds))
        inertia, bias = self._wheel_inertia.copy(), np.zeros(size)
        _add_projected(self._full_inertia, self._full_bias, self._chain, inertia, bias)
        drift = pin.getFrameClassicalAcceleration(model, data, self._tool, _WORLD_AXES).vector
        if self._robot.description.arm.counterbalanced:
            bias -= self._robot.spring_torques(q).dot(self._chain)
        return Motion(speeds, inertia, bias, kinematics.jacobian.dot(self.spread), drift)

    def torques(self, motion: Motion, acceleration: Vector, external: Vector) -> Vector:
        """Inverse dynamics: the motor torques for f = H ν̇ + c − `external`, with ν̇ = `acceleration`.

        `external` is the generalised force that the world applies.
        """
        torques = np.zeros(len(acceleration))
        add_torques(self.to_torques, motion.inertia, motion.bias, acceleration, external, torques)
        return torques

    def limited(self, torques: Vector) -> Vector:
        """`torques` clipped to their limits. Returns the same object if none is exceeded."""
        if within(torques, self.max_torques):
            return torques
        return np.clip(torques, -self.max_torques, self.max_torques)

    def _require_inertia(self) -> None:
        robot = self._robot
        inertia = self.at(robot.kinematics(robot.home), np.zeros(robot.size)).inertia
        values, vectors = np.linalg.eigh(inertia)
        if values[0] < _LEAST_INERTIA:
            name = ("the base", "the base", *robot.joint_names)[int(np.abs(vectors[:, 0]).argmax())]
            raise InputError(
                f"{robot.name}: torque control needs masses, and {name} moves none. Give the URDF's links "
                "their <inertial> elements, or choose another resolver."
            )


@kernel
def _add_projected(full: Matrix, forces: Vector, chain: Matrix, inertia: MatrixOut, bias: VectorOut) -> None:
    """Add Sᵀ M S and Sᵀ h, for an S = `chain` that is mostly zeros. Only the upper triangle of M is read."""
    rows, size = chain.shape
    for i in range(rows):
        for k in range(size):
            if chain[i, k]:
                bias[k] += chain[i, k] * forces[i]
                for j in range(rows):
                    for m in range(size):
                        inertia[k, m] += chain[i, k] * (full[i, j] if i < j else full[j, i]) * chain[j, m]


@kernel
def add_torques(
    to_torques: Matrix,
    inertia: Matrix,
    bias: Vector,
    acceleration: Vector,
    external: Vector,
    torques: VectorOut,
) -> None:
    for i in range(len(bias)):
        force = bias[i] - external[i]
        for k in range(len(bias)):
            force += inertia[i, k] * acceleration[k]
        for motor in range(len(bias)):
            torques[motor] += to_torques[motor, i] * force


@kernel
def within(values: Vector, limits: Vector) -> bool:
    inside = True
    for k in range(len(values)):
        inside = inside and abs(values[k]) <= limits[k]
    return inside
