"""The base's commands under an operator, against finite differences of the tool's pose."""

import numpy as np
import pytest

from wholebody import load_robot
from wholebody.domain.core.settings import Settings
from wholebody.domain.laws.teleoperation import BaseShaper, OperatorSettings, carrying
from wholebody.domain.sensing.state import State

DT = 0.008


@pytest.mark.parametrize("seed", range(5))
def test_base_commands_keep_their_direction_and_every_limit(seed):
    random, robot, own = np.random.default_rng(seed), load_robot("kairos-ur5e"), OperatorSettings()
    q, sticks = robot.home + random.uniform(-0.5, 0.5, robot.size), random.uniform(-1, 1, 3)
    state = State(kinematics=robot.kinematics(q), velocity=np.zeros(9), previous=np.zeros(9))
    shaper, normal = BaseShaper(robot, DT, Settings()), robot.tool_pose(q)[:3, 2]
    for _ in range(200):
        twist = shaper.ramped(shaper.limited(shaper.asked(sticks), state, normal=normal), state)
        assert np.linalg.norm(twist[:2] - state.previous[:2]) <= own.base_acceleration * DT + 1e-12
        assert twist / np.linalg.norm(twist) == pytest.approx(sticks / np.linalg.norm(sticks))
        state.previous = np.r_[twist, np.zeros(6)]
    moved = robot.tool_pose(robot.integrate(q, state.previous, 1e-6))[:3, 3] - robot.tool_pose(q)[:3, 3]
    shares = [
        abs(moved @ normal) / 1e-6 / own.normal_speed,
        np.linalg.norm(twist[:2]) / own.base_speed,
        abs(twist[2]) / own.base_yaw_rate,
    ]
    # Scaled only as far as it must be.
    assert max(shares) == pytest.approx(1, abs=1e-3) or twist == pytest.approx(shaper.asked(sticks))
    assert max(shares) < 1.001


@pytest.mark.parametrize("name", ["kairos-ur5e", "diffdrive-2r"])
def test_the_base_carries_the_tool_as_asked(name):
    robot, velocity = load_robot(name), np.array([0.03, -0.04])
    q = robot.home
    q[2] = 1.1
    u = np.r_[carrying(robot, robot.kinematics(q), velocity), np.zeros(robot.size - 3)]
    moved = robot.tool_pose(robot.integrate(q, u, 1e-6))[:2, 3] - robot.tool_pose(q)[:2, 3]
    assert moved / 1e-6 == pytest.approx(velocity, abs=0.002)
    assert robot.base.movable[1] or u[1] == 0
