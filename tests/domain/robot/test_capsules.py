import mujoco
import numpy as np
import pytest

from tests.support.finite_differences import slopes
from tests.support.random_robots import random_q, random_robot
from wholebody import load_robot
from wholebody.adapters.files.robot.robot_file import builtin_robots
from wholebody.domain.robot.capsules import Capsules


@pytest.mark.parametrize("seed", range(4))
def test_gap_gradients_match_finite_differences(seed):
    robot = random_robot(seed, joints=6, mimic=seed % 2, link_radii=True)
    capsules, q = Capsules(robot), random_q(robot, np.random.default_rng(seed))
    gaps, rows = capsules.gaps(robot.kinematics(q))
    expected = slopes(robot, q, lambda q: capsules.gaps(robot.kinematics(q))[0])
    assert rows[gaps > 0] == pytest.approx(expected[gaps > 0], abs=0.02)


def test_gaps_between_links_match_mujoco():
    robot = load_robot("ridgeback-ur10")
    capsules, random = Capsules(robot), np.random.default_rng(0)
    kinematics = robot.kinematics(random_q(robot, random))
    geoms = {
        name: f'<geom name="{name}" type="capsule" size="{radius}" fromto="{" ".join(map(str, axis[:, :3].ravel()))}"/>'
        for name, radius, axis in zip(
            robot.joint_names, capsules.radii, capsules.axes(kinematics), strict=True
        )
        if np.linalg.norm(axis[1] - axis[0]) > 1e-6
    }
    model = mujoco.MjModel.from_xml_string(
        f"<mujoco><worldbody>{''.join(geoms.values())}</worldbody></mujoco>"
    )
    data = mujoco.MjData(model)
    mujoco.mj_forward(model, data)
    pairs = [name.removeprefix("self-collision: ").split(" and ") for name in capsules.names]
    both = [
        (pair, gap)
        for pair, gap in zip(pairs, capsules.gaps(kinematics)[0], strict=True)
        if set(pair) <= set(geoms)
    ]
    assert len(both) >= 3
    for pair, gap in both:
        assert gap == pytest.approx(
            mujoco.mj_geomDistance(model, data, *(model.geom(n).id for n in pair), 9, None), abs=1e-6
        )


@pytest.mark.parametrize("name", builtin_robots())
def test_built_in_robots_are_clear_at_home(name):
    robot = load_robot(name)
    assert np.all(Capsules(robot).gaps(robot.kinematics(robot.home))[0] > 0.02)
