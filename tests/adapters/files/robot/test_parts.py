from itertools import combinations
from xml.etree import ElementTree

import mujoco
import numpy as np
import pytest
import trimesh

from tests.support.finite_differences import slopes
from tests.support.urdfs import arm, chassis, joint, limit, link, robot_file
from wholebody import load_robot
from wholebody.adapters.files.robot.robot_file import read_robot
from wholebody.adapters.files.tables import structure, unstructure
from wholebody.domain.robot.capsules import Capsules
from wholebody.domain.robot.description import ON_BASE, Capsule, RobotDescription

SHAPES = 'collision = "urdf"\n'
BASE = 'type = "planar"\nfootprint = { length = 0.6, width = 0.4, height = 0.3 }'
HEAD = link("head", '<sphere radius="0.12"/>', at="0.1 0 0") + joint(
    "neck", "revolute", "chassis", "head", "-0.3 0 0.9", more=limit(3.2)
)
L2 = '<cylinder radius="0.03" length="0.4"/>'


def headed(folder, keys=""):
    return robot_file(folder, chassis("none"), arm("chassis"), HEAD, arm_keys=SHAPES + keys, base=BASE)


def part(description, name):
    return next(part for part in description.parts if part.name == name)


def test_spheres_stay_as_they_are_where_their_joint_is_held(tmp_path):
    description = read_robot(headed(tmp_path, "held = { neck = 1.5707963268 }"))
    head = part(description, "head")
    assert (head.joint, head.excess) == (ON_BASE, 0)
    assert head.capsules == (Capsule(start=(-0.3, 0.1, 0.9), end=(-0.3, 0.1, 0.9), radius=0.12),)
    assert part(description, "tip1").joint == 5
    assert "chassis" not in [part.name for part in description.parts]  # The footprint holds it.
    assert structure(unstructure(description), RobotDescription, source="") == description


def test_a_head_that_follows_the_arm_is_enclosed_all_along_its_way(tmp_path):
    head = HEAD.replace("</joint>", '<mimic joint="j1"/></joint>')
    path = robot_file(tmp_path, chassis("none"), arm("chassis"), head, arm_keys=SHAPES, base=BASE)
    assert np.ptp([capsule.start[0] for capsule in part(read_robot(path), "head").capsules]) > 0.19


def test_every_collision_that_mujoco_finds_is_seen_and_few_others(tmp_path):
    robot = load_robot(headed(tmp_path))
    spec = mujoco.MjSpec.from_file(str(tmp_path / "robot.urdf"))
    spec.compiler.fusestatic, spec.compiler.boundmass, spec.compiler.boundinertia = False, 0.01, 1e-4
    model, capsules = spec.compile(), Capsules(robot)
    data, carriers = mujoco.MjData(model), {part.name: part.joint for part in robot.description.parts}
    joints = [carriers.get(model.body(body).name, ON_BASE) for body in model.geom_bodyid]
    pairs = [(a, b) for a, b in combinations(range(model.ngeom), 2) if abs(joints[a] - joints[b]) > 1]
    bodily = np.array(["floor" not in name for name in capsules.names])
    true, seen = [], []
    for q in np.random.default_rng(1).uniform(robot.lower, robot.upper, (300, 6)):
        for name, angle in zip(robot.joint_names, q, strict=True):
            data.joint(name).qpos = angle
        mujoco.mj_kinematics(model, data)
        true.append(min(mujoco.mj_geomDistance(model, data, a, b, 0.05, None) for a, b in pairs))
        seen.append(capsules.gaps(robot.kinematics(np.r_[1, 2, 3, q]))[0][bodily].min())
    true, seen = np.array(true), np.array(seen)
    assert (true < 0).sum() > 20
    assert (seen[true < 0] < 0).all() and (true[seen < 0] < 0.03).all()


def test_gradients_match_finite_differences(tmp_path):
    robot = load_robot(headed(tmp_path))
    capsules, q = Capsules(robot), np.array([1, 2, 3, 0.4, -0.5, 1.3, 0.7, 0.9, 0.2])
    gaps, rows = capsules.gaps(robot.kinematics(q))
    expected = slopes(robot, q, lambda q: capsules.gaps(robot.kinematics(q))[0])
    assert rows[gaps > 0] == pytest.approx(expected[gaps > 0], abs=0.02)


def test_an_srdf_switches_pairs_off(tmp_path):
    pair = "self-collision: l3 and head"
    assert pair in Capsules(load_robot(headed(tmp_path))).names
    (tmp_path / "robot.srdf").write_text('<robot><disable_collisions link1="head" link2="l3"/></robot>')
    names = Capsules(load_robot(headed(tmp_path, 'srdf = "robot.srdf"'))).names
    assert pair not in names and "self-collision: l4 and head" in names


@pytest.mark.parametrize("suffix", ["stl", "obj", "dae"])
def test_a_mesh_in_a_package_is_scaled_and_enclosed(tmp_path, suffix):
    (folder := tmp_path / "parts" / "meshes").mkdir(parents=True)
    trimesh.creation.cylinder(radius=30, height=400).export(folder / f"tube.{suffix}")
    mesh = f'<mesh filename="package://parts/meshes/tube.{suffix}" scale="0.001 0.001 0.001"/>'
    description = read_robot(robot_file(tmp_path, arm().replace(L2, mesh), arm_keys=SHAPES))
    tube = part(description, "l2")
    ends = [end[2] for capsule in tube.capsules for end in (capsule.start, capsule.end)]
    assert len(tube.capsules) <= 3 and tube.excess < 0.02 and np.ptp(ends) == pytest.approx(0.37, abs=0.04)
    assert description.warnings == ()


@pytest.mark.parametrize(
    ("content", "cause"),
    [(None, "not found"), (b"", "no triangles|cannot be read"), (b"\0" * 99, "no triangles|cannot be read")],
)
def test_a_missing_or_damaged_mesh_draws_a_warning_and_an_estimate(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "tube.stl").write_bytes(content)
    description = read_robot(
        robot_file(tmp_path, arm().replace(L2, '<mesh filename="tube.stl"/>'), arm_keys=SHAPES)
    )
    (warning,), tube = description.warnings, part(description, "l2")
    assert "l2 are estimates" in warning and any(word in warning for word in cause.split("|"))
    assert tube.excess is None and tube.capsules[0].end == pytest.approx((0, 0, 0.4))


def test_the_spherized_fetch_keeps_its_spheres_and_is_clear_at_home(shared, tmp_path):
    folder, path = shared / "planning", tmp_path / "fetch.toml"
    text = (folder / "fetch.toml").read_text()
    path.write_text(text.replace('urdf = "fetch', f'srdf = "{folder}/fetch.srdf"\nurdf = "{folder}/fetch'))
    robot = load_robot(path)
    capsules = Capsules(robot)
    spheres = ElementTree.parse(folder / "fetch_spherized.urdf").findall("link/collision/geometry/sphere")
    assert sorted(capsules.radii) == sorted(float(sphere.get("radius")) for sphere in spheres)
    assert robot.description.never_meet and capsules.gaps(robot.kinematics(robot.home))[0].min() > 0
