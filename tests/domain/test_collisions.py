import mujoco
import numpy as np
import pytest
from attrs import evolve

from tests.domain.legality import follow
from tests.domain.random_robots import random_q, random_robot
from tests.domain.test_robot import slopes
from wholebody import Tracker, load_robot
from wholebody.adapters.files.robot_file import builtin_robots
from wholebody.domain.limits.limits import Limits, LimitSettings
from wholebody.domain.limits.obstacles import ObstacleLimit, ObstacleSettings
from wholebody.domain.obstacle_memory import ObstacleMemory
from wholebody.domain.resolvers.least_squares import SOLVER_FALLBACK, LeastSquares
from wholebody.domain.robot.capsules import Capsules
from wholebody.domain.robot.description import Laser
from wholebody.domain.robot.footprint import Outline
from wholebody.domain.robot.robot import Robot
from wholebody.domain.samples import ScanSample
from wholebody.domain.settings import Settings
from wholebody.domain.state import State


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


@pytest.mark.parametrize(
    "goal", [(0.9, 0, -0.3), (0.1, 0, 0.1), (0.27, 0, 0.8)], ids=["floor", "chassis", "shoulder"]
)
def test_the_arm_stops_short_of_a_collision(goal):
    robot = load_robot("ridgeback-ur10")
    capsules, target = Capsules(robot), robot.tool_pose(robot.home)
    target[:3, 3] = goal
    least = {}
    for avoid in (True, False):
        tracker = Tracker(
            robot, 0.008, position_only=True, settings={"moving": "arm", "self_collision.avoid": avoid}
        )
        qs, _, _ = follow(robot, tracker, robot.home, lambda _: target, 700, 0.008)
        least[avoid] = min(capsules.gaps(robot.kinematics(q))[0].min() for q in qs)
    assert least[False] < 0 < 0.01 < least[True]


def test_footprint_gradients_match_finite_differences_at_any_heading():
    robot, random = random_robot(0, joints=2), np.random.default_rng(0)
    outline, q = Outline(robot.description.base.footprint), random_q(robot, random)
    points = q[:2] + random.choice([-1, 1], (20, 2)) * random.uniform(0.3, 1, (20, 2))
    expected = slopes(robot, q, lambda q: outline.gaps(q, points)[0])
    assert outline.gaps(q, points, size=robot.size)[1] == pytest.approx(expected, abs=1e-6)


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


@pytest.mark.parametrize("drift", [0.06, 0.12])
def test_a_fast_base_stops_drifting_into_a_post_beside_it(drift):
    robot, dt = load_robot("kairos-ur5e"), 0.008
    limits = Limits(robot, dt, LimitSettings(), extra=[ObstacleLimit(robot, dt, Settings())])
    outline, problem = Outline(robot.description.base.footprint), LeastSquares(robot.size)
    post, wanted = np.array([[0.38, 0.37 + 0.1 + drift / 4]]), np.array([0.8, drift, 0])
    q, u, least = robot.home, np.r_[wanted, np.zeros(6)], np.inf
    for _ in range(120):
        state = State(kinematics=robot.kinematics(q), velocity=u, previous=u, obstacles=post)
        held, active = problem.hold_base(limits.at(state), wanted)
        assert SOLVER_FALLBACK not in active
        assert np.hypot(*(held.fallback - u)[:2]) <= robot.max_acceleration[0] * dt + 1e-7
        u = held.fallback
        q = robot.integrate(q, u, dt)
        least = min(least, outline.gaps(q, post)[0][0])
    assert 0.098 < least < 0.11
