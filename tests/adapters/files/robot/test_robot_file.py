import json

import numpy as np
import pytest
from attrs import evolve

from tests.support.running import cli, setup_for
from tests.support.spellings import ENCODINGS
from wholebody import InputError, load_robot
from wholebody.adapters.files.robot.robot_file import builtin_robots, read_robot
from wholebody.entrypoints.cli.commands.describe_robot import describe

ROBOT = """# Größe: small
[arm]
urdf = "arm.urdf"
tool = "tip"
{arm}
[base]
type = "differential"
wheel_radius = 0.1
track = 0.4
{base}
"""
LIMIT = '<limit lower="-2" upper="2" velocity="1.5" effort="50"/>'
INERTIAL = '<inertial><mass value="1"/><inertia ixx=".01" iyy=".01" izz=".01"/></inertial>'


def joint(name, parent, child, *, kind="revolute", inside=LIMIT, axis="0 1 0"):
    return (
        f'<link name="{child}">{INERTIAL}</link>\n<joint name="{name}" type="{kind}"><parent link="{parent}"/>'
        f'<child link="{child}"/><origin xyz="0 0 0.3"/><axis xyz="{axis}"/>{inside}</joint>\n'
    )


def urdf(*, elbow=None, more=""):
    first, tip = joint("pan", "base", "a", axis="0 0 1"), joint("end", "b", "tip", kind="fixed", inside="")
    return f'<robot name="r"><link name="base"/>{first}{elbow or joint("elbow", "a", "b")}{tip}{more}</robot>'


def written(tmp_path, text=None, *, arm="", base="", edit=lambda text: text):
    (tmp_path / "arm.urdf").write_text(text or urdf())
    (tmp_path / "robot.toml").write_text(edit(ROBOT.format(arm=arm, base=base)))
    return tmp_path / "robot.toml"


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_robot_urdf_and_scenario_files_survive_every_encoding(encoding, tmp_path):
    path = written(tmp_path, f'\n<?xml version="1.0" encoding="UTF-8"?>\n<!-- café -->{urdf()}')
    scenario = tmp_path / "scenario.toml"
    scenario.write_text('# Tür\nrobot = "robot.toml"\n[qp]\ngain = 3\n')
    plain = setup_for("track", scenario=str(scenario))
    for file in (path, tmp_path / "arm.urdf", scenario):
        file.write_bytes(ENCODINGS[encoding](file.read_text()))
    assert setup_for("track", scenario=str(scenario)) == plain
    assert plain.sections["qp"].gain == 3


@pytest.mark.parametrize(
    "quirk",
    [
        '<gazebo><sensor:camera name="x"/></gazebo>',
        "stray text",
        joint("wheel", "base", "w", kind="fixed", inside=""),
        joint("wheel", "base", "w", kind="continuous", inside=""),
        joint("other_arm", "base", "o") + joint("other_elbow", "o", "p", inside='<mimic joint="other_arm"/>'),
        '<transmission><joint name="pan"/></transmission><ros2_control><joint name="pan"/></ros2_control>',
    ],
)
def test_vendors_quirks_leave_the_arm_as_it_is(quirk, tmp_path):
    assert read_robot(written(tmp_path, urdf(more=quirk))).arm == read_robot(written(tmp_path)).arm


def test_of_a_repeated_limit_the_first_counts(tmp_path):
    elbow = joint("elbow", "a", "b", inside=LIMIT + '<limit velocity="9" effort="1"/>')
    assert read_robot(written(tmp_path, urdf(elbow=elbow))).arm == read_robot(written(tmp_path)).arm


@pytest.mark.parametrize(
    ("limit", "key", "remedy"),
    [
        (LIMIT.replace('velocity="1.5"', 'velocity="0"'), "arm.max_speed", "max_speed = 1.5"),
        (LIMIT.replace('effort="50"', ""), "arm.max_torque", "max_torque = { elbow = 50 }"),
        ('<limit velocity="1.5" effort="50"/>', "arm.lower", "lower = -2\nupper = [2, 2]"),
        (LIMIT.replace('"2"', '"120"'), "degrees", "upper = 2"),
    ],
)
def test_a_missing_or_zero_limit_is_reported_with_its_key(limit, key, remedy, tmp_path):
    text = urdf(elbow=joint("elbow", "a", "b", inside=limit))
    (warning,) = read_robot(written(tmp_path, text)).warnings
    assert "'elbow'" in warning
    assert key in warning
    assert read_robot(written(tmp_path, text, arm=remedy)) == read_robot(written(tmp_path))


def test_a_mimic_on_the_chain_moves_with_its_leader_and_lends_it_its_limits(tmp_path):
    follower = joint(
        "follower", "m", "b", inside=LIMIT + '<mimic joint="elbow" multiplier="-2" offset="0.2"/>'
    )
    robot = load_robot(written(tmp_path, urdf(elbow=joint("elbow", "a", "m") + follower)))
    assert robot.joint_names == ("pan", "elbow")
    assert (robot.lower[1], robot.upper[1], robot.max_speed[4]) == pytest.approx((-0.9, 1.1, 0.75))
    expected = [0.3 * (np.sin(0.5) + np.sin(-0.3)), 0, 0.6 + 0.3 * (np.cos(0.5) + np.cos(-0.3))]
    assert robot.tool_pose([0, 0, 0, 0, 0.5])[:3, 3] == pytest.approx(expected)


