import numpy as np
import pytest

from tests.support.urdfs import arm, limit, robot_file, write_urdf
from wholebody import load_robot
from wholebody.adapters.files.robot.robot_file import read_robot
from wholebody.domain.core.errors import InputError
from wholebody.domain.robot.strength import Strength


@pytest.mark.parametrize(
    ("soft", "expected"),
    [
        ('soft_lower_limit="-2" soft_upper_limit="1.5"', (-2, 1.5)),
        ('soft_lower_limit="-9" soft_upper_limit="1.5"', (-2.6, 1.5)),
        ('soft_lower_limit="0" soft_upper_limit="0"', (-2.6, 2.6)),
        ('k_velocity="10"', (-2.6, 2.6)),
    ],
)
def test_soft_limits_narrow_a_range(tmp_path, soft, expected):
    text = arm().replace(limit(2.6), f"{limit(2.6)}<safety_controller {soft}/>")
    elbow = read_robot(robot_file(tmp_path, text)).arm.joints[2]
    assert (elbow.lower, elbow.upper) == expected


def test_a_placeholder_speed_is_not_called_degrees(tmp_path):
    robot = read_robot(robot_file(tmp_path, arm(speed=1000)))
    assert robot.arm.joints[0].max_speed == 0.5
    assert "placeholder velocity limit of 1000" in robot.warnings[0] and "degrees" not in robot.warnings[0]
    assert "degrees" in read_robot(robot_file(tmp_path, arm(speed=180))).warnings[0]


def test_a_bare_package_folder_old_tags_and_an_absent_sensor_package(tmp_path):
    folder = tmp_path / "arm_description" / "urdf"
    write_urdf(
        folder / "parts.xacro", '<property name="rise" value="0.4"/>', arm().replace("0 0 0.4", "0 0 ${rise}")
    )
    includes = [
        f'<xacro:include filename="$(find {name})/urdf/parts.xacro"/>'
        for name in ("arm_description", "lidar_co")
    ]
    write_urdf(folder / "arm.xacro", *includes, '<xacro:lidar parent="l0"><origin/></xacro:lidar>')
    path = tmp_path / "arm.toml"
    path.write_text('[arm]\nurdf = "arm_description/urdf/arm.xacro"\ntool = "hand"\n[base]\ntype = "planar"')
    robot = read_robot(path)
    assert robot.arm.joints[2].origin.position == pytest.approx((0, 0, 0.4))
    (warning,) = robot.warnings
    assert "lidar_co, which was not found, so lidar is left out" in warning


def test_a_counterbalanced_arm_bears_only_its_payload(tmp_path):
    keys = "payload = { mass = 0.2 }\nmax_torque = 2.5\n"
    plain = load_robot(robot_file(tmp_path, arm(), arm_keys=keys))
    sprung = load_robot(robot_file(tmp_path, arm(), arm_keys=f"{keys}counterbalanced = true"))
    q = np.array([0, 0, 0, 0.3, 1.2, 0.4, 0.2, 0.3, 0])
    assert sprung.gravity_torques(q) == pytest.approx(0.2 * 9.81 * sprung.kinematics(q).arm_jacobian[2])
    assert Strength(plain).overloads(q) and not Strength(sprung).overloads(q)


@pytest.mark.parametrize(
    ("keys", "base", "message"),
    [
        ('collision = "mesh"', 'type = "planar"', r"arm\.collision.*urdf"),
        ('collision = "urdf"\nlink_radii = 0.05', 'type = "planar"', "Remove one"),
        ('srdf = "robot.srdf"', 'type = "planar"', 'need collision = "urdf"'),
        ('collision = "urdf"\nsrdf = "robot.urdf"', 'type = "planar"', "not an SRDF"),
        ("held = { tip2 = 0.01 }", 'type = "planar"', r"arm\.held.*tip1"),
        ("", 'type = "planar"\ntrack_factor = 2', "only for the type 'skid-steer'"),
        ("", 'type = "planar"\nmount = [0, 0, 1, 0, 0, 0]', r"base\.urdf is missing"),
        ("", 'type = "omni"\nwheel_radius = 0.05', r"base\.wheels is missing"),
        (
            "",
            'type = "omni"\nwheel_radius = 0.05\nwheels = [{ position = [0.2, 0], heading = 0 }, '
            "{ position = [0, 0.2], heading = 1.5708 }, { position = [-0.2, 0], heading = 3.1416 }]",
            "cannot drive the base in every direction",
        ),
    ],
)
def test_keys_that_do_not_fit_are_refused(tmp_path, keys, base, message):
    with pytest.raises(InputError, match=message):
        read_robot(robot_file(tmp_path, arm(), arm_keys=keys, base=base))
