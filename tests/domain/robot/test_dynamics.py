"""The reduced dynamics against MuJoCo's, and what the inertia-weighted inverse promises."""

import mujoco
import numpy as np
import pytest
from attrs import evolve

from tests.support.random_robots import random_q, random_robot
from tests.support.torque_runs import seven_joints
from wholebody.adapters.files.robot.robot_file import read_robot
from wholebody.adapters.simulation.exact.torque_plant import ExactTorquePlant
from wholebody.adapters.simulation.physics.blueprint import new_spec
from wholebody.adapters.simulation.physics.bodies import add_arm, set_inertia
from wholebody.adapters.simulation.physics.rolling_plant import RollingPlant
from wholebody.adapters.simulation.virtual.flaws import SimSettings
from wholebody.adapters.simulation.virtual.plant import Actuation
from wholebody.domain.core.axes import FULL_POSE, POSITION_ONLY
from wholebody.domain.resolvers.dynamic.priorities import Priorities, consistent_inverse
from wholebody.domain.robot.description import Inertia
from wholebody.domain.robot.dynamics import ReducedDynamics
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import CommandMode

ROBOTS = {
    "diffdrive-2r": lambda: Robot(read_robot("diffdrive-2r")),
    "seven joints": lambda: Robot(seven_joints()),
    "random": lambda: random_robot(3, base_type="differential", joints=7),
    "mimic": lambda: random_robot(4, base_type="differential", joints=6, mimic=True),
}


@pytest.fixture(params=ROBOTS, scope="module")
def robot(request):
    return ROBOTS[request.param]()


class Constrained:
    """MuJoCo's unconstrained dynamics in x, y, yaw, two wheel angles and the chain, with Lagrange multipliers."""

    def __init__(self, robot):
        self.robot, base, spec = robot, robot.description.base, new_spec(0.001)
        chassis = spec.worldbody.add_body()
        set_inertia(chassis, base.inertia)
        slide, hinge = mujoco.mjtJoint.mjJNT_SLIDE, mujoco.mjtJoint.mjJNT_HINGE
        for kind, axis in zip((slide, slide, hinge), np.eye(3), strict=True):
            chassis.add_joint(type=kind, axis=axis)
        for side in (1, -1):
            wheel = chassis.add_body(pos=[0, side * base.track / 2, base.wheel_radius])
            disc = np.array([0.5, 1, 0.5, 0, 0, 0]) * base.wheel_inertia
            set_inertia(wheel, Inertia(mass=base.wheel_mass, tensor=tuple(disc)))
            wheel.add_joint(type=hinge, axis=[0, 1, 0])
        add_arm(spec, chassis, robot.description.arm, armature=0.0)
        self.model = spec.compile()
        if not robot.description.arm.payload.mass:
            self.model.body("payload").mass = self.model.body("payload").inertia = 0
        self.model.body("tool").mass = self.model.body("tool").inertia = 0
        self.data = mujoco.MjData(self.model)

    def place(self, q, u):
        robot, base, data = self.robot, self.robot.description.base, self.data
        wheels = (u[0] + np.array([-1, 1]) * base.track / 2 * u[2]) / base.wheel_radius
        data.qpos = np.r_[q[:3], 0.3, -0.8, robot.coupling @ q[3:] + robot.offsets]
        data.qvel = np.r_[u[0] * np.cos(q[2]), u[0] * np.sin(q[2]), u[2], wheels, robot.coupling @ u[3:]]
        mujoco.mj_forward(self.model, data)

    def energies(self, q, u):
        self.place(q, u)
        mujoco.mj_energyPos(self.model, self.data)
        mujoco.mj_energyVel(self.model, self.data)
        return self.data.energy.copy()

    def accelerations(self, q, u, torques):
        """Forward, yaw and the joints'."""
        self.place(q, u)
        robot, size = self.robot, self.model.nv
        half, radius = robot.description.base.track / 2, robot.description.base.wheel_radius
        cos, sin, chain = np.cos(q[2]), np.sin(q[2]), robot.description.arm.joints
        leaders = 5 + np.flatnonzero([joint.mimic is None for joint in chain])
        rolling = np.zeros((3, size))
        rolling[:, :5] = [[-sin, cos, 0, 0, 0], [cos, sin, -half, -radius, 0], [cos, sin, half, 0, -radius]]
        gears = np.eye(size)[5:] - robot.coupling @ np.eye(size)[leaders]
        rows = np.vstack([rolling, gears[gears.any(axis=1)]])
        inertia, force = np.empty((size, size)), -self.data.qfrc_bias
        mujoco.mj_fullM(self.model, self.data, inertia)
        force[[3, 4, *leaders]] += torques
        system = np.block([[inertia, rows.T], [rows, np.zeros((len(rows), len(rows)))]])
        result = np.linalg.solve(system, np.r_[force, u[0] * u[2], np.zeros(len(rows) - 1)])
        return np.r_[cos * result[0] + sin * result[1], result[2], result[leaders]]


def random_state(robot, random):
    return random_q(robot, random), random.uniform(-1, 1, robot.size) * (robot.max_speed > 0)


def accelerations(dynamics, motion, torques):
    return np.linalg.solve(motion.inertia, dynamics.to_force @ torques - motion.bias)


def test_accelerations_agree_with_a_constrained_model(robot, record_property):
    dynamics, other, random = ReducedDynamics(robot), Constrained(robot), np.random.default_rng(0)
    worst = 0.0
    for _ in range(50):
        q, u = random_state(robot, random)
        torques = random.uniform(-3, 3, robot.size - 1)
        ours = accelerations(dynamics, dynamics.at(robot.kinematics(q), u), torques)
        worst = max(worst, np.abs(ours - other.accelerations(q, u, torques)).max())
    record_property("worst", worst)
    assert worst < 1e-6