def test_xacro_takes_includes_packages_and_arguments(tmp_path):
    head = '<robot name="r" xmlns:xacro="http://www.ros.org/wiki/xacro">'
    parts = tmp_path / "src" / "parts"
    parts.mkdir(parents=True)
    body = urdf().removeprefix('<robot name="r">').removesuffix("</robot>").replace("0 0 0.3", "0 0 ${l / 2}")
    (parts / "arm.xacro").write_text(f'{head}<xacro:macro name="arm" params="l">{body}</xacro:macro></robot>')
    (tmp_path / "near.xacro").write_text(f'{head}<xacro:include filename="$(find parts)/arm.xacro"/></robot>')
    text = f'{head}<xacro:include filename="near.xacro"/><xacro:arm l="$(arg length)"/></robot>'
    keys = 'xacro_arguments = { length = 0.6 }\npackages = { parts = "src/parts" }'
    assert read_robot(written(tmp_path, text, arm=keys)) == read_robot(written(tmp_path))
    with pytest.raises(InputError, match=r"parts.*arm\.packages"):
        read_robot(written(tmp_path, text))


LAUGHS = '<!DOCTYPE r [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]><robot name="&b;"/>'
LONG_CHAIN = "".join(joint(f"j{k}", f"l{k}", f"l{k + 1}" if k < 100 else "tip") for k in range(101))


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"arm": "max_aceleration = 2"}, "Did you mean 'max_acceleration'"),
        ({"arm": 'root = "bse"'}, r"arm\.root.*Did you mean 'base'"),
        ({"arm": "home = [0, 90]"}, r"arm\.home.*degrees"),
        ({"arm": "home = [0]"}, r"arm\.home has 1 values.*pan, elbow"),
        ({"arm": "mount = [270, 0, 650, 0, 0, 0]"}, r"arm\.mount.*millimetres"),
        ({"arm": "mount = [0, 0, 0.5, 0, 0, 180]"}, r"arm\.mount.*degrees"),
        ({"arm": "max_speed = { elbo = 1 }"}, "Did you mean 'elbow'"),
        ({"arm": "max_acceleration = [1, 0]"}, "above 0"),
        ({"arm": "lower = 3"}, "above its upper"),
        ({"base": "max_speed = nan"}, r"base\.max_speed"),
        ({"edit": lambda text: text.replace("0.4", "400")}, r"base\.track.*millimetres"),
        ({"edit": lambda text: text.replace("differential", "mecanun")}, "Did you mean 'mecanum'"),
        ({"edit": lambda text: text.replace("differential", "swerve")}, r"base\.wheelbase is missing"),
        ({"edit": lambda text: text.replace("0.4", "0,4")}, "decimals with a point"),
        (
            {"edit": lambda text: text.replace("arm.urdf", "gone.urdf")},
            r"arm\.urdf.*gone\.urdf.*no such file",
        ),
        ({"edit": lambda text: "format = 2\n" + text}, "Upgrade"),
        ({"text": urdf()[:-20]}, "not valid XML"),
        ({"text": urdf(elbow=joint("elbow", "a", "b", kind="floating"))}, r"arm\.root"),
        ({"text": urdf(elbow=joint("elbow", "a", "b", axis="0,1,0"))}, "elbow.*3 numbers"),
        ({"text": urdf(elbow=joint("elbow", "a", "b", inside='<mimic joint="elbow"/>'))}, "mimics itself"),
        ({"text": urdf(more=joint("back", "b", "base"))}, "loop"),
        ({"text": urdf(more="<a>" * 200 + "</a>" * 200)}, "nested more than 100"),
        ({"text": LAUGHS}, "entity expansion"),
        ({"text": f"<robot>{LONG_CHAIN}</robot>"}, "1 to 100"),
    ],
)
def test_a_bad_robot_is_refused_with_the_file_the_key_and_the_remedy(files, message, tmp_path):
    with pytest.raises(InputError, match=rf"robot\.toml.*{message}"):
        load_robot(written(tmp_path, **files))


@pytest.mark.parametrize("name", builtin_robots())
def test_nothing_is_suspect_about_a_built_in_robot_but_a_planar_arm(name):
    assert all("directions" in warning for warning in describe(name)["warnings"])


def test_check_describes_a_robot_and_what_is_suspect(tmp_path):
    path = written(tmp_path, arm="home = [0, 1.5]\nmax_torque = 1")
    facts = json.loads(cli("check", "--robot", path, "--json").stdout)
    assert [joint["name"] for joint in facts["joints"]] == ["pan", "elbow"]
    assert facts["reach_m"] == pytest.approx(0.6, abs=0.001)
    assert any("arm.max_torque" in warning for warning in facts["warnings"])
    assert "elbow" in cli("check", path).stdout


def test_a_root_below_the_urdfs_own_takes_the_mount(tmp_path):
    whole, cut = read_robot(written(tmp_path)), read_robot(written(tmp_path, arm='root = "a"'))
    assert cut.arm == evolve(whole.arm, joints=whole.arm.joints[1:])
