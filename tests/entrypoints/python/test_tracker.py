import math

import numpy as np
import pytest

from wholebody import InputError, Tracker, load_robot


def test_bad_arguments_are_refused_by_name():
    robot = load_robot("ridgeback-ur10")
    pose = robot.tool_pose(robot.home)
    with pytest.raises(InputError, match="Did you mean 'pinv'"):
        Tracker(robot, 0.008, resolver="pinw")
    with pytest.raises(InputError, match="dt"):
        Tracker(robot, 0)
    for target in (pose[:3], pose.T, pose * 2, np.where(np.eye(4, k=3), np.nan, pose)):
        with pytest.raises(InputError, match="target"):
            Tracker(robot, 0.008).step(robot.home, target)
    with pytest.raises(InputError, match="twist"):
        Tracker(robot, 0.008).step(robot.home, pose, [0, 0, np.inf, 0, 0, 0])


def test_the_python_interface_names_a_wrong_argument():
    robot = load_robot("planar-3r")
    with pytest.raises(InputError, match="load_robot"):
        Tracker("planar-3r", 0.008)
    with pytest.raises(InputError, match="dt"):
        robot.integrate(robot.home, robot.home, math.nan)
