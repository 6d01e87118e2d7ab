import numpy as np
import pytest

from benchmarks.planning.furniture import MARGIN, SourceSpheres, problems_in, query_of
from benchmarks.planning.rooms import random_room
from tests.support.jerky_robots import with_jerk
from tests.support.random_robots import random_q, random_robot
from tests.support.routes import assert_drivable, least_gaps, random_solid, scene_of, solid, twists
from tests.support.running import WEAK_ARM
from wholebody import InputError, NoRoute, WholebodyError, load_robot, load_scene, plan
from wholebody.domain.robot.strength import Strength

KAIROS = load_robot("kairos-ur5e")
BASES = ("planar", "differential", "mecanum", "swerve", "skid-steer", "omni")
QUICK = (*range(12), 40, 117, 147)
TABLE = (5.45, -1.2, 0.9)


def walls_with_a_door(width):
    """A closed room around the origin, with a door at x = 2.5."""
    sides = [solid("box", (5, 0.1, 2.5), (0, y, 1.25)) for y in (-2.5, 2.5)]
    posts = [solid("box", (0.1, 2.5, 2.5), (2.5, side * (1.25 + width / 2), 1.25)) for side in (-1, 1)]
    return scene_of(*sides, *posts, solid("box", (0.1, 5, 2.5), (-2.5, 0, 1.25)))


def check_random_problem(seed):
    random = np.random.default_rng(seed)
    robot = random_robot(seed, base_type=BASES[seed % 6], mimic=seed % 5 == 0)
    robot = with_jerk(robot, random) if seed % 4 == 3 else robot
    for _ in range(200):
        start, end = (np.r_[x, random.uniform(-1, 1), random_q(robot, random)[2:]] for x in (-2.5, 2.5))
        scene = scene_of(*(random_solid(random, (-3, -2, 0), (3, 2, 1.2)) for _ in range(8)))
        if min(least_gaps(robot, [start, end], scene)) > 0.15 and robot.tool_pose(end)[2, 3] > 0:
            break
    else:
        pytest.skip("This robot keeps its tool under the floor.")
    target = robot.tool_pose(end)
    route = plan(robot, start, target if seed % 3 else target[:3, 3], scene=scene, seed=seed)
    assert np.array_equal(route.q[0], start)
    rows = slice(None) if seed % 3 else 3
    assert robot.tool_pose(route.q[-1])[:3, rows] == pytest.approx(target[:3, rows], abs=6e-4)
    arm, base = least_gaps(robot, route.q[::10], scene)
    assert arm >= 0.03
    assert base >= 0.1
    assert_drivable(robot, route)


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=() if seed in QUICK else pytest.mark.slow) for seed in range(200)]
)
def test_a_random_robot_gets_through_random_clutter(seed):
    check_random_problem(seed)


@pytest.mark.parametrize("name", ["ridgeback-ur10", "kairos-ur5e", "vogui-ur10e", "mecanum-gen3"])
def test_base_and_arm_go_through_a_room_in_one_motion(name):
    robot = load_robot(name)
    scene, goal = random_room(robot, 1)
    route = plan(robot, robot.home, goal, scene=scene)
    assert_drivable(robot, route)
    assert min(least_gaps(robot, route.q[::25], scene.told())) >= 0.03
    speeds = np.abs(twists(route))[60:-60]
    base, arm = speeds[:, :3].max(axis=1) > 0.01, speeds[:, 3:].max(axis=1) > 0.005
    assert (base & arm).mean() > 0.7
    assert np.linalg.norm(np.diff(route.q[:, :2], axis=0), axis=1).sum() < 1.1 * np.hypot(*goal[:2])
    assert np.minimum(route.q[-1, 3:] - robot.lower, robot.upper - route.q[-1, 3:]).min() > 0.2


@pytest.mark.parametrize("seed", range(3))
def test_over_a_table_the_elbow_is_up(seed):
    robot = load_robot("ridgeback-ur10")
    route = plan(robot, robot.home, (*TABLE, 1, 0, 0, 0), scene=load_scene("room"), seed=seed)
    _, shoulder, elbow, wrist, *_ = robot.joint_frames(route.q[-1])[:, 2, 3]
    assert elbow > (shoulder + wrist) / 2


