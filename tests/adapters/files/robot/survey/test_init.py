import math
import tomllib

import numpy as np
import pytest

from tests.support.urdfs import arm, chassis, joint, limit, link, robot_file, wheel, write_urdf
from wholebody import load_robot
from wholebody.adapters.files.robot.survey.arms import find_tools
from wholebody.adapters.files.robot.survey.draft_base import stand
from wholebody.adapters.files.robot.urdf import read_urdf
from wholebody.domain.core.errors import InputError
from wholebody.entrypoints.cli.commands.describe_robot import describe
from wholebody.entrypoints.cli.commands.init_robot import init_robot


def initialised(folder, *parts, base=None, tool=None):
    out = folder / "out" / "robot.toml"
    init_robot(write_urdf(folder / "robot.urdf", *parts), tool=tool, base=base, out=out)
    return out, tomllib.loads(out.read_text())


def gear_of(path):
    urdf = read_urdf(path, xacro_arguments={}, packages={})
    return stand(urdf, urdf.root, [])[1]


def test_it_finds_the_tool_the_axle_the_footprint_and_the_laser(tmp_path, capsys):
    laser = link("laser") + joint("eye", "fixed", "chassis", "laser", "0.28 0 0.2", rpy=f"{math.pi} 0 0")
    out, file = initialised(tmp_path, chassis("differential"), arm("chassis"), laser)
    base, robot = file["base"], load_robot(out)
    assert (base["type"], file["arm"]["tool"]) == ("differential", "hand")
    assert (base["wheel_radius"], base["track"]) == pytest.approx((0.1, 0.46), abs=1e-3)
    assert file["arm"]["mount"] == pytest.approx([-0.2, 0, 0, 0, 0, 0], abs=1e-3)
    footprint = robot.description.base.footprint
    assert (footprint.length, footprint.width, footprint.height) == pytest.approx((0.6, 0.5, 0.3), abs=0.011)
    assert footprint.centre == pytest.approx((-0.2, 0), abs=0.002)
    assert file["laser"] == [{"position": [0.08, 0, 0.2], "upside_down": True}]
    # With the arm straight up, the fingertips are 7 cm above the hand, and the tool points up.
    upright = robot.tool_pose(np.zeros(robot.size))
    assert upright[2, 2:] == pytest.approx([1, 0.3 + 1.14 + 0.07], abs=1e-3)
    home = robot.tool_pose(robot.home)
    assert home[0, 2] > 0.98 and home[0, 3] > 0.3
    assert describe(out)["warnings"] == []
    assert "# GUESS: the hand points along +x" in out.read_text()
    assert "Guess: arm.home" in capsys.readouterr().out


@pytest.mark.parametrize("kind", ["differential", "skid-steer", "mecanum", "swerve", "omni"])
def test_the_wheels_tell_the_type(tmp_path, kind):
    controller = '<gazebo><plugin name="a_controller"/></gazebo>'  # It is no "roller".
    gear = gear_of(write_urdf(tmp_path / "base.urdf", chassis(kind), controller))
    assert gear.types[0] == kind
    assert gear.keys["wheel_radius"] == pytest.approx(0.1, abs=1e-3)
    if kind == "omni":
        assert gear.wheels[0].position == pytest.approx((0.2, 0))
        assert gear.wheels[0].heading == pytest.approx(math.pi / 2)
    else:
        assert gear.keys["track"] == pytest.approx(0.46)


def test_a_root_that_is_turned_and_raised_is_brought_to_the_floor(tmp_path):
    top = link("top") + joint("up", "fixed", "top", "chassis", "0 0 -0.5", rpy="0 0 0.7")
    gear = gear_of(write_urdf(tmp_path / "base.urdf", top, chassis("skid-steer")))
    assert gear.frame[:3, 3] == pytest.approx([0, 0, -0.5], abs=1e-3)
    assert gear.frame[:2, 0] == pytest.approx([math.cos(0.7), math.sin(0.7)])


def test_both_arms_are_candidates_and_a_head_is_none(tmp_path):
    head = link("head") + joint("pan", "revolute", "chassis", "head", more=limit(1))
    arms = arm("chassis", "0.1 0.15 0.3", prefix="left_"), arm("chassis", "0.1 -0.15 0.3", prefix="right_")
    path = write_urdf(tmp_path / "two.urdf", chassis("mecanum"), head, *arms)
    assert find_tools(read_urdf(path, xacro_arguments={}, packages={})) == ["right_hand", "left_hand"]


def test_virtual_joints_placeholders_and_springs_are_guessed(tmp_path):
    virtual = [
        link("world") + link("a") + link("b"),
        joint("x", "prismatic", "world", "a", axis="1 0 0", more=limit(1000)),
        joint("y", "prismatic", "a", "b", axis="0 1 0", more=limit(1000)),
        joint("yaw", "continuous", "b", "chassis"),
    ]
    out, file = initialised(tmp_path, *virtual, chassis("none"), arm("chassis", effort=3, speed=1000))
    assert (file["arm"]["root"], file["base"]["type"]) == ("chassis", "planar")
    assert file["arm"]["counterbalanced"] and file["arm"]["max_speed"]["j1"] == 1
    assert len(load_robot(out).joint_names) == 6


