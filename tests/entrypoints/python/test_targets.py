"""Targets and states as users give them to a `Tracker`."""

import numpy as np
import pytest
from attrs import evolve

from tests.support.jerky_robots import assert_jerk_kept, with_jerk
from tests.support.legality import assert_legal_commands, follow
from tests.support.random_robots import random_pose, random_q, random_robot
from wholebody import InputError, Tracker, load_robot
from wholebody.domain.core.geometry import rotation_about
from wholebody.domain.core.least_squares import SOLVER_FALLBACK
from wholebody.domain.core.placement import Placement
from wholebody.domain.core.pose_error import displaced, pose_error
from wholebody.domain.robot.robot import Robot

DT = 0.008
RESOLVERS = ("qp", "qp-weighted", "pinv", "split", "activation", "base-led")


@pytest.fixture(scope="module")
def ur10():
    return load_robot("ridgeback-ur10")


@pytest.fixture(scope="module")
def gen3():
    return load_robot("mecanum-gen3")


def moving(start, twist):
    twist = np.asarray(twist, dtype=float)
    return lambda t: (displaced(start, twist, t), twist)


def swaying(start, offset, rate=2.0):
    offset = np.asarray(offset, dtype=float)
    return lambda t: (
        displaced(start, offset, (1 - np.cos(rate * t)) / 2),
        offset * rate * np.sin(rate * t) / 2,
    )


def poses(robot, qs):
    return np.array([robot.tool_pose(q) for q in qs])


def errors(robot, qs, target):
    return np.array([pose_error(target(k * DT)[0], robot.tool_pose(q)) for k, q in enumerate(qs)])


@pytest.mark.parametrize("resolver", RESOLVERS)
def test_wrapped_angles_give_the_same_commands(gen3, resolver):
    endless = np.r_[2, 3 + np.flatnonzero(np.isinf(gen3.upper))]
    start = gen3.home
    start[endless] += 0.01
    target = swaying(gen3.tool_pose(start), [0.1, 0.3, 0, 0, 0, 0.8])
    qs, us, _ = follow(gen3, Tracker(gen3, DT, resolver=resolver), start, target, 150, DT)
    # Each range ends right beside its angle, on one side or the other, so that it wraps as soon as it moves.
    for side in (0.001, 2 * np.pi - 0.001):
        tracker, lowest, seen = Tracker(gen3, DT, resolver=resolver), start[endless] - side, qs.copy()
        seen[:, endless] = lowest + (qs[:, endless] - lowest) % (2 * np.pi)
        again = [tracker.step(q, *target(k * DT)).u for k, q in enumerate(seen[:-1])]
        assert np.array(again) == pytest.approx(us, abs=1e-6)


@pytest.mark.parametrize(
    ("direction", "speed", "options", "least"),
    [
        ((1, 0, 0), 1.5, {}, 1.5),
        ((0, 1, 0), 10, {}, 1.5),
        ((0, 0, 1), 10, {}, 0.8),
        ((-0.8, 0.6, 0), 3, {"position_only": True}, 1.5),
        ((0, 1, 0), 3, {"settings": {"moving": "arm"}}, 0.8),
        ((0.6, 0.8, 0), 10, {"resolver": "split"}, 1.5),
    ],
)
def test_the_tool_falls_behind_a_fast_target_along_its_line(ur10, direction, speed, options, least):
    start = ur10.tool_pose(ur10.home)
    target = moving(start, np.r_[direction, 0, 0, 0] * speed)
    qs, us, steps = follow(ur10, Tracker(ur10, DT, **options), ur10.home, target, 300, DT)
    offsets = poses(ur10, qs)[:, :3, 3] - start[:3, 3]
    assert np.linalg.norm(np.cross(offsets, direction), axis=1).max() < 0.005
    assert offsets[-1] @ direction > least
    assert steps[-1].active
    assert_legal_commands(ur10, us, DT)