def test_a_seed_repeats_whatever_was_planned_before():
    room = load_scene("room")
    first = plan(KAIROS, KAIROS.home, TABLE, scene=room, seed=3)
    plan(KAIROS, KAIROS.home + np.eye(9)[0] * 1.2, (0, 0, 1), scene=room)
    assert np.array_equal(first.q, plan(KAIROS, KAIROS.home, TABLE, scene=room, seed=3).q)


def test_a_door_is_taken_with_a_centimetre_to_spare_and_refused_without():
    route = plan(KAIROS, KAIROS.home + np.eye(9)[1], (5, 2, 1), scene=(scene := walls_with_a_door(0.96)))
    assert least_gaps(KAIROS, route.q[::10], scene)[1] == pytest.approx(0.105, abs=0.005)
    with pytest.raises(NoRoute, match="no route: no gap on the way is wide enough") as caught:
        plan(KAIROS, KAIROS.home, (5, 2, 1), scene=walls_with_a_door(0.8))
    assert isinstance(caught.value, WholebodyError)
    assert caught.value.cause == "no route"
    plan(KAIROS, KAIROS.home, (5, 2, 1), scene=walls_with_a_door(0.8), settings={"reach.margin": 0.01})


@pytest.mark.parametrize(
    ("target", "settings", "cause"),
    [
        ((0, 0, 3), {}, r"out of reach: no posture puts the tool at \(0, 0, 3\)"),
        ((0, 0, 2.5), {}, r"Its tool gets from about z = 0.00 to 1.[6-9]"),
        ((5450, -1200, 900), {}, "out of reach.*looks like millimetres"),
        ((5e6, 0, 1), {}, "out of reach.*5,000,000 m from the base"),
        ((2, 0, -0.1), {"self_collision.avoid": False}, "goal blocked.*under the floor"),
        ((2.5, -1, 1), {}, r"between wall right of the door and .*Move the goal\.$"),
        ((2.44, -1, 1), {"reach.margin": 0.1}, "Move the goal, or lower reach.margin"),
        ((0, -2, 1), {"limits.moving": "arm"}, "out of reach.*limits.moving"),
        ((5.6, -1.2, 0.73), {}, "goal blocked.* between table and "),
        ((5.7, -0.8, 0.9), {}, "goal blocked.* between bottle and "),
    ],
)
def test_a_failure_has_a_cause(target, settings, cause):
    with pytest.raises(NoRoute, match=cause):
        plan(KAIROS, KAIROS.home, target, scene=load_scene("room"), settings=settings)


def test_only_what_may_move_moves():
    tool = KAIROS.tool_pose(KAIROS.home)[:3, 3]
    assert not plan(KAIROS, KAIROS.home, (0, 0.6, 1), settings={"limits.moving": "arm"}).q[:, :3].any()
    route = plan(
        KAIROS,
        KAIROS.home,
        np.add(tool, (1, 1, 0)),
        settings={"limits.moving": "base", "limits.speed_scale": 0.2},
    )
    assert np.ptp(route.q[:, 3:], axis=0).max() < 1e-12
    assert 0.2 < np.linalg.norm(twists(route)[:, :2], axis=1).max() <= 0.3


def test_a_goal_that_is_met_already_or_nearly_moves_little():
    tool = KAIROS.tool_pose(KAIROS.home)
    assert np.ptp(plan(KAIROS, KAIROS.home, tool).q, axis=0).max() < 1e-6
    assert (
        np.ptp(plan(KAIROS, KAIROS.home, tool + 0.05 * np.outer((1, 0, 1, 0), (0, 0, 0, 1))).q, axis=0).max()
        < 0.25
    )


@pytest.mark.parametrize("name", ["kairos-ur5e", "vogui-ur10e"])
def test_a_start_inside_the_margins_backs_out_and_gets_no_nearer(name):
    robot = load_robot(name)
    tip = robot.tool_pose(robot.home)[:3, 3]
    rear = robot.description.base.footprint.length / 2 + 0.06
    scene = scene_of(
        solid("box", (0.1, 1, 2), (tip[0] + 0.055, tip[1], 1)), solid("box", (0.04, 2, 0.2), (-rear, 0, 0.1))
    )
    before, route = least_gaps(robot, [robot.home], scene), plan(robot, robot.home, (0, 3, 1), scene=scene)
    assert before[0] < 0.01 < before[1] < 0.05
    assert np.all(np.array(least_gaps(robot, route.q[::5], scene)) > np.array(before) - 0.001)
    assert_drivable(robot, route)


