import re

import pytest

from tests.support.urdfs import arm, chassis, joint, limit, link, robot_file
from wholebody.adapters.files.robot.robot_file import read_robot
from wholebody.adapters.files.robot.survey.audit import audit
from wholebody.domain.robot.review import suspicions
from wholebody.domain.robot.robot import Robot

WHEELS = 'type = "differential"\nwheel_radius = 0.1\ntrack = {}'


def findings(path):
    return list(audit(path, read_robot(path)))


def test_each_difference_names_the_line_that_mends_it(tmp_path):
    path = robot_file(tmp_path, chassis("differential"), arm("chassis"), base=WHEELS.format(0.3))
    keys = []
    while found := findings(path):
        table, line, key = re.search(r"In (\[\w+\]), set ((\w+) = .*)\.$", found[0]).groups()
        assert key not in keys
        keys.append(key)
        text = re.sub(rf"^{key} = .*\n", "", path.read_text(), flags=re.MULTILINE)
        path.write_text(text.replace(f"{table}\n", f"{table}\n{line}\n"))
    assert keys == ["tool_offset", "mount", "track", "footprint"]
    assert read_robot(path).arm.mount.position == pytest.approx((-0.2, 0, 0), abs=1e-3)


def test_a_type_that_the_wheels_rule_out_is_named(tmp_path):
    path = robot_file(tmp_path, chassis("skid-steer"), arm("chassis"), base=WHEELS.format(0.46))
    assert any('set type = "skid-steer"' in finding for finding in findings(path))


def test_virtual_joints_draw_a_warning_with_the_root(tmp_path):
    virtual = [
        link("world") + link("a"),
        joint("turn", "revolute", "world", "a", more=limit(999999)),
        joint("drive", "prismatic", "a", "l0", axis="1 0 0", more=limit(999999)),
    ]
    assert 'add root = "l0"' in " ".join(read_robot(robot_file(tmp_path, *virtual, arm())).warnings)
    assert read_robot(robot_file(tmp_path, *virtual, arm(), arm_keys='root = "l0"')).warnings == ()


def test_a_footprint_that_swallows_the_tool_is_suspect(tmp_path):
    path = robot_file(tmp_path, arm(), base='type = "planar"\nfootprint = { radius = 1.5, height = 0.05 }')
    assert any("inside the footprint" in doubt for doubt in suspicions(Robot(read_robot(path))))


def test_misplaced_omniwheels_are_named_with_the_line_that_mends_them(tmp_path):
    wrong = (
        "wheels = [{ position = [0.5, 0], heading = 1.57 }, { position = [-0.25, 0.43], heading = 3.67 }, "
        "{ position = [-0.25, -0.43], heading = 5.76 }]"
    )
    path = robot_file(
        tmp_path, chassis("omni"), arm("chassis"), base=f'type = "omni"\nwheel_radius = 0.1\n{wrong}'
    )
    (finding,) = (text for text in findings(path) if text.startswith("base.wheels"))
    path.write_text(
        path.read_text().replace(wrong, re.search(r"set (wheels = .*)\.$", finding, re.DOTALL)[1])
    )
    assert not any(text.startswith("base.wheels") for text in findings(path))
