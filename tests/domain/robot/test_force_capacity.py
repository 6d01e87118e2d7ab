import mujoco
import numpy as np
import pytest

from tests.support.random_robots import random_robot
from tests.support.running import setup_for
from wholebody import load_robot
from wholebody.domain.robot.directional import DirectionalManipulability
from wholebody.domain.robot.force_capacity import cone_force_capacity, force_capacity

X, Z = np.eye(3)[[0, 2]]


def test_the_starting_pose_has_the_papers_values():
    robot = load_robot("mecanum-gen3")
    values = [DirectionalManipulability(robot, way).value(robot.kinematics(robot.home)) for way in (X, Z)]
    assert values == pytest.approx([3.825, 1.125], abs=0.002)


@pytest.mark.parametrize("seed", range(5))
def test_the_gradient_matches_finite_differences(seed):
    robot, random = random_robot(seed, joints=5), np.random.default_rng(seed)
    measure, q = (
        DirectionalManipulability(robot, np.array([0.6, 0.0, 0.8])),
        random.uniform(-1, 1, robot.size),
    )
    ahead, behind = (
        np.array([measure.value(robot.kinematics(robot.integrate(q, u, dt))) for u in np.eye(robot.size)])
        for dt in (1e-6, -1e-6)
    )
    assert measure.gradient(robot.kinematics(q)) == pytest.approx((ahead - behind) / 2e-6, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("way", [X, Z, -Z])
def test_at_its_capacity_mujoco_finds_one_joint_at_its_limit(way):
    from wholebody.entrypoints.wiring.virtual import virtual_rig

    robot, plant = load_robot("mecanum-gen3"), virtual_rig(setup_for("reconfigure")).clock._plant
    model, data, jacobian = plant._model, plant._data, np.zeros((3, plant._model.nv))
    mujoco.mj_jacSite(model, data, jacobian, None, model.site("tool").id)
    force = force_capacity(robot, robot.home, way)
    torques = (data.qfrc_bias + force * way @ jacobian)[3:10]
    assert np.abs(torques / robot.max_torque).max() == pytest.approx(1, abs=1e-4)
    assert cone_force_capacity(robot, robot.home, way, friction=0) == pytest.approx(force, rel=1e-4)


def test_the_cone_capacity_matches_a_search_over_the_cone():
    robot = load_robot("mecanum-gen3")
    sides = [
        (y, z)
        for y in np.linspace(-0.5, 0.5, 21)
        for z in np.linspace(-0.5, 0.5, 101)
        if np.hypot(y, z) <= 0.5
    ]
    best = max(force_capacity(robot, robot.home, np.array([1, *side])) for side in sides)
    assert best <= cone_force_capacity(robot, robot.home, X, friction=0.5) * (1 + 1e-6) <= 1.02 * best