def test_a_base_that_was_parked_beside_a_kerb_keeps_its_margin_further_on():
    robot = load_robot("vogui-ur10e")
    side = robot.description.base.footprint.width / 2
    kerb = solid("box", (1.5, 0.1, 0.1), (0, side + 0.06, 0.05))
    jambs = [solid("box", (0.1, 2, 1), (3, sign * (1.04 + side), 0.5)) for sign in (-1, 1)]
    route = plan(robot, robot.home, (5, 0, 1), scene=scene_of(kerb, *jambs))
    assert least_gaps(robot, route.q[::10], scene_of(kerb))[1] > 0.009
    assert least_gaps(robot, route.q[::10], scene_of(*jambs))[1] >= 0.1
    assert_drivable(robot, route)


def test_a_base_that_cannot_turn_slides_through_a_door():
    robot, scene = load_robot("planar-3r"), walls_with_a_door(1.1)
    route = plan(robot, robot.home, (5.5, -2, 0.4), scene=scene)
    assert robot.tool_pose(route.q[-1])[:3, 3] == pytest.approx((5.5, -2, 0.4), abs=1e-4)
    assert not route.q[:, 2].any()
    assert min(least_gaps(robot, route.q[::10], scene)) >= 0.03
    assert_drivable(robot, route)
    with pytest.raises(NoRoute, match=r"ranges\. Its tool is always at z = 0.4\."):
        plan(robot, robot.home, (2, 0, 0.5))


def test_a_weak_arm_keeps_to_postures_that_it_can_hold():
    robot = load_robot(WEAK_ARM)
    strength, route = (
        Strength(robot),
        plan(robot, robot.home, robot.tool_pose(robot.home)[:3, 3] + (2, 1, -0.2)),
    )
    assert strength.watched
    assert (
        min(strength.margins(q)[0].min() for q in route.q[::5])
        > min(strength.margins(robot.home)[0].min(), 0) - 0.01
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"target": (1, 2)}, "target must be x, y, z"),
        ({"target": (1, 2, np.nan)}, "target must be x, y, z"),
        ({"target": "table"}, "target must be x, y, z"),
        ({"target": (1, 0, 1, 0, 0, np.pi / 2)}, "six numbers.* that is 0,0,0.7071,0.7071"),
        ({"target": 2 * np.eye(4)}, "proper rotation"),
        ({"target": (1, 0, 1, 0, 90, 0, 0)}, "quaternion of length 90"),
        ({"q": np.zeros(6)}, "q must be 9 finite numbers"),
        ({"q": np.r_[np.zeros(8), 90]}, "wrist_3_joint at 90, outside its range"),
        ({"scene": "room.toml"}, "what load_scene returns"),
        ({"scene": scene_of(solid("box", (1, 1, 1), (0, 0, 0.5), name="crate"))}, "crate"),
        ({"seed": -1}, "seed must be"),
        ({"settings": ["reach.margin=0.1"]}, "settings must be like"),
        ({"settings": {"reach.margin": np.float32(2)}}, "margin must be at most 1 m, not 2"),
        ({"settings": {"reach.margn": 0.1}}, "Did you mean 'margin'"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        plan(KAIROS, **{"q": KAIROS.home, "target": (1, 0, 1)} | arguments)


def test_fetch_reaches_into_each_kind_of_furniture(shared):
    robot = load_robot(shared / "planning/fetch.toml")
    spheres = SourceSpheres(shared / "planning/fetch_spherized.urdf", robot.joint_names)
    for problem in {problem["scene"]: problem for problem in problems_in(shared / "planning")}.values():
        start, target, scene = query_of(problem)
        route = plan(robot, start, target, scene=scene, settings={"reach.margin": MARGIN})
        assert robot.tool_pose(route.q[-1]) == pytest.approx(target, abs=1e-4)
        assert spheres.least_gap(route.q[::-10], problem) >= MARGIN
        assert_drivable(robot, route)
