import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.domain.random_robots import BASE_TYPES, random_pose, random_q, random_robot
from wholebody.adapters.simulation.servo_plant import ServoPlant
from wholebody.adapters.virtual.flaws import SimSettings
from wholebody.adapters.virtual.plant import Actuation
from wholebody.domain.errors import InputError
from wholebody.domain.geometry import quaternion_of, rotation_of
from wholebody.domain.laws.pose import displaced, pose_error
from wholebody.domain.robot.conditioning import ConditioningGauge
from wholebody.domain.samples import CommandMode
from wholebody.domain.small_svd import leading_svd
from wholebody.domain.task import FULL_POSE, POSITION_ONLY

STEP = 1e-6


def slopes(robot, q, function):
    """Central differences along each entry of u."""
    moved = [
        [function(robot.integrate(q, unit, sign * STEP)) for sign in (1, -1)] for unit in np.eye(robot.size)
    ]
    return np.array([(ahead - behind) / (2 * STEP) for ahead, behind in moved]).T


@pytest.mark.parametrize("seed", range(6))
def test_jacobian_matches_finite_differences(seed):
    robot = random_robot(seed, joints=5, mimic=seed % 2)
    q = random_q(robot, np.random.default_rng(seed))
    here = robot.tool_pose(q)
    expected = slopes(robot, q, lambda moved: pose_error(robot.tool_pose(moved), here))
    assert robot.kinematics(q).jacobian == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("seed", range(4))
def test_pose_and_gravity_match_mujoco(seed):
    robot = random_robot(seed, joints=5, mimic=seed % 2)
    random = np.random.default_rng(seed)
    q = random_q(robot, random)
    plant = ServoPlant(robot, q, 0.008, SimSettings(), [], random)
    assert plant.tool() == pytest.approx(robot.tool_pose(q), abs=1e-9)
    plant.step(plant.timestep, *(Actuation(CommandMode.VELOCITY, np.zeros(size)) for size in (3, 5)))
    assert plant.joint_torques() == pytest.approx(robot.gravity_torques(q), abs=1e-3)


@pytest.mark.parametrize("axes", [FULL_POSE, POSITION_ONLY])
@pytest.mark.parametrize("seed", range(4))
def test_conditioning_gradients_match_finite_differences(seed, axes):
    robot = random_robot(seed, joints=7, mimic=seed % 2)
    q, gauge = random_q(robot, np.random.default_rng(seed)), ConditioningGauge(robot)

    def measure(q):
        return gauge.measure(robot.kinematics(q), axes)

    rows = robot.kinematics(q).arm_jacobian[: round(axes.trace())]
    assert measure(q).manipulability == pytest.approx(np.sqrt(np.linalg.det(rows @ rows.T)))
    expected = slopes(
        robot, q, lambda q: np.array([np.log(measure(q).manipulability), measure(q).least_singular_value])
    )
    assert measure(q).log_manipulability_gradient() == pytest.approx(expected[0, 3:], abs=1e-5)
    assert measure(q).least_singular_value_gradient() == pytest.approx(expected[1, 3:], abs=1e-5)


@pytest.mark.parametrize("columns", [2, 6, 9])
def test_the_small_svd_matches_numpy(columns):
    matrix = np.random.default_rng(columns).normal(size=(6, columns))
    for axes in (FULL_POSE, POSITION_ONLY):
        rank = min(columns, round(axes.trace()))
        left, values, right = leading_svd(axes, matrix, rank)
        assert values == pytest.approx(np.linalg.svd(axes @ matrix, compute_uv=False)[:rank])
        assert left * values @ right == pytest.approx(axes @ matrix, abs=1e-12)


@pytest.mark.parametrize("base_type", BASE_TYPES)
def test_odometry_undoes_the_wheel_kinematics(base_type):
    base = random_robot(0, base_type=base_type).base
    for twist in np.random.default_rng(0).uniform(-1, 1, (20, 3)) * base.movable:
        steering = base.steering_targets(twist, np.full(len(base.steered_wheels), 2.5))
        assert np.all(np.abs(steering) <= base.description.steering_range)
        assert base.odometry(base.wheel_speeds(twist, steering), steering) == pytest.approx(twist)


def test_wheels_turn_the_usual_way():
    none = np.zeros(0)
    mecanum, differential = (random_robot(0, base_type=kind).base for kind in ("mecanum", "differential"))
    assert mecanum.wheel_speeds(np.array([0, 1.0, 0]), none) == pytest.approx([-10, 10, 10, -10])
    assert differential.wheel_speeds(np.array([1.0, 0, 1.0]), none) == pytest.approx([8, 12])


def test_integration_follows_an_exact_arc():
    robot = random_robot(0, joints=2)
    assert robot.integrate([0, 0, 0, 0, 0], [1, 0, 1, 2, 0], np.pi / 2) == pytest.approx(
        [1, 1, np.pi / 2, np.pi, 0]
    )


def test_pose_error_and_quaternions_match_scipy():
    random = np.random.default_rng(0)
    for angle in [0, 1e-9, 0.5, 3.0, np.pi - 1e-9, np.pi] * 5:
        pose, axis = random_pose(random, spread=1), Rotation.random(rng=random).apply([1, 0, 0])
        target = pose.copy()
        target[:3, :3] = Rotation.from_rotvec(angle * axis).as_matrix() @ pose[:3, :3]
        turned = Rotation.from_rotvec(pose_error(target, pose)[3:]).as_matrix() @ pose[:3, :3]
        assert turned == pytest.approx(target[:3, :3], abs=1e-6)
        assert displaced(pose, np.r_[0, 0, 0, 2 * angle * axis], 0.5) == pytest.approx(target)
        assert np.linalg.norm(pose_error(target, pose)) == pytest.approx(angle, abs=1e-7)
        assert quaternion_of(pose) == pytest.approx(
            Rotation.from_matrix(pose[:3, :3]).as_quat(canonical=True)
        )
        assert rotation_of(quaternion_of(pose)) == pytest.approx(pose[:3, :3])


@pytest.mark.parametrize("seed", range(4))
def test_chosen_home_is_inside_the_limits_and_repeats(seed):
    robot = random_robot(seed)
    assert np.all((robot.lower < robot.home[3:]) & (robot.home[3:] < robot.upper))
    assert robot.home.tolist() == random_robot(seed).home.tolist()


@pytest.mark.parametrize("q", [[0, 0, 0], [0, 0, 0, 0, np.nan]])
def test_a_bad_configuration_is_refused_by_name(q):
    with pytest.raises(InputError, match=r"5 finite numbers.*j0, j1"):
        random_robot(0, joints=2).tool_pose(q)
