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


def in_a_packet(values):
    """A read-only view, behind a header of four bytes."""
    return np.frombuffer(bytes(4) + values.tobytes(), offset=4).reshape(values.shape)


@pytest.mark.parametrize(
    "form", [in_a_packet, np.ndarray.tolist, np.float32, np.asfortranarray, lambda array: array.astype(">f8")]
)
def test_any_form_of_the_same_numbers_gives_the_same_step(form):
    robot = load_robot("ridgeback-ur10")
    given = robot.home, robot.tool_pose(robot.home + 0.01), np.full(6, 0.01), np.full(3, 0.001)

    def results(q, target, twist, base_twist):
        u = Tracker(robot, 0.008).step(q, target, twist, base_twist=base_twist).u
        return np.r_[u, robot.integrate(q, q, 1), robot.tool_pose(q).ravel(), robot.gravity_torques(q)]

    assert results(*map(form, given)) == pytest.approx(results(*given), abs=1e-4)


def test_a_base_that_does_not_follow_is_named_and_not_wound_up():
    robot = load_robot("ridgeback-ur10")
    tracker, q, start, steps = Tracker(robot, 0.008), robot.home, robot.tool_pose(robot.home), []
    for tick in range(600):
        target = start.copy()
        target[0, 3] += 0.1 * 0.008 * tick
        steps.append(step := tracker.step(q, target, [0.1, 0, 0, 0, 0, 0]))
        held = 125 < tick < 500
        q = robot.integrate(q, step.u * np.r_[[not held] * 3, [1] * 6], 0.008)
    named = ["base not following" in step.active for step in steps]
    assert all(named[175:500]) and not any(named[:125] + named[540:])
    assert max(step.u[0] for step in steps[125:500]) < 0.2  # Feedback alone would take it to 0.6 m/s.