def test_a_bare_arm_stands_on_the_deck_of_another_description(tmp_path):
    below = write_urdf(tmp_path / "base.urdf", chassis("skid-steer"))
    out, file = initialised(tmp_path, arm(), base=str(below))
    assert file["base"]["type"] == "skid-steer"
    assert file["arm"]["mount"][2] == pytest.approx(0.3, abs=0.011)
    assert load_robot(out).description.base.inertia.mass == pytest.approx(40)


@pytest.mark.parametrize(
    ("parts", "options", "message"),
    [
        ([arm()], {}, "without a base. Add --base"),
        ([arm()], {"base": "mecanun"}, "Did you mean 'mecanum'"),
        ([arm()], {"tool": "hnd"}, "Did you mean 'hand'"),
        ([arm()], {"tool": "l0"}, "no joint of an arm moves"),
        ([chassis("omni")], {}, "no arm was found"),
        ([], {}, "no arm was found"),
    ],
)
def test_what_it_cannot_do_is_refused_and_nothing_is_written(tmp_path, parts, options, message):
    with pytest.raises(InputError, match=message):
        initialised(tmp_path, *parts, **options)
    assert not (tmp_path / "out").exists()


def test_it_never_overwrites(tmp_path):
    (out := tmp_path / "mine.toml").write_text("mine")
    with pytest.raises(InputError, match="exists already"):
        init_robot(write_urdf(tmp_path / "arm.urdf", arm()), tool=None, base="omni", out=out)
    assert out.read_text() == "mine"


@pytest.mark.parametrize(
    ("name", "tool", "kind", "track"),
    [
        ("hsr", "hand_palm_link", "planar", None),
        ("rbvogui_ur10", "robot_arm_tool0", "swerve", 0.4795),
        ("ridgeback_ur10", "ur10_arm_tool0", "mecanum", 0.551),
        ("stretch3", "link_grasp_center", "differential", 0.3408),
    ],
)
def test_vendors_descriptions_are_read_as_their_manuals_say(shared, name, tool, kind, track):
    path = shared / "robots" / "urdf" / f"{name}.urdf"
    assert find_tools(read_urdf(path, xacro_arguments={}, packages={})) == [tool]
    gear = gear_of(path)
    assert gear.types[0] == kind and (track is None or gear.keys["track"] == pytest.approx(track, abs=1e-3))


def test_a_xacro_takes_arguments_and_the_file_keeps_them(tmp_path):
    source = write_urdf(tmp_path / "bot.urdf.xacro", chassis("omni"), arm("chassis", prefix="$(arg side)_"))
    out = tmp_path / "bot.toml"
    with pytest.raises(InputError, match="--arg NAME=VALUE"):
        init_robot(source, tool=None, base=None, out=out)
    with pytest.raises(InputError, match="must be NAME=VALUE"):
        init_robot(source, tool=None, base=None, out=out, arguments=["side"])
    init_robot(source, tool=None, base=None, out=out, arguments=["side:=left"])
    assert load_robot(out).joint_names[0] == "left_j1"


@pytest.mark.parametrize("end", ["parent", "child"])
def test_a_misspelt_link_is_named(tmp_path, end):
    whole = arm("chassis", prefix="arm_")
    cut = whole.replace(f'<{end} link="arm_l5"', f'<{end} link="ARML5"')
    out, _ = initialised(tmp_path, chassis("omni"), cut)
    assert any("'ARML5'" in text and "Did you mean 'arm_l5'" in text for text in describe(out)["warnings"])


def test_an_undeclared_link_in_a_whole_tree_is_harmless(tmp_path):
    path = write_urdf(tmp_path / "a.urdf", chassis("omni"), joint("down", "fixed", "world", "chassis"))
    assert read_urdf(path, xacro_arguments={}, packages={}).warnings == ()


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ([chassis("none"), wheel("wheel", 200, 230)], r"base\.urdf: .* looks like millimetres"),
        ([], r"base\.urdf has no links"),
    ],
)
def test_an_unusable_base_is_refused_by_its_own_name(tmp_path, parts, message):
    with pytest.raises(InputError, match=message):
        initialised(tmp_path, arm(), base=str(write_urdf(tmp_path / "base.urdf", *parts)))


def test_grams_and_a_wrong_package_folder_are_suspect(tmp_path):
    grams = arm("chassis").replace('<mass value="1.0"', '<mass value="1000"')
    path = robot_file(tmp_path, chassis("none"), grams, arm_keys='packages = { meshes = "nowhere" }')
    warnings = " ".join(describe(path)["warnings"])
    assert "The arm weighs 6000 kg" in warnings and "nowhere, which is no folder" in warnings
