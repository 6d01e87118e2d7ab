import numpy as np
import pytest

from tests.support.running import ROOT, metrics_of, run, setup_for
from tests.support.urdfs import arm, robot_file
from wholebody.domain.core.errors import InputError
from wholebody.entrypoints.cli.commands.replay import replay

LIGHT_ARM = ROOT / "tests/support/robots/light-arm/arm.toml"
BASES = {
    "mecanum": 'type = "mecanum"\nwheel_radius = 0.08\ntrack = 0.45\nwheelbase = 0.5',
    "skid-steer": 'type = "skid-steer"\nwheel_radius = 0.1\ntrack = 0.45\nwheelbase = 0.4',
    "omni": 'type = "omni"\nwheel_radius = 0.05\nwheels = [{ position = [0.2, 0], heading = 1.5708 }, '
    "{ position = [-0.1, 0.17], heading = -2.618 }, { position = [-0.1, -0.17], heading = -0.5236 }]",
}
KEYS = "mount = [0.15, 0, 0.35, 0, 0, 0]\nhome = [0, 0.3, 1.6, 0, -0.33, 0]\ntool_offset = [0, 0, 0, 0, 1.5708, 0]\n"


def made_up(folder, *, effort=80.0, base="mecanum", keys=""):
    return robot_file(folder, arm(effort=effort), arm_keys=KEYS + keys, base=BASES[base])


def test_a_weak_arm_gets_a_lighter_tool_barrel_and_force(tmp_path):
    robot = made_up(tmp_path, effort=9, keys="counterbalanced = true")
    push, brush = setup_for("push", robot=robot), setup_for("brush", robot=robot)
    assert 0.1 < push.robot.arm.payload.mass < 0.5 and 2.5 < push.sections["object"].mass < 8
    assert 4 <= brush.sections["brush"].force < 20


def test_a_users_values_and_scenarios_and_the_built_in_robots_are_left_alone(tmp_path):
    robot = made_up(tmp_path, effort=9, keys="counterbalanced = true")
    own = setup_for("push", robot=robot, set=["object.mass=12", "payload.mass=0.1"])
    assert (own.sections["object"].mass, own.robot.arm.payload.mass) == (12, 0.1)
    for setup in (setup_for("push", robot=robot, scenario="barrel"), setup_for("push", robot="mecanum-gen3")):
        assert (setup.sections["object"].mass, setup.robot.arm.payload.mass) == (10, 1)
    assert setup_for("track", robot=robot, set=["path=line"]).sections["track"].scale == 1


@pytest.mark.parametrize("mission", ["push", "brush", "guide"])
def test_a_robot_that_is_too_weak_is_refused_by_its_joint(tmp_path, mission):
    with pytest.raises(InputError, match=r"cannot do the default scenario.*max_torque of 'j\d'"):
        setup_for(mission, robot=made_up(tmp_path, effort=0.5, keys="counterbalanced = true"))


def test_an_arm_that_needs_its_springs_is_refused_without_the_key_and_stands_with_it(tmp_path):
    settings = {"scenario": "hand-rest", "set": ["duration=0.5", "payload.mass=0.2"]}
    with pytest.raises(InputError, match=r"j2 needs.*arm\.counterbalanced"):
        run("guide", tmp_path, robot=made_up(tmp_path, effort=5), **settings)
    result = run(
        "guide", tmp_path, robot=made_up(tmp_path, effort=5, keys="counterbalanced = true"), **settings
    )
    assert result.summary["outcome"] == "completed" and np.ptp(result.run.columns["tool_z"]) < 0.002


def test_a_fitted_run_with_shapes_replays_without_its_files(tmp_path):
    robot = made_up(tmp_path, effort=40, base="omni", keys='collision = "urdf"')
    result = run("guide", tmp_path, robot=robot, set=["duration=2"])
    assert result.summary["outcome"] == "completed"
    robot.unlink()
    (tmp_path / "robot.urdf").unlink()
    assert replay(result.folder, resolver=None, assignments=())["differing_ticks"] == 0


@pytest.mark.parametrize("base", ["skid-steer", "omni"])
def test_the_simulator_takes_the_base(tmp_path, base):
    path = ["path=legs", "relative=true", "points=[[0,0,0],[0.6,0.2,0]]", "leg_time=3"]
    result = run("track", tmp_path, robot=made_up(tmp_path, base=base), set=path)
    assert metrics_of(result)["position_rms_m"] < 0.003 and result.run.columns["base_x"][-1] > 0.3


def test_a_light_arm_touches_a_pipe_without_a_torque_spike(tmp_path):
    script = ["script.steps=[{duration=4.0}]", "brush.area=[0.1,0.1]"]
    result = run("brush", tmp_path, robot=LIGHT_ARM, scenario="pipe", set=script)
    columns = result.run.columns
    assert "snag" not in result.summary["reason"] and columns["contact_force"].max() > 20
    assert np.abs(np.diff(columns["tau_j3"])).max() < 10


@pytest.mark.slow
@pytest.mark.parametrize("mission", ["track", "push", "brush", "guide", "reconfigure"])
@pytest.mark.parametrize("base", ["skid-steer", "omni"])
def test_every_default_scenario_completes(tmp_path, mission, base):
    assert metrics_of(
        run(mission, tmp_path, robot=made_up(tmp_path, effort=30, base=base, keys='collision = "urdf"'))
    )
