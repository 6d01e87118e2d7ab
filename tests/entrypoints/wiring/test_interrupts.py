import json
import signal
import subprocess
import time

import numpy as np
import pytest

from tests.support.running import COMMAND, cli
from wholebody.adapters.recording.reader import read_run

pytestmark = pytest.mark.realtime


def interrupted(folder, number):
    """Signals a simulated run, ten minutes long, once it has recorded some motion."""
    settings = ["path=wave", "relative=true", "duration=600", "wave.velocity=0.3,0,0", "tolerance=1"]
    arguments = ["track", "--on", "ideal", "--json", "--out", folder, *(f"--set={item}" for item in settings)]
    with subprocess.Popen([*COMMAND, *map(str, arguments)], stdout=subprocess.PIPE, text=True) as process:
        deadline, recording = time.monotonic() + 120, folder / "run.mcap"
        while time.monotonic() < deadline and not (recording.exists() and recording.stat().st_size > 100_000):
            time.sleep(0.02)
        process.send_signal(number)
        return process.communicate(timeout=120)[0], process.returncode


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_brakes_and_keeps_the_run(number, tmp_path):
    output, status = interrupted(tmp_path, number)
    summary = json.loads(output)
    assert (status, summary["outcome"]) == (128 + number, "stopped")
    assert number.name in summary["reason"]
    speeds = read_run(tmp_path).columns["u_vx"]
    assert speeds.max() > 0.1
    assert speeds[-1] == 0
    assert np.abs(np.diff(speeds)).max() <= 0.008 + 1e-6


def test_a_killed_run_exports_reports_and_replays(tmp_path):
    assert interrupted(tmp_path, signal.SIGKILL)[1] == -signal.SIGKILL
    exported = cli("export", tmp_path)
    assert len(exported.stdout.splitlines()) > 100
    assert "cut short" in exported.stderr
    assert cli("report", tmp_path).returncode == 0
    assert "identical" in cli("replay", tmp_path).stdout