def chase(robot, direction, dt, *, told=True, **options):
    """How far the tool strays from the line of a target at 10 m/s, and how far along it gets in 2.4 s."""
    start = robot.tool_pose(robot.home)
    target = moving(start, np.r_[direction, 0, 0, 0] * 10)
    tracker, given = Tracker(robot, dt, **options), target if told else lambda t: target(t)[0]
    qs, us, _ = follow(robot, tracker, robot.home, given, round(2.4 / dt), dt)
    assert_legal_commands(robot, us, dt)
    offsets = poses(robot, qs)[:, :3, 3] - start[:3, 3]
    return np.linalg.norm(np.cross(offsets, direction), axis=1).max(), offsets[-1] @ direction


@pytest.mark.parametrize(
    ("name", "rise", "direction", "least"),
    [
        ("ridgeback-ur10", 0.1, (0, 1, 0), 1.5),
        ("ridgeback-ur10", 0.1, (0, 0, 1), 0.8),
        ("kairos-ur5e", 0.3, (0, 0, 1), 0.3),
    ],
)
def test_a_jerk_limited_tool_keeps_to_the_line_too(name, rise, direction, least):
    off, along = chase(with_jerk(load_robot(name), rise=rise), direction, DT)
    assert off < 0.005 and along > least


@pytest.mark.parametrize("resolver", RESOLVERS)
def test_the_line_is_kept_at_25_hz(resolver):
    off, along = chase(load_robot("vogui-ur10e"), (0, 1, 0), 0.04, resolver=resolver)
    assert off < 0.002 and along > (0.5 if resolver == "base-led" else 1.5)


@pytest.mark.parametrize("direction", [(0, 1, 0), (-0.6, 0.8, 0)])
@pytest.mark.parametrize("options", [{}, {"position_only": True}, {"told": False}])
def test_a_steered_base_alone_keeps_the_line(direction, options):
    off, along = chase(load_robot("vogui-ur10e"), direction, 0.04, settings={"moving": "base"}, **options)
    assert off < 0.005 and along > 0.4


def test_keeping_the_line_leaves_a_given_base_twist_alone(ur10):
    tracker = Tracker(ur10, DT, resolver="base-led")
    _, us, _ = follow(
        ur10, tracker, ur10.home, moving(ur10.tool_pose(ur10.home), [3, 3, 0, 0, 0, 0]), 200, DT
    )
    assert np.abs(us[:, :3]).max() < 1e-9 < 0.2 < np.abs(us[:, 3:]).max()


def test_a_tool_that_has_fallen_behind_catches_up_at_its_own_gain(ur10):
    fast = moving(ur10.tool_pose(ur10.home), [3, 0, 0, 0, 0, 0])
    tracker = Tracker(ur10, DT, settings={"qp.gain": 0.5})
    qs, _, _ = follow(ur10, tracker, ur10.home, lambda t: fast(t) if t < 0.1 else fast(0.1)[0], 250, DT)
    left = fast(0.1)[0][0, 3] - poses(ur10, qs)[[125, 250], 0, 3]
    assert left[1] / left[0] == pytest.approx(np.exp(-0.5), rel=0.02)


def test_the_tool_catches_up_with_a_fast_target_that_stops(ur10):
    fast = moving(ur10.tool_pose(ur10.home), [3, 1, 0, 0, 0, 0])
    qs, _, steps = follow(
        ur10, Tracker(ur10, DT), ur10.home, lambda t: fast(t) if t < 0.2 else fast(0.2)[0], 400, DT
    )
    assert np.linalg.norm(pose_error(fast(0.2)[0], ur10.tool_pose(qs[-1]))) < 1e-4
    assert not steps[-1].active


def test_a_target_that_turns_too_fast_leaves_the_tool_in_its_place(ur10):
    start = ur10.tool_pose(ur10.home)
    qs, _, _ = follow(ur10, Tracker(ur10, DT), ur10.home, moving(start, [0, 0, 0, 0, 0, 10]), 250, DT)
    assert np.linalg.norm(poses(ur10, qs)[:, :3, 3] - start[:3, 3], axis=1).max() < 0.005


