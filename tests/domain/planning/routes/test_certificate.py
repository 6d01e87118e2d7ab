"""The planner's kernels against Pinocchio, Coal and dense sampling."""

import math

import numpy as np
import pytest

from tests.support.random_robots import random_q, random_robot
from tests.support.routes import least_gaps, random_solid, scene_of, solid
from tests.support.vendor_robots import vendor_robot
from wholebody import load_robot
from wholebody.domain.core.settings import Settings
from wholebody.domain.planning.routes.body import place
from wholebody.domain.planning.routes.space import Space
from wholebody.domain.planning.routes.survey import SHORTFALL
from wholebody.domain.robot.capsules import Capsules
from wholebody.domain.world.reach_settings import ReachSettings

MARGIN = 0.01


def space_among(robot, scene):
    space = Space(robot, Settings(ReachSettings(margin=MARGIN)))
    space.enter(scene.table(), scene.name)
    return space


@pytest.mark.parametrize("seed", range(6))
def test_the_tool_is_where_pinocchio_puts_it(seed):
    robot, random = random_robot(seed, mimic=seed > 2), np.random.default_rng(seed)
    body = space_among(robot, scene_of()).body
    for _ in range(5):
        place(body, q := random_q(robot, random))
        assert body.frames[-1] == pytest.approx(robot.tool_pose(q), abs=1e-12)


@pytest.mark.parametrize("seed", range(6))
def test_a_certified_motion_keeps_the_margins_between_any_samples(seed):
    robot, random = random_robot(seed, mimic=seed % 2), np.random.default_rng(seed)
    robot = load_robot(("kairos-ur5e", "mecanum-gen3")[seed]) if seed < 2 else robot
    scene = scene_of(*(random_solid(random, (-1.5, -1.5, 0), (1.5, 1.5, 1.5)) for _ in range(5)))
    space, capsules, verdicts = space_among(robot, scene), Capsules(robot), []
    own_margin = space.body.pairs[:, 2].min(initial=0.02) if robot.description.has_shapes else -math.inf
    for _ in range(300):
        start, end = (np.r_[random.uniform(-1.5, 1.5, 3), random_q(robot, random)[3:]] for _ in range(2))
        if (len(verdicts) >= 6 and len(set(verdicts)) == 2) or min(
            space.slack(start), space.slack(end)
        ) < 0.001:
            continue
        verdicts.append(free := space.cost(start, end) < math.inf)
        samples = np.linspace(start, end, 40 if free else 600)
        if free:
            assert min(least_gaps(robot, samples, scene)) >= MARGIN
            assert min(capsules.gaps(robot.kinematics(q))[0].min(initial=1.0) for q in samples) >= own_margin
        else:
            assert min(map(space.slack, samples)) < 0.004
    assert any(verdicts) and not all(verdicts)


@pytest.mark.parametrize("moved", [0, 2, 3], ids=["driving", "turning", "swinging"])
def test_a_wire_is_not_stepped_over(moved):
    robot = load_robot("kairos-ur5e")
    step, tip = np.eye(robot.size)[1 if moved == 0 else moved], robot.tool_pose(robot.home)[:3, 3]
    space = space_among(robot, scene_of(solid("cylinder", (0.001, 0.001, 0.2), tip - (0.05, 0, 0))))
    start, end = robot.home - 0.77 * step, robot.home + 1.1 * step
    assert min(space.slack(start), space.slack(end)) > 0
    assert space.cost(start, end) == math.inf
    assert space.flaws(np.linspace(start, end, 4), final=True).tolist() == [0, 1, 0]


def test_a_urdfs_shapes_meet_where_the_dampers_find_them_to(shared, tmp_path):
    path = vendor_robot("fr3", shared, tmp_path)
    path.write_text(
        path.read_text().replace("[base]", 'collision = "urdf"\nmount = [0, 0, 0.3, 0, 0, 0]\n[base]')
    )
    robot, met = load_robot(path), 0
    space, capsules = space_among(robot, scene_of()), Capsules(robot)
    space.body.pairs[:, 2] = 0.02
    for q in robot.random_postures(200):
        if (gap := capsules.gaps(robot.kinematics(q))[0].min()) < 0.02:
            met += 1
            assert space.slack(q) == pytest.approx(gap - 0.02, abs=3e-4)
        else:
            assert space.slack(q) > -3e-4
    assert met > 5


@pytest.mark.parametrize("seed", range(4))
def test_the_push_is_the_gradient_of_the_shortfall(seed):
    robot, random = random_robot(seed, mimic=True, link_radii=True), np.random.default_rng(seed)
    scene = scene_of(*(random_solid(random, (-1, -1, 0), (1, 1, 1.5)) for _ in range(6)))
    space, checked = space_among(robot, scene), 0

    def shortfall(q):
        space.slack(q, wanted=0.2)
        return space.survey.found[SHORTFALL] / 2

    for _ in range(400):
        q = np.r_[random.uniform(-1.5, 1.5, 3), random_q(robot, random)[3:]]
        if 0 < space.slack(q, wanted=0.2) < 0.15 and checked < 5:
            push, checked = space.survey.push.copy(), checked + 1
            ends = [(robot.integrate(q, u, -1e-3), robot.integrate(q, u, 1e-3)) for u in np.eye(robot.size)]
            assert push == pytest.approx([(shortfall(a) - shortfall(b)) / 2e-3 for a, b in ends], abs=4e-3)
    assert checked == 5
