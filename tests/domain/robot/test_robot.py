import numpy as np
import pytest

from tests.support.finite_differences import slopes
from tests.support.random_robots import random_q, random_robot
from wholebody.adapters.simulation.physics.servo_plant import ServoPlant
from wholebody.adapters.simulation.virtual.flaws import SimSettings
from wholebody.adapters.simulation.virtual.plant import Actuation
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.pose_error import pose_error
from wholebody.domain.sensing.samples import CommandMode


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


def test_integration_follows_an_exact_arc():
    robot = random_robot(0, joints=2)
    assert robot.integrate([0, 0, 0, 0, 0], [1, 0, 1, 2, 0], np.pi / 2) == pytest.approx(
        [1, 1, np.pi / 2, np.pi, 0]
    )


@pytest.mark.parametrize("seed", range(4))
def test_chosen_home_is_inside_the_limits_and_repeats(seed):
    robot = random_robot(seed)
    assert np.all((robot.lower < robot.home[3:]) & (robot.home[3:] < robot.upper))
    assert robot.home.tolist() == random_robot(seed).home.tolist()


@pytest.mark.parametrize("q", [[0, 0, 0], [0, 0, 0, 0, np.nan]])
def test_a_bad_configuration_is_refused_by_name(q):
    with pytest.raises(InputError, match=r"5 finite numbers.*j0, j1"):
        random_robot(0, joints=2).tool_pose(q)