@pytest.mark.parametrize("resolver", ["split", "activation"])
def test_an_upright_arm_comes_down_without_the_base_overshooting(ur10, resolver):
    start = np.array([0, 0, 0, 0, -np.pi / 2, 0, -np.pi / 2, 0, 0])
    target = displaced(ur10.tool_pose(start), np.array([0, 0, -0.15, 0, 0, 0.0]), 1)
    qs, _, _ = follow(ur10, Tracker(ur10, DT, resolver=resolver), start, lambda _: target, 450, DT)
    left = target[:3, 3] - poses(ur10, qs)[:, :3, 3]
    assert np.abs(left[:, :2]).max() < 0.01 and left[:, 2].max() < 0.002 and np.abs(left[-1]).max() < 0.001


@pytest.mark.parametrize("resolver", RESOLVERS)
def test_an_upright_arm_bends_to_come_straight_down(gen3, resolver):
    joints = [evolve(joint, origin=Placement(position=(0, 0, 0.15)), axis=((0, 0, 1), (0, 1, 0))[k % 2])
              for k, joint in enumerate(gen3.joints)]  # fmt: skip
    # The elbow is at the end of its range, so it can bend only one way.
    joints[3] = evolve(joints[3], upper=0.0)
    arm = evolve(gen3.description.arm, joints=tuple(joints), flange=Placement(), link_radii=None, home=None)
    robot = Robot(evolve(gen3.description, arm=arm))
    start = np.zeros(robot.size)
    target = displaced(robot.tool_pose(start), np.array([0, 0, -0.15, 0, 0, 0.0]), 1)
    ticks = 1100 if resolver == "qp-weighted" else 550  # Its gain is an eighth of the others', or less.
    qs, us, _ = follow(robot, Tracker(robot, DT, resolver=resolver), start, lambda _: target, ticks, DT)
    assert poses(robot, qs)[:, 2, 3].min() > target[2, 3] - 0.002
    assert np.linalg.norm(pose_error(target, robot.tool_pose(qs[-1]))) < 0.001
    assert np.abs(poses(robot, qs)[:, :2, 3] - target[:2, 3]).max() < 0.01
    assert_legal_commands(robot, us, DT)


