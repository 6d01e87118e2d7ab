"""The distance kernels against Coal's and against finite differences."""

import math

import coal
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from wholebody.domain.core.geometry import planar_advance, rotation_about, rotation_onto
from wholebody.domain.robot.description import Footprint
from wholebody.domain.robot.footprint import Outline
from wholebody.domain.world.columns import BOX, CYLINDER, SPHERE
from wholebody.domain.world.distances import point_gap, segment_gap, shadow_gap
from wholebody.domain.world.solids import DONE, ROOT, after, next_near, solid_rows, solids_of

KINDS = pytest.mark.parametrize("kind", [BOX, CYLINDER, SPHERE])


def random_solid(kind, rng, *, upright=False):
    a, b, c = rng.uniform(0.02, 0.6, 3)
    halves, shape = {
        BOX: ((a, b, c), coal.Box(2 * a, 2 * b, 2 * c)),
        CYLINDER: ((a, a, c), coal.Cylinder(a, 2 * c)),
        SPHERE: ((a, a, a), coal.Sphere(a)),
    }[kind]
    rotation = Rotation.from_quat(rng.normal(size=4)).as_matrix()
    if upright:
        rotation = rotation_about((0, 0, rng.uniform(-3, 3))) @ rotation_about(
            (rng.integers(2) * math.pi, 0, 0)
        )
    centre = rng.uniform(-1, 1, 3)
    return solid_rows(kind, centre, halves, rotations=rotation), (shape, coal.Transform3s(rotation, centre))


def coal_gap(first, second):
    return coal.distance(*first, *second, coal.DistanceRequest(), coal.DistanceResult())


@KINDS
def test_a_segments_gap_is_coals(kind):
    rng, apart = np.random.default_rng(kind), 0
    for _ in range(200):
        table, solid = random_solid(kind, rng)
        start, along = rng.uniform(-1, 1, (2, 3))
        length = np.linalg.norm(along)
        placed = coal.Transform3s(rotation_onto(along / length), start + along / 2)
        expected = coal_gap((coal.Capsule(0.01, length), placed), solid) + 0.01
        gap, share = segment_gap(table, 0, *start, *along, math.inf)
        if expected > 1e-3:
            apart += 1
            assert gap == pytest.approx(expected, abs=2e-5)
            assert point_gap(table, 0, *(start + share * along))[0] == pytest.approx(expected, abs=2e-5)
        assert gap < 1e-3 or expected > 1e-3
        assert segment_gap(table, 0, *start, *along, 0.05)[0] <= gap + 1e-6
    assert apart > 100


@KINDS
def test_a_points_normal_is_its_gaps_gradient(kind):
    rng = np.random.default_rng(kind)
    for _ in range(100):
        table, _ = random_solid(kind, rng)
        point = table[0, 1:4] + rng.uniform(-0.5, 0.5, 3)
        gap, *normal = point_gap(table, 0, *point)
        slopes = [(point_gap(table, 0, *(point + step))[0] - gap) / 1e-7 for step in 1e-7 * np.eye(3)]
        assert normal == pytest.approx(slopes, abs=1e-4)


@KINDS
@pytest.mark.parametrize("upright", [True, False])
def test_the_chassis_meets_a_shadow_where_it_would_meet_the_solid(kind, upright):
    rng, deck = np.random.default_rng(kind), 0.4
    outline = Outline(Footprint(length=0.9, width=0.5, height=deck, centre=(0.1, -0.05))).shape
    met = 0
    for _ in range(300):
        table, solid = random_solid(kind, rng, upright=upright)
        solids, pose = solids_of(table, deck=deck), rng.uniform(-1, 1, 3) * (0.7, 0.7, 3)

        def measure(pose, solids=solids):
            x, y, yaw = pose
            return shadow_gap(solids.shadows, solids.corners, 0, outline, x, y, math.cos(yaw), math.sin(yaw))

        gap, *gradient = measure(pose)
        turn = rotation_about((0, 0, pose[2]))
        placed = coal.Transform3s(turn, np.r_[pose[:2], 0] + turn @ (0.1, -0.05, deck / 2))
        true = coal_gap((coal.Box(0.9, 0.5, deck), placed), solid)
        assert gap < 1e-4 or true > -0.002
        assert gap > -0.006 or true < 1e-4
        met += gap < 0
        if 0 < gap < math.inf:
            assert gap > true - 0.006
            slopes = [(measure(planar_advance(pose, twist, 1e-7))[0] - gap) / 1e-7 for twist in np.eye(3)]
            assert gradient == pytest.approx(slopes, abs=1e-4)
    assert met > 20


@pytest.mark.parametrize("count", [0, 1, 2, 7, 300])
def test_the_tree_finds_every_near_solid_and_few_others(count):
    rng = np.random.default_rng(count)
    table = solid_rows(SPHERE, rng.uniform(-5, 5, (count, 3)), 0.2)
    tree = solids_of(table, deck=0.3).tree
    for point in rng.uniform(-5, 5, (30, 3)):
        found, leaf = [], next_near(tree, ROOT, *point, 2.0)
        while leaf != DONE:
            found.append(int(tree[leaf, 6]))
            leaf = next_near(tree, after(leaf), *point, 2.0)
        gaps = np.linalg.norm(table[:, 1:4] - point, axis=1) - 0.2
        assert set(np.flatnonzero(gaps < 2)) <= set(found) <= set(np.flatnonzero(gaps < 2.2))
