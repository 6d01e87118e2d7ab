"""The scene's dampers, against gaps that are sampled here and not by their kernels."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import wholebody
from tests.support.jerky_robots import with_jerk
from wholebody.domain.core.geometry import rotation_of
from wholebody.domain.core.settings import Settings
from wholebody.domain.limits.scene import SceneLimit
from wholebody.domain.robot.capsules import Capsules
from wholebody.domain.robot.footprint import Outline
from wholebody.domain.sensing.state import State
from wholebody.domain.world.scene import Obstacle, Scene
from wholebody.entrypoints.wiring.avoidance import surroundings_of

DT = 0.02


def solid(kind, size, position, **more):
    return Obstacle(name=more.pop("name", kind), kind=kind, size=size, position=tuple(position), **more)


def gaps_to(each, points, time):
    local = np.abs((points - each.position - time * np.array(each.velocity)) @ rotation_of(each.quaternion))
    half = np.array(each.size) / 2
    if each.kind == "sphere":
        return np.linalg.norm(local, axis=-1) - half[0]
    if each.kind == "cylinder":
        local, half = np.stack([np.hypot(local[..., 0], local[..., 1]), local[..., 2]], axis=-1), half[1:]
    return np.linalg.norm(np.maximum(local - half, 0), axis=-1)


class Gauge:
    def __init__(self, robot, obstacles):
        self.robot, self.obstacles, self.capsules = robot, obstacles, Capsules(robot)
        footprint = robot.description.base.footprint
        shape, angles = Outline(footprint).shape, np.linspace(0, math.tau, 200)
        ring = np.column_stack([np.cos(angles), np.sin(angles)])
        rim = shape[:2] + np.clip(2 * ring, -shape[2:4], shape[2:4])
        rim += (
            shape[4]
            * (2 * ring + shape[:2] - rim)
            / np.linalg.norm(2 * ring + shape[:2] - rim, axis=1)[:, None]
        )
        self.rim = np.array([(*at, z) for at in rim for z in np.linspace(0.05, footprint.height, 5)])

    def __call__(self, q, time=0.0):
        """The arm's least gap, and the chassis'."""
        axes, shares = self.capsules.axes(self.robot.kinematics(q))[:, :, :3], np.linspace(0, 1, 40)[:, None]
        points = axes[:, :1] * (1 - shares) + axes[:, 1:] * shares
        rim = self.rim @ rotation_of((0, 0, math.sin(q[2] / 2), math.cos(q[2] / 2))).T + (*q[:2], 0)
        return (
            min(
                (gaps_to(each, points, time).min(axis=1) - self.capsules.radii).min()
                for each in self.obstacles
            ),
            min(gaps_to(each, rim, time).min() for each in self.obstacles),
        )


def chase(robot, obstacles, offset, duration, **options):
    """Send the tool to `offset` from where it is. Returns the least gaps, the active limits and the last q."""
    tracker = wholebody.Tracker(
        robot, DT, scene=Scene(obstacles=tuple(obstacles)), position_only=True, **options
    )
    q, gauge, target = robot.home, Gauge(robot, obstacles), robot.tool_pose(robot.home)
    target[:3, 3] += offset
    gaps, active = [], set()
    for tick in range(round(duration / DT)):
        step = tracker.step(q, target)
        q, active = robot.integrate(q, step.u, DT), active | set(step.active)
        if tick % 5 == 4:
            gaps.append(gauge(q, (tick + 1) * DT))
    return *np.min(gaps, axis=0), active, q


def clutter(robot, random, count):
    obstacles = []
    while len(obstacles) < count:
        kind, (x, y, z) = random.choice(["box", "cylinder", "sphere"]), random.uniform(0.04, 0.8, 3)
        size = {"box": (x, y, z), "cylinder": (x / 2, x / 2, 2 * z), "sphere": (x, x, x)}[kind]
        turn = Rotation.random(random_state=random).as_quat() if random.random() < 0.5 else (0, 0, 0, 1)
        each = solid(kind, size, random.uniform((0, -1.2, 0), (4, 1.2, 1.6)), quaternion=tuple(turn))
        if min(Gauge(robot, [each])(robot.home)) > 0.2:
            obstacles.append(each)
    return obstacles


def test_a_row_is_the_gradient_of_its_gap():
    robot, random, checked = wholebody.load_robot("mecanum-gen3"), np.random.default_rng(0), 0
    capsules = Capsules(robot)
    for q in robot.random_postures(10):
        q[:3] = random.uniform(-3, 3, 3)
        ball = solid("sphere", (0.1,) * 3, robot.tool_pose(q)[:3, 3] + random.normal(0, 0.15, 3))
        limit = SceneLimit(
            robot, DT, Settings(), surroundings_of(robot, Settings(), Scene(obstacles=(ball,)))
        )
        u = random.normal(0, 1, robot.size)
        rows = limit.rows(State(kinematics=robot.kinematics(q), velocity=u, previous=u))

        def gaps(q, ball=ball):
            starts, ends = (capsules.axes(robot.kinematics(q))[:, :, :3] - ball.position).transpose(1, 0, 2)
            along = ends - starts
            nearest = np.clip(-(starts * along).sum(axis=1) / ((along**2).sum(axis=1) + 1e-18), 0, 1)
            return np.linalg.norm([starts, ends, starts + nearest[:, None] * along], axis=2)

        rates = (gaps(robot.integrate(q, u, 1e-6)) - gaps(robot.integrate(q, u, -1e-6))) / 2e-6
        for row, name in zip(rows.matrix, rows.names, strict=True) if rows else ():
            if (owner := name.rpartition(" and ")[2]) in capsules.owners:
                assert np.abs(rates[:, capsules.owners.index(owner)] - row @ u).min() < 0.01
                checked += 1
    assert checked > 20


@pytest.mark.parametrize(
    ("name", "resolver"),
    [
        ("kairos-ur5e", "qp"),
        ("ridgeback-ur10", "qp-weighted"),
        ("mecanum-gen3", "pinv"),
        ("vogui-ur10e", "split"),
        ("kairos-ur5e", "activation"),
        ("diffdrive-2r", "qp"),
    ],
)
def test_a_target_behind_clutter_brings_nothing_into_contact(name, resolver):
    robot = wholebody.load_robot(name)
    arm, base, active, _ = chase(
        robot, clutter(robot, np.random.default_rng(3), 12), (4, 0, 0), 8, resolver=resolver
    )
    assert arm > 0.025 and base > 0.09
    assert any(limit.startswith("scene: ") for limit in active)


def test_the_tool_stops_at_the_margin_above_a_table_and_says_why():
    robot = wholebody.load_robot("kairos-ur5e")
    x, y, z = robot.tool_pose(robot.home)[:3, 3]
    table = [solid("box", (0.3, 1, 0.04), (x + 0.05, y, z - 0.2), name="table")]
    for settings, margin in (({}, 0.03), ({"reach.margin": 0.005}, 0.005)):
        arm, _, active, _ = chase(robot, table, (0, 0, -0.2), 3, settings=settings)
        assert arm == pytest.approx(margin, abs=0.001)
        assert "scene: table and wrist_3_joint" in active


@pytest.mark.parametrize("height", [0.2, 1.1])
def test_the_robot_gives_way_to_a_solid_that_comes_at_it(height):
    robot = wholebody.load_robot("kairos-ur5e")
    wall = solid("box", (0.2, 5, 0.3), (3, 0, height), velocity=(-0.6, 0, 0))
    arm, base, _, q = chase(robot, [wall], (0, 0, 0), 7)
    assert arm > 0.025 and base > 0.09 and q[0] < -1.2


def test_a_hidden_solid_is_not_told_and_a_scene_must_be_loaded():
    robot = wholebody.load_robot("kairos-ur5e")
    assert chase(robot, [solid("box", (0.2, 5, 2), (1.5, 0, 1), hidden=True)], (1.5, 0, 0), 4)[0] < 0
    with pytest.raises(wholebody.InputError, match="what load_scene returns"):
        wholebody.Tracker(robot, DT, scene="room.toml")


def test_the_tree_leaves_out_no_row_that_could_bind():
    robot, random, bound = wholebody.load_robot("kairos-ur5e"), np.random.default_rng(5), 0
    for q in robot.random_postures(300):
        u = random.uniform(-1, 1, robot.size) * random.choice([0.1, 1.0], robot.size)
        state, names = State(kinematics=robot.kinematics(q), velocity=u, previous=u), []
        # A solid that moves, however slowly, is measured wherever it is.
        position = random.uniform((-2, -2, 0), (2, 2, 2))
        for speed in (0.0, 1e-12):
            scene = Scene(obstacles=(solid("box", (0.3, 0.2, 0.4), position, velocity=(speed, 0, 0)),))
            rows = SceneLimit(robot, DT, Settings(), surroundings_of(robot, Settings(), scene)).rows(state)
            names.append(list(rows.names) if rows else [])
        assert names[0] == names[1]
        bound += bool(names[0])
    assert bound > 30


def test_the_arms_far_pairs_do_not_crowd_out_what_the_base_is_about_to_hit():
    """Under jerk limits a step is long, so the arm could close any of many gaps within it."""
    robot = with_jerk(wholebody.load_robot("kairos-ur5e"), rise=0.5)
    tip, front = robot.tool_pose(robot.home)[:3, 3], robot.description.base.footprint.length / 2
    balls = [solid("sphere", (0.02,) * 3, np.add(tip, (0, y, 0.6))) for y in np.linspace(-0.3, 0.3, 30)]
    kerb = solid("box", (0.1, 2, 0.1), (front + 0.35, 0, 0.05), name="kerb")
    surroundings = surroundings_of(robot, Settings(), Scene(obstacles=(*balls, kerb)))
    u = 0.3 * np.eye(robot.size)[0]
    rows = SceneLimit(robot, DT, Settings(), surroundings).rows(
        State(kinematics=robot.kinematics(robot.home), velocity=u, previous=u)
    )
    assert sum("sphere" in name for name in rows.names) > 15
    assert "scene: kerb and the base" in rows.names
