"""Missions with `--scene`, from the file to the verdict, the replay and the report."""

import math
import tempfile
from pathlib import Path

import numpy as np
import pytest

import wholebody
from tests.support.jobs import motion_of, without_report
from tests.support.running import metrics_of, run, setup_for
from wholebody.adapters.report import write_report
from wholebody.adapters.report.report import UNDRAWN
from wholebody.domain.sensing.samples import ArmSample, PoseSample
from wholebody.domain.world.distances import point_gap
from wholebody.entrypoints.cli.commands.replay import replay
from wholebody.entrypoints.wiring.assembly import Assembly
from wholebody.entrypoints.wiring.runner import run_once
from wholebody.presets import ROBOTS

GEN3 = "mecanum-gen3"


def tip(name, joints=None):
    robot = wholebody.load_robot(name)
    return robot.tool_pose(robot.home if joints is None else [0, 0, 0, *joints])[:3, 3].tolist()


def box(name, size, position, more=""):
    return f'[[box]]\nname = "{name}"\nsize = {list(size)}\nposition = {list(position)}\n{more}\n'


def written(folder, *solids):
    (folder / "scene.toml").write_text("".join(solids))
    return folder / "scene.toml"


def ahead(distance, time):
    return ["path=legs", "relative=true", f"points=[[0,0,0],[{distance},0,0]]", f"leg_time={time}"]


def test_a_told_solid_is_kept_off_and_the_run_needs_no_file_afterwards(tmp_path):
    x, y, z = tip(GEN3)
    scene = written(tmp_path, box("shelf", (0.2, 1, 0.2), (x + 0.25, y, z), "velocity = [-0.02, 0, 0]"))
    result = run("track", tmp_path, robot=GEN3, scene=scene, set=ahead(0.3, 2))
    scene.unlink()
    assert "scene: shelf and joint_7" in result.summary["reason"]
    assert 0.029 < result.summary["metrics"]["arm_clearance_min_m"] < 0.06
    assert result.run.columns["clearance"].min() > 0.3
    assert replay(result.folder)["differing_ticks"] == 0
    page = write_report(result.folder).read_text()
    assert ">shelf<" in page and "arm: at least" in page and UNDRAWN not in page


@pytest.mark.parametrize("on", ["sim", "ideal"])
def test_touching_a_hidden_solid_is_a_miss_that_names_it(tmp_path, on):
    x, y, z = tip(GEN3)
    scene = written(tmp_path, box("pane", (0.2, 1, 0.2), (x + 0.148, y, z), "hidden = true"))
    result = run("track", tmp_path, robot=GEN3, scene=scene, on=on, set=ahead(0.05, 1))
    assert result.summary["outcome"] == "missed" and result.summary["reason"].startswith(
        "The arm touched pane at"
    )


def test_torque_control_keeps_off_too(tmp_path):
    x, _, _ = tip("diffdrive-2r")
    scene = written(tmp_path, box("wall", (0.1, 3, 2), (x + 0.15, 0, 1)))
    settings = [*ahead(0.2, 1), "position_only=true"]
    result = run("track", tmp_path, robot="diffdrive-2r", resolver="dynamic", scene=scene, set=settings)
    assert "scene: wall and joint_2" in result.run.active
    assert 0.025 < result.summary["metrics"]["arm_clearance_min_m"] < 0.06


def test_the_scenes_clock_runs_on_while_the_mission_is_slowed(tmp_path):
    x, y, z = tip(GEN3)
    scene = written(tmp_path, box("cart", (0.2, 1, 0.2), (x + 0.25, y, z), "velocity = [-0.1, 0, 0]"))
    settings = [*ahead(0.01, 1), "limits.speed_scale=0.5", "track.tolerance=0.5"]
    result = run("track", tmp_path, robot=GEN3, scene=scene, set=settings)
    assert result.run.columns["tool_x"].min() < x - 0.05
    assert result.run.columns["arm_clearance"][result.run.phases == "track"].min() > 0.028