@pytest.mark.parametrize("seed", range(12))
def test_jerk_and_every_other_limit_hold_for_any_robot_or_target(seed):
    random, dt = np.random.default_rng(seed), (DT, DT, 0.001)[seed % 3]
    robot = with_jerk(random_robot(seed, link_radii=seed % 5 == 0), random)
    targets = [
        (random_pose(random, spread=3), random.normal(size=6) * random.choice([0, 3])) for _ in range(3)
    ]
    tracker = Tracker(robot, dt, resolver=RESOLVERS[seed // 2 % 6])
    qs, us, steps = follow(
        robot, tracker, random_q(robot, random), lambda t: targets[int(t / dt / 125)], 375, dt
    )
    assert_legal_commands(robot, us, dt)
    assert_jerk_kept(robot, us, dt)
    assert np.all((robot.lower <= qs[:, 3:]) & (qs[:, 3:] <= robot.upper))
    assert sum(SOLVER_FALLBACK in step.active for step in steps) < 5


def test_a_jerk_limited_robot_tracks_closely_and_arrives_without_overshoot(ur10):
    robot = with_jerk(ur10, rise=0.1)
    start = robot.tool_pose(robot.home)
    target = swaying(start, [0.3, 0.2, 0.1, 0, 0, 0], rate=1.0)
    qs, _, _ = follow(robot, Tracker(robot, DT), robot.home, target, 400, DT)
    assert np.abs(errors(robot, qs, target)).max() < 0.001
    qs, _, steps = follow(robot, Tracker(robot, DT), robot.home, lambda _: target(np.pi)[0], 300, DT)
    left = errors(robot, qs, lambda _: target(np.pi))[:, 0]
    assert left.min() > -0.0005 < left[-1] < 0.0005
    assert any(name.endswith("jerk") for name in steps[0].active)


def test_a_joint_outside_its_range_comes_back_within_its_jerk_limit():
    robot = with_jerk(random_robot(3, joints=6))
    q = robot.home
    q[3:] = np.where(np.isfinite(robot.upper), robot.upper + 0.1, q[3:])
    qs, us, _ = follow(robot, Tracker(robot, DT), q, lambda _: robot.tool_pose(q), 300, DT)
    assert_jerk_kept(robot, us, DT)
    assert np.all(qs[-1, 3:] <= robot.upper)


def test_a_dearer_joint_moves_less_and_the_tool_no_worse(gen3):
    target, travels, misses = swaying(gen3.tool_pose(gen3.home), [0.15, 0.2, 0, 0, 0, 0], rate=1.0), [], []
    for cost in (1, 10, 100, 1e6):
        tracker = Tracker(gen3, DT, settings={"qp.joint_effort": {gen3.joint_names[1]: cost}})
        qs, us, _ = follow(gen3, tracker, gen3.home, target, 300, DT)
        travels.append(np.abs(us[:, 4]).sum())
        misses.append(np.abs(errors(gen3, qs, target)).max())
    assert travels == sorted(travels, reverse=True) and travels[2] < 0.2 * travels[0]
    assert max(misses) < 1e-4


@pytest.mark.parametrize(("costs", "message"), [([1, 2], "has 2 values"), ({"elbow": 2}, "elbow_joint")])
def test_costs_must_fit_the_joints(ur10, costs, message):
    with pytest.raises(InputError, match=message):
        Tracker(ur10, DT, settings={"qp.joint_effort": costs})


def test_five_joints_on_a_differential_base_track_a_position_and_a_direction(ur10):
    description = ur10.description
    last, home = description.arm.joints[-1], description.arm.home
    arm = evolve(
        description.arm,
        joints=description.arm.joints[:-1],
        home=home[:-1],
        link_radii=None,
        flange=last.origin,
    )
    robot = Robot(evolve(description, arm=arm, base=evolve(description.base, type="differential")))
    start = robot.tool_pose(robot.home)
    # Spun by more than a quarter turn about the free axis, which is to make no difference.
    start[:3, :3] = rotation_about(2.5 * start[:3, 2]) @ start[:3, :3]
    target = swaying(start, [0.4, 0.4, 0.1, 0.3, -0.2, 0.3], rate=1.0)
    qs, _, _ = follow(robot, Tracker(robot, DT, free_axis="z"), robot.home, target, 400, DT)
    wanted = np.array([target(k * DT)[0] for k in range(len(qs))])
    assert np.abs(poses(robot, qs)[:, :3, 2:] - wanted[:, :3, 2:]).max() < 0.001


@pytest.mark.parametrize("options", [{"free_axis": "w"}, {"free_axis": "z", "position_only": True}])
def test_a_free_axis_is_one_of_the_tools(ur10, options):
    with pytest.raises(InputError, match="free_axis"):
        Tracker(ur10, DT, **options)


def test_a_q_that_stands_still_is_named_and_the_command_does_not_wind_up(ur10):
    tracker, target = Tracker(ur10, DT), moving(ur10.tool_pose(ur10.home), [0.1, 0, 0, 0, 0, 0])
    steps = [tracker.step(ur10.home, *target(k * DT)) for k in range(500)]
    assert any("not following" in name for name in steps[-1].active)
    assert np.abs(steps[-1].u).max() <= np.abs(steps[150].u).max() + 0.03


def test_a_target_whose_corner_is_not_one_is_no_pose(ur10):
    target = ur10.tool_pose(ur10.home)
    target[3, 3] = 0
    with pytest.raises(InputError, match="target must be"):
        Tracker(ur10, DT).step(ur10.home, target)
