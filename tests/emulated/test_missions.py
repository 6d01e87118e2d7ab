"""The shipped rigs, from the command line, through the real adapters."""

import json
import signal
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest

from tests.support.rehearsing import RIGS, children, eventually, is_running, steadily
from tests.support.running import COMMAND, cli
from wholebody.adapters.recording.reader import read_run

pytestmark = pytest.mark.realtime


def emulated(robot):
    return "--on", str(RIGS / f"{robot}.toml"), "--emulate", "--json"


def rehearse(parent, robot, *arguments, check):
    """`check(metrics, folder)` judges a run that completed."""

    def attempt(meter):
        folder = Path(tempfile.mkdtemp(dir=parent))
        result = cli(*arguments, *emulated(robot), "--out", folder)
        meter.hear(result.stderr)
        assert result.returncode == 0, result.stdout + result.stderr
        summary = json.loads(result.stdout)
        assert (summary["outcome"], summary["on"], summary["robot"]) == ("completed", "emulated", robot)
        check(summary["metrics"], folder)

    steadily(attempt)


def tracked_within_5_mm_at_125_hz(metrics, folder):
    assert metrics["position_rms_m"] < 0.005
    assert np.median(np.diff(read_run(folder).columns["t"])) == pytest.approx(0.008, rel=0.05)


def test_a_short_mission_completes_and_replays(tmp_path):
    (path := tmp_path / "path.csv").write_text("t,x,y,z\n0,0,0,0\n3,0.3,0.2,0.1\n")

    def check(metrics, folder):
        tracked_within_5_mm_at_125_hz(metrics, folder)
        columns = read_run(folder).columns
        assert columns["tool_x"][-1] - columns["tool_x"][0] == pytest.approx(0.3, abs=0.005)
        assert "identical" in cli("replay", folder).stdout

    rehearse(tmp_path, "ridgeback-ur10", "track", path, "--relative", check=check)


@pytest.mark.slow
def test_the_ellipse(tmp_path):
    rehearse(tmp_path, "ridgeback-ur10", "track", "ellipse", check=tracked_within_5_mm_at_125_hz)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("robot", "arguments", "least", "most"),
    [
        ("ridgeback-ur10", "track --scenario slalom", {"clearance_min_m": 0.05}, {"position_rms_m": 0.005}),
        ("ridgeback-ur10", "push", {"base_travel_m": 2}, {}),
        ("kairos-ur5e", "brush", {"covered_share": 0.95}, {"force_error_rms_n": 3}),
        ("vogui-ur10e", "guide", {"tool_excursion_max_m": 1.9}, {"force_max_n": 100}),
        ("mecanum-gen3", "reconfigure", {"directional_manipulability_after": 10}, {"tool_drift_max_m": 0.01}),
        ("diffdrive-2r", "track --scenario white-1", {}, {"tool_error_last_10s_m": 0.005}),
    ],
    ids=["slalom", "push", "brush", "guide", "reconfigure", "white-1"],
)
def test_a_papers_mission(robot, arguments, least, most, tmp_path, record_property):
    def check(metrics, _):
        record_property("metrics", metrics)
        for name, bound in least.items():
            assert metrics[name] > bound, name
        for name, bound in most.items():
            assert metrics[name] < bound, name

    rehearse(tmp_path, robot, *arguments.split(), check=check)


@pytest.mark.parametrize(
    ("robot", "rates"),
    [
        ("mecanum-gen3", {"base": 125}),
        pytest.param(
            "ridgeback-ur10",
            {"base": 50, "arm": 125, "wrench": 100, "mocap": 100, "laser0": 40},
            marks=pytest.mark.slow,
        ),
    ],
)
def test_check_shows_rates_ages_and_bus_load_without_moving(robot, rates):
    def attempt(meter):
        result = cli("check", *emulated(robot))
        meter.hear(result.stderr)
        assert result.returncode == 0, result.stdout + result.stderr
        devices = json.loads(result.stdout)["devices"]
        for port, rate in rates.items():
            assert 0.5 * rate < devices[port]["rate"] < 1.1 * rate
        for found in devices.values():
            assert 0 < found["age"] <= found["worst_age"] < found["timeout"]
            assert (found["bus_load"] is not None) == (found["device"] == "cia402")
        assert devices["base"]["reading"]["pose"] == pytest.approx([0, 0, 0], abs=1e-3)

    steadily(attempt)


@pytest.mark.slow
@pytest.mark.parametrize(
    "number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=lambda number: number.name
)
@pytest.mark.parametrize("robot", ["ridgeback-ur10", "mecanum-gen3"])
def test_a_signal_leaves_no_process_behind(robot, number, tmp_path):
    def attempt(meter):
        folder = Path(tempfile.mkdtemp(dir=tmp_path))
        command = [*COMMAND, "track", "ellipse", *emulated(robot), "--out", str(folder)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
            assert any('"armed"' in line for line in process.stderr)
            eventually(lambda: process.poll() is not None, 2.0)
            helpers = children(process.pid)
            process.send_signal(number)
            output, logs = process.communicate(timeout=120)
        meter.hear(logs)
        assert len(helpers) >= 4
        if number == signal.SIGKILL:
            assert eventually(lambda: not any(map(is_running, helpers)), 10)
        else:
            assert (process.returncode, json.loads(output)["outcome"]) == (128 + number, "stopped")
            assert not any(map(is_running, helpers))

    steadily(attempt)


def test_real_devices_are_not_armed_without_a_yes(tmp_path, unanswered):
    host, port = unanswered
    text = (RIGS / "vogui-ur10e.toml").read_text().replace("127.0.0.1", host)
    (rig := tmp_path / "rig.toml").write_text(text.replace("namespace =", f"port = {port}\nnamespace ="))
    refused = cli("track", "line", "--on", rig, "--out", tmp_path / "refused")
    assert refused.returncode == 2
    assert "--yes" in refused.stderr
    tried = cli("track", "line", "--on", rig, "--yes", "--json", "--out", tmp_path / "tried")
    assert tried.returncode == 3, tried.stderr
    assert json.loads(tried.stdout)["reason"].startswith("base: cannot connect")


@pytest.mark.slow
def test_a_scenes_loose_box_is_pushed(tmp_path):
    scene = tmp_path / "scene.toml"
    scene.write_text("[[box]]\nsize = [0.5, 0.6, 1]\nposition = [1.82, -0.12, 0.5]\nmass = 8")

    def check(metrics, folder):
        assert np.ptp(read_run(folder).columns["solid0_x"]) > 0.3 and metrics["arm_clearance_min_m"] > 0.03

    rehearse(tmp_path, "ridgeback-ur10", "push", "--scene", scene, "--set", "goal=[0.5,0]", check=check)