@pytest.mark.slow
def test_a_scenes_panel_is_brushed_in_place_of_the_default_pipe(tmp_path):
    joints = setup_for("brush").sections["start"].joints
    x, y, z = tip("kairos-ur5e", joints)
    panel = box("panel", (0.04, 1, 0.6), (x + 0.03, y, z))
    assert "surface" in setup_for("brush", scene=written(tmp_path, box("far", (1, 1, 1), (5, 0, 1)))).sections
    settings = ["base=auto", "attended=false", "pattern=spot", "dwell=1.5"]
    result = run("brush", tmp_path, scene=written(tmp_path, panel), set=settings)
    assert "surface" not in result.run.header["settings"]
    assert metrics_of(result)["force_peak_n"] == pytest.approx(25, abs=2)
    assert result.run.columns["tool_x"].max() == pytest.approx(x + 0.01 + 25 / 5000, abs=0.001)


def test_an_automatic_base_keeps_the_elbow_off_a_solid_and_so_the_force_steady(tmp_path):
    """A base that only follows the tool drives the elbow into the lamp's damper, and the force triples."""
    lamp = '[[sphere]]\nname = "lamp"\nradius = 0.05\nposition = [0.01, -0.17, 1.28]\n'
    settings, scene = ["area=[0.3,0.02]", "speed=0.1"], written(tmp_path, lamp)
    result = run("brush", tmp_path, on="ideal", scenario="pipe-auto", scene=scene, set=settings)
    assert metrics_of(result)["force_peak_n"] == pytest.approx(25, abs=2)
    assert 0.029 < result.run.columns["arm_clearance"].min() < 0.05


def test_a_loose_box_is_pushed_and_believed_to_be_where_it_is(tmp_path):
    x, y, z = tip(GEN3)
    scene = written(
        tmp_path, box("crate", (0.4, 0.5, z + 0.1), (x + 0.25, y + 0.04, z / 2 + 0.05), "mass = 5")
    )
    assembly = Assembly(setup_for("push", robot=GEN3, scene=scene, set=["goal=[0.5,0.1]"]))
    result = run_once(assembly, lambda: Path(tempfile.mkdtemp(dir=tmp_path)))
    assert metrics_of(result)["touching"]
    x, y, yaw = (result.run.columns[f"solid0_{part}"][-1] for part in ("x", "y", "yaw"))
    believed, cos, sin = assembly.surroundings.scene, math.cos(yaw), math.sin(yaw)
    assert math.dist(believed.obstacles[0].position[:2], (x, y)) < 0.05 and x > tip(GEN3)[0] + 0.6
    for a, b in [(0.2, 0.25), (-0.2, 0.25), (0.2, -0.25), (-0.2, -0.25)]:
        assert point_gap(believed.table(), 0, x + cos * a - sin * b, y + sin * a + cos * b, 0.3)[0] < 0.03


@pytest.mark.parametrize("side", [1, -1])
def test_a_loose_box_is_found_beside_the_tool_and_not_a_nearer_one_below_it(tmp_path, side):
    x, y, z = tip("ridgeback-ur10")
    crate = box("crate", (0.3, 0.3, z + 0.1), (x + 0.1, y + side * 0.3, z / 2 + 0.05), "mass = 5")
    low = box("low", (0.1, 0.1, z - 0.13), (x + 0.1, y - side * 0.07, z / 2 - 0.065), "mass = 5")
    scene, goal = written(tmp_path, crate, low), f"goal=[0,{side * 0.3}]"
    result = run("push", tmp_path, robot="ridgeback-ur10", scene=scene, set=[goal])
    assert metrics_of(result)["touching"]
    assert side * (result.run.columns["solid0_y"][-1] - y) > 0.4


def test_reconfigure_may_push_a_loose_box(tmp_path):
    x, y, z = tip("ridgeback-ur10")
    scene = written(tmp_path, box("crate", (0.4, 0.6, z + 0.1), (x + 0.26, y, z / 2 + 0.05), "mass = 5"))
    with without_report(), wholebody.Job("ridgeback-ur10", scene=scene, out=tmp_path / "job") as job:
        job.reconfigure(method="none", push_distance=0.12, push_speed=0.1)
    assert motion_of(tmp_path / "job")[0]["solid0_x"][-1] == pytest.approx(x + 0.26 + 0.09, abs=0.015)