def test_the_drift_is_the_change_of_the_jacobian(robot):
    (q, u), step = random_state(robot, np.random.default_rng(1)), 1e-6
    after, before = (robot.kinematics(robot.integrate(q, u, dt)).jacobian @ u for dt in (step, -step))
    drift = ReducedDynamics(robot).at(robot.kinematics(q), u).drift
    assert drift == pytest.approx((after - before) / (2 * step), abs=1e-7)


def torque(values):
    return Actuation(CommandMode.TORQUE, np.array(values, dtype=float))


def test_energy_is_conserved_with_no_input(robot, record_property):
    q, u = random_state(robot, np.random.default_rng(2))
    plant, other = ExactTorquePlant(robot, q, 0.001), Constrained(robot)
    plant.step(0.001, Actuation(CommandMode.VELOCITY, u[:3]), Actuation(CommandMode.VELOCITY, u[3:]))
    energies = []
    for _ in range(10):
        energies.append(other.energies(plant.q(), np.r_[plant.wheel_twist(), plant.joint_velocities()]))
        for _ in range(100):
            plant.step(0.001, torque([0, 0]), torque(np.zeros(robot.size - 3)))
    drift = np.ptp(np.sum(energies, axis=1)) / np.max(energies, axis=0)[1]
    record_property("drift", drift)
    assert np.abs(plant.q() - q).max() > 0.3
    assert drift < 1e-5


@pytest.mark.parametrize("axes", [FULL_POSE, POSITION_ONLY], ids=["pose", "position"])
def test_a_null_space_torque_leaves_the_tool_alone(robot, axes, record_property):
    dynamics, random, worst = ReducedDynamics(robot), np.random.default_rng(3), 0.0
    for _ in range(50):
        q, u = random_state(robot, random)
        motion, size = dynamics.at(robot.kinematics(q), u), robot.size - 1
        tasks = Priorities(np.zeros(size), threshold=0.08)
        tasks.add(axes, motion.jacobian, np.zeros(6))
        projector = np.eye(size) - consistent_inverse(motion.inertia, tasks.rows) @ tasks.rows
        force = projector.T @ random.uniform(-5, 5, size)
        change = np.linalg.solve(motion.inertia, force)
        assert np.abs(change).max() > 1e-5
        worst = max(worst, np.abs(axes @ motion.jacobian @ change).max())
    record_property("worst", worst)
    assert worst < 1e-9


def test_a_second_task_is_met_without_touching_the_first():
    robot, random = Robot(seven_joints()), np.random.default_rng(4)
    motion = ReducedDynamics(robot).at(robot.kinematics(robot.home), np.zeros(robot.size))
    first, second, base = random.normal(size=6), np.r_[random.normal(size=2), 0, 0, 0, 0], np.eye(6, 9)
    base[2:] = 0
    tasks = Priorities(random.normal(size=9), threshold=0.01)
    tasks.add(FULL_POSE, motion.jacobian, first)
    tasks.add(FULL_POSE, base, second)
    result = tasks.consistent(motion.inertia)
    assert motion.jacobian @ result == pytest.approx(first, abs=1e-9)
    assert base @ result == pytest.approx(second, abs=1e-9)


def test_accelerations_stay_bounded_through_a_singularity():
    robot = Robot(seven_joints())
    dynamics, sizes = ReducedDynamics(robot), []
    for bend in np.r_[0, np.geomspace(1e-8, 0.5, 40)]:
        q = np.array([0, 0, 0, 0, bend, 0, -2 * bend, 0, bend, 0])
        motion, tasks = (
            dynamics.at(robot.kinematics(q), np.zeros(10)),
            Priorities(np.zeros(9), threshold=0.08),
        )
        weakened = tasks.add(POSITION_ONLY, motion.jacobian, np.array([0, 0, 1.0, 0, 0, 0]))
        assert weakened or not 1e-4 < bend < 0.01
        sizes.append(np.linalg.norm(tasks.nearest()))
    assert 1 < max(sizes) <= 1 / 0.08


def rolling(robot):
    return RollingPlant(robot, robot.home, 0.001, SimSettings(), [], np.random.default_rng(0))


def test_wheels_on_the_ground_move_the_robot_as_the_model_says(robot):
    if robot.name.startswith("random"):  # Their small chassis would tip over.
        footprint = evolve(robot.description.base.footprint, length=2.0, width=2.0)
        robot = Robot(evolve(robot.description, base=evolve(robot.description.base, footprint=footprint)))
    plants = rolling(robot), ExactTorquePlant(robot, robot.home, 0.001)
    push = robot.description.base.inertia.mass * robot.description.base.wheel_radius * np.array([0.2, 0.4])
    for plant in plants:
        for _ in range(400):
            plant.step(0.001, torque(push), torque(robot.gravity_torques(plant.q())))
    moved = plants[1].q() - robot.home
    assert moved[0] > 0.02 and moved[2] > 0.01
    assert plants[0].q() - robot.home == pytest.approx(moved, abs=0.02 * np.abs(moved).max())


def test_tyres_slip_when_the_torque_is_beyond_their_grip():
    plant = rolling(Robot(read_robot("diffdrive-2r")))
    for _ in range(50):
        plant.step(0.001, torque([8, 8]), torque([0, 0]))
    assert plant.q()[0] < 9.81 * 0.05**2 / 2
    assert plant.wheel_twist()[0] > 5
