"""The dynamics of an arm on two driven wheels that roll without slipping."""

import numpy as np
from attrs import define

from wholebody.domain.core.arrays import Matrix, Vector, VectorOut
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.kernel import kernel
from wholebody.domain.robot.kinematics import Kinematics
from wholebody.domain.robot.newton_euler import add_equations
from wholebody.domain.robot.robot import Robot

#: An eigenvalue of H below this, in kg or kg·m², means that the URDF lacks masses.
_LEAST_INERTIA = 1e-7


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
    """The chain's equations of motion, in the independent speeds ν = (vx, wz, joint speeds...).

    The base's twist and the chain's speeds are a constant matrix times ν, because that twist is in the base's own
    frame. H includes the wheels' own inertia. Torques are ordered left wheel, right wheel, joints.
    """

    def __init__(self, robot: Robot) -> None:
        rows, base = robot.base.fixed_wheel_rows(), robot.description.base
        if rows.shape[0] != 2 or robot.base.movable[1]:
            raise InputError(
                f"{robot.name}: torque control needs a differential base, and base.type is '{base.type}'. "
                "Choose another resolver."
            )
        self._robot, self._masses = robot, robot.masses
        size, wheels = robot.size - 1, rows[:, ::2]
        #: u = `spread` @ ν, and ν = u @ `spread`.
        self.spread: Matrix = np.delete(np.eye(robot.size), 1, axis=1)
        self._gearing = np.vstack([self.spread[:3], robot.coupling @ self.spread[3:]])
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
        size = len(u) - 1
        motion = Motion(
            np.empty(size), self._wheel_inertia.copy(), np.zeros(size), np.zeros((6, size)), np.empty(6)
        )
        _put_speeds(u, motion.speeds)
        add_equations(
            self._masses, kinematics.frames, kinematics.chain_jacobian, self._gearing, motion.speeds,
            motion.inertia, motion.bias, motion.jacobian, motion.drift,
        )  # fmt: skip
        return motion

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
def input_of(k: int) -> int:
    """The place in u of entry k of ν, which is u without the sideways speed."""
    return k + 1 if k else 0


@kernel
def _put_speeds(u: Vector, speeds: VectorOut) -> None:
    for k in range(len(speeds)):
        speeds[k] = u[input_of(k)]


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
