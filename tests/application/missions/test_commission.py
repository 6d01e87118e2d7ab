"""`commission`: what it names, what it writes, and what the controller does with that."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from attrs import evolve

from benchmarks.rough import PARTS, ROBOTS, TABLE_I, figures_of, verdict
from tests.support.commissioned import ROUGH_RIDGEBACK, written_to
from tests.support.running import SHORT, cli, metrics_of, run, setup_for
from wholebody import load_robot
from wholebody.adapters.files.calibration_file import read_calibration
from wholebody.adapters.report import write_report
from wholebody.adapters.report.report import UNDRAWN
from wholebody.application.missions.commission.wiring_check import base_fault, joint_fault
from wholebody.domain.core.errors import InputError
from wholebody.domain.sensing.calibration import Calibration
from wholebody.entrypoints.cli.commands.replay import replay
from wholebody.entrypoints.wiring.assembly import Assembly
from wholebody.entrypoints.wiring.save_calibration import save_calibration

PAYLOAD = Calibration(mass=1.5, centre=(0.0, 0.0, 0.1), bias=(1.0, 2.0, 3.0, 0.0, 0.0, 0.0))
AHEAD, BACK, LEFT, STILL = (
    np.array(move) for move in ([0.02, 0, 0], [-0.02, 0, 0], [0, 0.02, 0], [1e-4, 0, 0])
)
SMALL = {"robot": "diffdrive-2r"}
QUICK = ["control.rate=50", "commission.distance=0.15", "commission.turn=0.3"]


def fault(device, kind):
    return [f"fault.device={device}", f"fault.kind={kind}", "fault.time=0"]


@pytest.mark.parametrize(
    ("odometry", "sensors", "device", "words"),
    [
        (BACK, {"mocap": BACK}, "base", "x axis moves against its command.*`reversed`"),
        (BACK, {"mocap": AHEAD}, "base", "odometry says that it moves against.*encoders' cables"),
        (STILL, {}, "base", "does not move.*emergency stop"),
        (AHEAD, {"mocap": BACK, "laser0": BACK}, "base", "mocap and laser0 say.*odometry follows"),
        (AHEAD, {"mocap": 2 * AHEAD, "laser0": 2 * AHEAD}, "base", "moves 200%.*wheel_radius"),
        (AHEAD, {"mocap": LEFT, "laser0": AHEAD}, "mocap", r"90° to the left.*mocap\.rpy.*base\.$"),
        (AHEAD, {"mocap": STILL}, "mocap", r"does not move.*mocap\.body.*If the base truly did that"),
        (AHEAD, {"mocap": AHEAD, "laser1": BACK}, "laser1", "upside_down"),
    ],
)
def test_whichever_stands_alone_is_blamed(odometry, sensors, device, words):
    found = base_fault(0, 0.02, odometry, sensors)
    assert found.device == device
    assert re.search(words, found.cause), found.cause


@pytest.mark.parametrize(
    ("moved", "words"),
    [([0, 0.02], "moves when .* is told to"), ([0, 0], "does not move"), ([0.05, 0], "250%.*gear_ratio")],
)
def test_a_joint_that_moves_wrongly_is_named(moved, words):
    robot = load_robot("diffdrive-2r")
    assert re.search(words, joint_fault(robot, 0, 0.02, np.array(moved)).cause)
    assert joint_fault(robot, 0, 0.02, np.array([0.019, 0.001])) is None


@pytest.mark.parametrize(
    ("device", "kind", "words"),
    [
        ("arm", "reversed", "against its command"),
        ("arm", "blocked", "does not move"),
        ("base", "reversed", "x axis moves against"),
        ("base", "blocked", "x axis does not move"),
        ("mocap", "flipped", "mocap.rpy"),
        ("mocap", "turned", "90°"),
    ],
)
def test_a_miswired_part_is_named_within_a_small_move(device, kind, words, tmp_path):
    result = run("commission", tmp_path, on="ideal", set=[*QUICK, *fault(device, kind)], **SMALL)
    assert result.summary["fault"]["device"] == device
    assert words in result.summary["reason"]
    assert (
        max(np.ptp(values) for name, values in result.run.columns.items() if name.startswith(("q_", "base_")))
        < 0.05
    )
    assert "calibration" not in save_calibration(result.summary, result.folder, {})


@pytest.fixture(scope="module")
def commissioned(tmp_path_factory):
    return run("commission", tmp_path_factory.mktemp("runs"), on="rough", set=QUICK, **SMALL)


def test_a_differential_robot_is_identified_and_reported(commissioned):
    found = metrics_of(commissioned)
    assert found["base_response_s"] == pytest.approx([0.215] * 3, rel=0.05)
    assert found["arm_response_s"] == pytest.approx(
        [0.036] * 2, abs=0.005
    )  # Its weak servos add to the 32 ms.
    assert found["mocap_latency_s"] == pytest.approx(0.02, abs=0.002)
    page = write_report(commissioned.folder).read_text()
    assert UNDRAWN not in page
    assert all(words in page for words in ("fitted model", "Joint offsets", "marker in the base frame"))


def test_it_keeps_to_the_space_that_it_states(commissioned):
    notice = Assembly(setup_for("commission", set=QUICK, **SMALL)).mission.notice
    floor, anywhere = map(float, re.search(r"within ([\d.]+) m.*: ([\d.]+) m", notice).groups())
    columns = commissioned.run.columns
    assert np.hypot(columns["base_x"], columns["base_y"]).max() + np.hypot(0.4, 0.2) < floor
    assert np.hypot(columns["tool_x"], columns["tool_y"]).max() < anywhere


def test_each_command_carries_over_what_the_other_found(commissioned, tmp_path):
    alone = read_calibration(Path(save_calibration(commissioned.summary, tmp_path, {})["calibration"]))
    assert list(alone) == ["commissioned"]
    sections = setup_for("calibrate", calibration=tmp_path / "calibration.toml", **SMALL).sections
    weighed = {
        "mass_kg": 2.0,
        "centre_of_mass_m": [0, 0, 0],
        "force_bias_n": [0, 0, 0],
        "moment_bias_n_m": [0, 0, 0],
    }
    summary = commissioned.summary | {"mission": "calibrate", "metrics": weighed | {"weight_removed": False}}
    both = read_calibration(Path(save_calibration(summary, tmp_path, sections)["calibration"]))
    assert (both["commissioned"], both["calibration"]["mass"]) == (alone["commissioned"], 2.0)

    # Commissioned again without motion capture, it keeps the payload and the marker body.
    sections = setup_for("commission", calibration=tmp_path / "calibration.toml", **SMALL).sections
    blind = {
        name: value
        for name, value in commissioned.summary["metrics"].items()
        if not name.startswith(("marker", "mocap"))
    }
    again = save_calibration(commissioned.summary | {"metrics": blind}, tmp_path, sections)
    assert read_calibration(Path(again["calibration"])) == both


@pytest.mark.slow
def test_a_run_replays_without_its_calibration_file(tmp_path):
    path = written_to(tmp_path, evolve(ROUGH_RIDGEBACK, marker=(0.003, 0.0, 0.004), mocap_latency=0.02))
    result = run("track", tmp_path, on="rough", calibration=path, set=[*SHORT, "leg_time=1.5"])
    path.unlink()
    assert replay(result.folder)["differing_ticks"] == 0
    assert replay(result.folder, assignments=("commissioned.mocap_latency=0",))["differing_ticks"] > 0


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"robot": "kairos-ur5e"}, "commissioned.robot is kairos-ur5e"),
        ({"arm_delay": (0.0,), "arm_lag": (0.0,), "arm_dead_band": (0.0,)}, "arm_delay has 1 entries"),
        ({"lasers": ((), ())}, r"lasers has 2 entries.*delete .*\[commissioned\]"),
        ({"lasers": ((3.9, 0.0, 0.0),)}, "puts laser0 3.51 m and 0°"),
        ({"lasers": ((0.39, 0.0, 3.14),)}, "puts laser0 0.00 m and 180°"),
    ],
)
def test_another_robots_figures_are_refused(change, words, tmp_path):
    with pytest.raises(InputError, match=words):
        setup_for("track", calibration=written_to(tmp_path, evolve(ROUGH_RIDGEBACK, **change)))


def test_real_devices_refuse_what_was_measured_in_simulation(commissioned, tmp_path):
    for on, simulated in (("rough", True), ("emulated", True), ("devices", False)):
        saved = save_calibration(commissioned.summary | {"on": on}, tmp_path, {})
        assert read_calibration(Path(saved["calibration"]))["commissioned"]["simulated"] is simulated
    rig = "deploy/rigs/ridgeback-ur10.toml"
    assert "commissioned" in setup_for("track", on=rig, calibration=written_to(tmp_path)).sections
    path = written_to(tmp_path, evolve(ROUGH_RIDGEBACK, simulated=True))
    assert "commissioned" in setup_for("track", on=rig, emulate=True, calibration=path).sections
    with pytest.raises(InputError, match="drives real devices"):
        setup_for("track", on=rig, calibration=path)


@pytest.mark.slow
def test_a_drive_that_has_become_slower_is_commissioned_again(tmp_path):
    quick = {f"{part}_{key}": (0.0,) * size for part, size in (("base", 3), ("arm", 2))
             for key in ("delay", "lag", "dead_band")}  # fmt: skip
    old = written_to(tmp_path, evolve(ROUGH_RIDGEBACK, robot="diffdrive-2r", **quick))
    slower = [*QUICK, "sim.base_lag=0.25"]
    result = run("commission", tmp_path, on="rough", calibration=old, set=slower, **SMALL)
    assert metrics_of(result)["base_response_s"] == pytest.approx([0.315] * 3, rel=0.05)


def test_the_stated_space_grows_with_the_joints_swing():
    notice = Assembly(setup_for("commission", set=["commission.swing=0.5"])).mission.notice
    robot = load_robot("ridgeback-ur10")
    tools = [robot.kinematics(robot.home + 0.5 * unit).tool[:3, 3] for unit in np.eye(robot.size)[3:]]
    swept = np.linalg.norm(tools - robot.kinematics(robot.home).tool[:3, 3], axis=1).max()
    assert 0.45 < swept < float(re.search(r"([\d.]+) m around the arm", notice)[1])


def test_braking_allows_for_the_measured_delays(tmp_path):
    sections = setup_for("track", calibration=written_to(tmp_path, payload=PAYLOAD)).sections
    assert (sections["limits"].delay, sections["obstacles"].delay) == pytest.approx((0.052, 0.295))
    assert sections["calibration"] == PAYLOAD
    assert (
        setup_for("track", calibration=written_to(tmp_path), set=["obstacles.delay=1"])
        .sections["obstacles"]
        .delay
        == 1
    )


@pytest.mark.parametrize(
    ("mission", "key", "damping"), [("guide", "guide.damping", 260), ("brush", "brush.contact.damping", 760)]
)
def test_force_loops_are_checked_with_the_measured_delay(mission, key, damping, tmp_path):
    slow = {
        "robot": "ridgeback-ur10",
        "calibration": written_to(tmp_path, evolve(ROUGH_RIDGEBACK, arm_delay=(0.15,) * 6)),
    }
    Assembly(setup_for(mission, robot="ridgeback-ur10", set=[f"{key}={damping}"]))
    with pytest.raises(InputError, match="unstable"):
        Assembly(setup_for(mission, set=[f"{key}={damping}"], **slow))
    assert f"{key} is raised" in Assembly(setup_for(mission, **slow)).mission.notice


@pytest.mark.slow
def test_the_following_watch_is_quicker_on_a_commissioned_arm(tmp_path):
    def noticed_after(**request):
        settings = [*SHORT, "moving=arm", *fault("arm", "blocked"), "points=[[0,0,0],[0,0.3,0]]"]
        result = run("track", tmp_path, on="ideal", set=settings, **request)
        assert result.summary["fault"]["device"] == "arm"
        return result.run.columns["t"][np.argmax(result.run.phases == "stopping")]

    assert noticed_after(calibration=written_to(tmp_path)) < noticed_after() - 0.1


@pytest.mark.slow
def test_without_motion_capture_the_lasers_give_odometrys_scale(tmp_path):
    done = cli("commission", "--on", "rough", "--set", "sim.mocap=false", "--out", tmp_path / "run", "--json")
    summary = json.loads(done.stdout)
    assert "Clear the floor within 1 m" in done.stderr
    assert "marker_yaw_rad" not in summary["metrics"]
    before, after = (
        run("track", tmp_path, on="rough", set=["path=line", "sim.mocap=false"], calibration=calibration)
        for calibration in (None, Path(summary["calibration"]))
    )
    assert metrics_of(after)["position_rms_m"] < before.summary["metrics"]["position_rms_m"] / 5


@pytest.mark.slow
@pytest.mark.parametrize("robot", ROBOTS)
def test_one_seed_meets_every_figure(robot):
    """`python -m benchmarks.rough` does this for twenty."""
    assert verdict(figures_of(robot, 0, list(PARTS), list(TABLE_I), 2))