def test_a_solid_in_the_robot_at_the_start_is_refused_by_name(tmp_path):
    for solid, message in (
        (box("crate", (0.4, 0.4, 0.4), (0.4, 0, 0.2), "hidden = true"), "crate overlaps the base"),
        (box("lamp", (0.1, 0.1, 0.1), tip(GEN3)), "lamp overlaps joint_7"),
    ):
        with pytest.raises(wholebody.InputError, match=message):
            run("track", tmp_path, robot=GEN3, scene=written(tmp_path, solid))


def test_on_devices_the_measured_start_counts(tmp_path):
    assembly = Assembly(
        setup_for("track", robot=GEN3, scene=written(tmp_path, box("crate", (1, 1, 1), (3, 0, 0.5))))
    )
    controller, joints = assembly.controller({"base": 0.1, "arm": 0.1}), assembly.brief.robot.home[3:]
    arm = ArmSample(time=0.0, positions=joints, velocities=0 * joints)
    controller.check_start(arm, None)
    with pytest.raises(wholebody.InputError, match="crate overlaps"):
        controller.check_start(arm, PoseSample(time=0.0, pose=np.array([2.5, 0, 0])))


def test_a_scenario_names_its_scene_beside_itself_and_the_flag_wins(tmp_path):
    written(tmp_path, box("crate", (1, 1, 1), (3, 0, 0.5)))
    (tmp_path / "job.toml").write_text('scene = "scene.toml"')
    assert setup_for("track", scenario=str(tmp_path / "job.toml")).scene.name(0) == "crate"
    assert setup_for(
        "track", scenario=str(tmp_path / "job.toml"), scene="room"
    ).scene == wholebody.load_scene("room")


def test_a_pause_at_speed_stops_short_of_a_table_that_the_base_would_pass_under(tmp_path):
    x, y, z = tip(GEN3)
    scene = written(tmp_path, box("table", (1, 3, 0.1), (x + 1.1, y, z)))
    script = "script.steps=[{duration=1.6}, {duration=2, deadman=false}]"
    settings = [*ahead(1.5, 4), "track.tolerance=0.5", "operator.deadman=true", "script.wait=0", script]
    result = run("track", tmp_path, robot=GEN3, scene=scene, set=settings)
    paused = result.run.phases == "paused"
    assert result.run.columns["u_vx"][paused][0] > 0.3
    assert 0.028 < result.run.columns["arm_clearance"][paused].min() < 0.3


def test_a_robot_without_shapes_gets_estimates_and_a_warning(tmp_path):
    text = (ROBOTS / f"{GEN3}.toml").read_text().replace('"gen3.urdf"', f"'{ROBOTS / 'gen3.urdf'}'")
    (bare := tmp_path / "bare.toml").write_text(text.replace("link_radii", "# link_radii"))
    (tmp_path / "floor.toml").write_text("")
    x, y, z = tip(GEN3)
    scene = written(tmp_path, box("wall", (0.2, 1, 2), (x + 0.2, y, z)))
    options = {"robot": bare, "scenario": str(tmp_path / "floor.toml"), "on": "ideal", "scene": scene}
    result = run("track", tmp_path, set=ahead(0.1, 1), **options)
    assert "no collision shapes" in result.run.header["robot"]["warnings"][-1]
    assert result.run.columns["tool_x"].max() < x + 0.072


def test_a_maps_wall_is_simulated_and_kept_off(tmp_path):
    (tmp_path / "map.pgm").write_text("P2 2 2 255 254 0 254 0\n")
    (tmp_path / "map.yaml").write_text(
        f"image: map.pgm\nresolution: 1\norigin: [{tip(GEN3)[0] - 0.9}, -1, 0]"
    )
    result = run("track", tmp_path, robot=GEN3, scene=tmp_path / "map.yaml", set=ahead(0.1, 1))
    assert any(name.startswith("scene: the map's wall at (") for name in result.run.active)
    gaps = result.run.columns["arm_clearance"]
    assert gaps[0] == pytest.approx(0.1, abs=0.001) and gaps.min() > 0.029
