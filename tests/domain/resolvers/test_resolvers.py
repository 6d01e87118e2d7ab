import numpy as np
import pytest
from attrs import evolve

from tests.support.legality import assert_legal_commands, follow
from wholebody import Tracker, load_robot
from wholebody.domain.core.axes import FULL_POSE
from wholebody.domain.core.geometry import rotation_about
from wholebody.domain.core.pose_error import pose_error
from wholebody.domain.resolvers.hierarchy import Hierarchy
from wholebody.domain.robot.conditioning import ConditioningGauge
from wholebody.domain.robot.robot import Robot

DT = 0.008


@pytest.fixture(scope="module")
def robot():
    return load_robot("ridgeback-ur10")


def shifted(pose, offset):
    moved = pose.copy()
    moved[:3, 3] += offset
    return moved


def steady(start, velocity):
    return lambda t: (shifted(start, np.multiply(velocity, t)), np.r_[velocity, 0, 0, 0])


def test_a_robot_on_its_target_stays_still(robot):
    step = Tracker(robot, dt=DT).step(robot.home, robot.tool_pose(robot.home), twist=None)
    assert step.u == pytest.approx(0, abs=1e-9)
    assert step.active == ()


def test_pinv_and_the_weighted_qp_match_their_closed_forms(robot):
    q, twist = robot.home, np.array([2, -1, 1, 1, 0, -2]) * 1e-3
    jacobian, pose = robot.kinematics(q).jacobian, robot.tool_pose(q)
    assert Tracker(robot, DT, resolver="pinv").step(q, pose, twist).u == pytest.approx(
        np.linalg.pinv(jacobian) @ twist, abs=1e-9
    )
    error = np.array([1e-3, 0, 0, 0, 0, 2e-3])
    target = shifted(pose, error[:3])
    target[:3, :3] = rotation_about(error[3:]) @ pose[:3, :3]
    wanted = twist + error * [1, 1, 1, 0.5, 0.5, 0.5]
    expected = np.linalg.solve(100 * jacobian.T @ jacobian + np.eye(9), 100 * jacobian.T @ wanted)
    assert Tracker(robot, DT, resolver="qp-weighted").step(q, target, twist).u == pytest.approx(
        expected, abs=1e-9
    )


@pytest.mark.parametrize("resolver", ["qp", "qp-weighted", "pinv", "split", "activation"])
@pytest.mark.parametrize("name", ["ridgeback-ur10", "mecanum-gen3", "vogui-ur10e"])
def test_a_target_out_of_reach_is_approached_without_shaking(name, resolver):
    robot = load_robot(name)
    target = shifted(robot.tool_pose(robot.home), [0.3, 0, 3])
    tracker = Tracker(robot, DT, resolver=resolver, position_only=True)
    qs, us, steps = follow(robot, tracker, robot.home, lambda _: target, 2000, DT)
    assert_legal_commands(robot, us, DT)
    highest = robot.joint_frames(robot.home)[0, 2, 3] + 0.7 * robot.length
    assert robot.tool_pose(qs[-1])[2, 3] > highest
    assert np.abs(np.diff(us[-250:], axis=0)).max() / DT < 0.3
    assert np.abs(us[-250:]).max() < 0.1
    assert steps[-1].active


def test_the_arm_alone_passes_through_a_wrist_singularity(robot):
    start = robot.home
    start[7] = -0.4
    rates = np.eye(9)[7] * 0.2

    def target(t):
        kinematics = robot.kinematics(start + rates * t)
        return kinematics.tool, kinematics.jacobian @ rates

    qs, us, _ = follow(robot, Tracker(robot, DT, settings={"moving": "arm"}), start, target, 500, DT)
    assert not us[:, :3].any()
    assert np.abs(us).max() < 1.0
    assert np.linalg.norm(pose_error(target(500 * DT)[0], robot.tool_pose(qs[-1]))) < 1e-3


def test_the_arm_leaves_a_stretched_start(robot):
    start = np.zeros(9)
    target = shifted(robot.tool_pose(start), [0, 0, 0.3])
    qs, _, _ = follow(robot, Tracker(robot, DT), start, lambda _: target, 1000, DT)
    assert np.linalg.norm(pose_error(target, robot.tool_pose(qs[-1]))) < 1e-3


def test_saturated_wheels_slow_the_tool_without_bending_its_path(robot):
    description = robot.description
    slow = Robot(evolve(description, base=evolve(description.base, max_wheel_speed=3.0)))
    start, velocity = slow.tool_pose(slow.home), np.array([0.4, 0.15, 0])
    tracker = Tracker(slow, DT, settings={"moving": "base"})
    qs, us, steps = follow(slow, tracker, slow.home, steady(start, velocity), 750, DT)
    assert_legal_commands(slow, us, DT)
    assert not us[:, 3:].any()
    assert any("wheel speed" in name for name in steps[-1].active)
    offsets = np.array([slow.tool_pose(q)[:3, 3] for q in qs]) - start[:3, 3]
    assert np.abs(np.cross(offsets, velocity / np.linalg.norm(velocity))).max() < 0.015
    assert np.linalg.norm(offsets[-1]) > 0.9


def test_only_the_objective_form_trades_the_tool_for_manipulability(robot):
    start, gauge, results = robot.tool_pose(robot.home), ConditioningGauge(robot), {}
    for form in ("objective", "constraint"):
        settings = {"manipulability_weight": 200.0, "manipulability_form": form, "task_weight": 1.0}
        qs, _, _ = follow(
            robot,
            Tracker(robot, DT, resolver="qp-weighted", settings=settings),
            robot.home,
            lambda _: start,
            300,
            DT,
        )
        end = robot.kinematics(qs[-1])
        results[form] = np.linalg.norm(pose_error(start, end.tool))
        assert (
            gauge.measure(end, FULL_POSE).manipulability
            > gauge.measure(robot.kinematics(robot.home), FULL_POSE).manipulability
        )
    assert results["constraint"] < 1e-3 < 1e-2 < results["objective"]


def test_the_base_can_be_driven_while_the_arm_holds_the_tool(robot):
    q, tracker, held = robot.home, Tracker(robot, DT), robot.tool_pose(robot.home)
    for _ in range(250):
        u = tracker.step(q, held, base_twist=(0, 0.1, 0)).u
        q = robot.integrate(q, u, DT)
    assert u[:3] == pytest.approx([0, 0.1, 0], abs=1e-8)
    assert np.linalg.norm(pose_error(held, robot.tool_pose(q))) < 1e-4


def test_pinv_drops_a_closed_form_that_is_too_fast_for_the_scaled_limits(robot, monkeypatch):
    preferences, solve = [], Hierarchy.solve

    def spy(self, *arguments, preferred, **options):
        preferences.append(preferred)
        return solve(self, *arguments, preferred=preferred, **options)

    monkeypatch.setattr(Hierarchy, "solve", spy)
    for scale in (1.0, 0.005):
        tracker = Tracker(robot, DT, resolver="pinv", settings={"speed_scale": scale})
        tracker.step(robot.home, robot.tool_pose(robot.home), [0.05, 0, 0, 0, 0, 0])
    assert [preferred.any() for preferred in preferences] == [True, False]
