import json

import pytest

from tests.support.running import cli, run
from wholebody.adapters.files.calibration_file import read_calibration
from wholebody.domain.core.errors import InputError
from wholebody.entrypoints.wiring.save_calibration import save_calibration

QUICK = ("calibrate.poses=4", "calibrate.measure_time=0.5", "calibrate.speed=3", "calibrate.swing=1.2")


def test_a_mission_refuses_an_unknown_tool_until_it_is_calibrated(tmp_path):
    heavy = ("sim.payload_mass=4", "guide.duration=0.2")
    guide = {"scenario": "hand-rest", "robot": "ridgeback-ur10", "set": heavy}
    with pytest.raises(InputError, match="Not armed"):
        run("guide", tmp_path, **guide)
    result = run("calibrate", tmp_path, set=(*QUICK, heavy[0]))
    summary = save_calibration(result.summary, result.folder, {})
    assert summary["metrics"]["mass_kg"] == pytest.approx(4, rel=0.02)
    calibrated = run("guide", tmp_path, calibration=result.folder / "calibration.toml", **guide)
    assert calibrated.summary["outcome"] == "completed"


def test_a_wrongly_mounted_sensor_is_named_and_no_file_is_written(tmp_path):
    result = run(
        "calibrate", tmp_path, set=(*QUICK, "sim.sensor_flipped=true", "sim.sensor_turn=[0,0,1.571]")
    )
    summary = save_calibration(result.summary, result.folder, {})
    assert summary["outcome"] == "missed"
    assert "sign is flipped" in summary["reason"] and "turned by 90°" in summary["reason"]
    assert not (result.folder / "calibration.toml").exists()


def test_an_arm_that_cannot_tilt_finds_only_the_bias(tmp_path):
    summary = run("calibrate", tmp_path, robot="planar-3r", set=QUICK).summary
    assert summary["outcome"] == "completed" and "Only the bias" in summary["reason"]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("mass = 1\ncentre = [0, 0, 0]", "bias"),
        ("mass = -1\ncentre = [0, 0, 0]\nbias = [0, 0, 0, 0, 0, 0]", "mass must be"),
        ("mass = 1\ncentre = [0, 0]\nbias = [0, 0, 0, 0, 0, 0]", "centre"),
        ("format = 3", "Upgrade"),
    ],
)
def test_a_bad_file_is_refused_by_name(tmp_path, text, complaint):
    (path := tmp_path / "tool.toml").write_text(text)
    with pytest.raises(InputError, match=rf"tool\.toml.*{complaint}"):
        read_calibration(path)


@pytest.mark.slow
def test_the_command_writes_a_file_that_a_mission_loads(tmp_path):
    done = cli("calibrate", "--out", tmp_path / "a", "--json")
    assert done.returncode == 0
    tool = ("--set", "sim.payload_mass=1.5", "--set", "sim.payload_centre=[0.02,-0.01,0.08]")
    file = json.loads(done.stdout)["calibration"]
    assert cli("push", "--calibration", file, *tool, "--out", tmp_path / "b").returncode == 0
