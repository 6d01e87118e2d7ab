import numpy as np
import pytest

from wholebody import load_robot
from wholebody.domain.planning.calibration_poses import PoseSearch
from wholebody.domain.robot.capsules import Capsules
from wholebody.domain.robot.strength import Strength


@pytest.mark.parametrize("name", ["ridgeback-ur10", "kairos-ur5e", "mecanum-gen3"])
def test_the_poses_move_only_the_wrist_and_stay_clear(name):
    robot = load_robot(name)
    search, capsules = (
        PoseSearch(robot, count=8, swing=1.6, clearance=0.06, strength=Strength(robot)),
        Capsules(robot),
    )
    list(search.run(robot.home))
    poses = np.array(search.poses)
    assert len(poses) == 8 and (poses[:, :-3] == robot.home[:-3]).all()
    assert ((poses[:, 3:] > robot.lower) & (poses[:, 3:] < robot.upper)).all()
    way = np.linspace(poses, np.roll(poses, -1, axis=0), 40).reshape(-1, robot.size)
    assert min(capsules.gaps(robot.kinematics(q))[0].min() for q in way) > 0.02
