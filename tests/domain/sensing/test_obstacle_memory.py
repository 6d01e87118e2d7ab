import numpy as np
import pytest
from attrs import evolve

from tests.support.random_robots import random_robot
from wholebody import load_robot
from wholebody.domain.robot.capsules import Capsules
from wholebody.domain.robot.description import Laser
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.obstacle_memory import ObstacleMemory
from wholebody.domain.sensing.obstacle_settings import ObstacleSettings
from wholebody.domain.sensing.samples import ScanSample

ANGLES = np.linspace(-np.pi / 2, np.pi / 2, 721)


def look(memory, robot, pose, returns):
    """`returns` has, for each laser, (angle, range) of a thin pole or None."""
    scans = []
    for pole in returns:
        ranges = np.where(np.abs(ANGLES - pole[0]) < 0.01, pole[1], np.inf) if pole else np.full(721, np.inf)
        scans.append(
            ScanSample(time=0.0, first_angle=ANGLES[0], angle_step=ANGLES[1] - ANGLES[0], ranges=ranges)
        )
    return memory.update(0.0, scans, robot.kinematics(np.r_[pose, robot.home[3:]]), np.zeros(3))


def with_lasers(*lasers):
    robot = Robot(evolve(random_robot(0).description, lasers=lasers))
    return ObstacleMemory(robot, ObstacleSettings()), robot


def test_several_lasers_give_points_in_the_world():
    rear = Laser(position=(-0.3, 0, 0.2), yaw=np.pi, upside_down=True)
    memory, robot = with_lasers(Laser(position=(0.3, 0, 0.2)), rear)
    points = look(memory, robot, (1, 2, np.pi / 2), [(0, 0.5), (np.pi / 4, np.sqrt(0.5))])
    assert np.array(sorted(points.tolist())) == pytest.approx(np.array([[0.5, 1.2], [1, 2.8]]), abs=0.005)


def test_the_robots_own_body_is_masked_but_not_what_is_too_close_to_measure():
    memory, robot = with_lasers(Laser(position=(0.3, 0, 0.2)))
    assert len(look(memory, robot, (0, 0, 0), [(1.5, 0.15)])) == 0
    assert len(look(memory, robot, (0, 0, 0), [(0, 0.0)])) == 1


def test_the_robots_own_arm_is_masked():
    robot = load_robot("ridgeback-ur10")
    forearm = Capsules(robot).axes(robot.kinematics(robot.home))[2].mean(axis=0)
    robot = Robot(evolve(robot.description, lasers=(Laser(position=(0.0, forearm[1], forearm[2])),)))
    memory = ObstacleMemory(robot, ObstacleSettings())
    assert len(look(memory, robot, (0, 0, 0), [(0, forearm[0] - 0.04)])) == 0
    assert len(look(memory, robot, (0, 0, 0), [(1, forearm[0] - 0.04)])) == 1


def test_an_obstacle_out_of_view_is_remembered_while_near_and_forgotten_when_seen_gone():
    memory, robot = with_lasers(Laser(position=(0.3, 0, 0.2)))
    seen = look(memory, robot, (0, 0, 0), [(0, 0.5)])
    assert look(memory, robot, (0, 0, np.pi), [None]) == pytest.approx(seen)
    assert len(look(memory, robot, (0, 0, 0), [None])) == 0
    look(memory, robot, (0, 0, 0), [(0, 0.5)])
    assert len(look(memory, robot, (20, 0, 0), [None])) == 0


@pytest.mark.parametrize("step", [0.002, 0.0125])
def test_a_wall_that_slides_out_of_view_is_remembered_without_gaps(step):
    memory, robot = with_lasers(Laser(position=(0.3, 0, 0.2)))
    ranges = np.where(ANGLES > 0.1, 0.7 / np.sin(np.maximum(ANGLES, 0.1)), np.inf)
    for x in np.arange(0, 0.8, step):
        scan = ScanSample(time=0.0, first_angle=ANGLES[0], angle_step=ANGLES[1] - ANGLES[0], ranges=ranges)
        points = memory.update(0.0, [scan], robot.kinematics(np.r_[x, 0, 0, robot.home[3:]]), np.zeros(3))
    assert points[:, 1] == pytest.approx(0.7, abs=0.005)
    behind = np.sort(points[points[:, 0] < 1.1, 0])
    assert np.diff([0.3, *behind, 1.1]).max() < 0.06
    assert len(behind) < 60


def test_a_laser_that_sees_all_round_has_no_seam_to_remember_things_in():
    memory, robot = with_lasers(Laser(position=(0.0, 0, 0.2)))
    for first, count in ((1.0, 1), (np.inf, 0)):
        ranges = np.r_[first, np.full(719, np.inf)]
        scan = ScanSample(time=0.0, first_angle=-np.pi, angle_step=np.pi / 360, ranges=ranges)
        assert len(memory.update(0.0, [scan], robot.kinematics(robot.home), np.zeros(3))) == count
