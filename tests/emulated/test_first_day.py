"""What a run tells its user about the drives, and a force sensor of the other sign."""

import numpy as np
import pytest
from structlog.testing import capture_logs

from tests.support.rehearsing import eventually, steadily
from tests.support.running import run, setup_for
from wholebody.adapters.recording.folder import read_summary
from wholebody.entrypoints.wiring.hardware import open_rig

RIG = """
robot = "kairos-ur5e"
base = { device = "rosbridge", host = "127.0.0.1", command_topic = "cmd_vel", odometry_topic = "odom" }
arm = { device = "ur", host = "127.0.0.1", series = "e" }
"""
SENSORS = {"ft300": 'path = "unused"', "netft": 'host = "127.0.0.1"', "arm": ""}


@pytest.mark.realtime
def test_a_missing_watchdog_and_an_unconfirmed_stop_are_in_the_log_and_the_summary(tmp_path):
    (rig := tmp_path / "rig.toml").write_text(RIG)
    fault = "fault.device=base", "fault.kind=disconnected", "fault.time=0.3"

    def attempt(meter):
        with capture_logs() as logs:
            result = run("track", tmp_path, on=str(rig), emulate=True, set=fault)
        meter.hear(logs)
        summary, events = read_summary(result.folder), [entry["event"] for entry in logs]
        [caution] = summary["cautions"]["base"]
        assert "No watchdog" in caution
        assert "armed" in events[events.index(caution) :]
        assert summary["outcome"] == "stopped"
        assert list(summary["unconfirmed_stops"]) == ["base"]
        [alarm] = [entry["event"] for entry in logs if entry["log_level"] == "critical"]
        assert alarm.startswith("STOP NOT CONFIRMED: the base")
        assert summary["reason"].endswith(alarm)

    steadily(attempt)


def force(folder, sensor, *, negate):
    """The first force that the port gives: the sensor's bias and noise, which the seed fixes."""
    keys = f'[wrench]\ndevice = "{sensor}"\n{SENSORS[sensor]}\nnegate = {str(negate).lower()}\n'
    (path := folder / "rig.toml").write_text(RIG + keys)
    settings = ("sim.sensor_flipped=true",)
    with open_rig(path, setup_for("track", on=str(path), emulate=True, set=settings), emulate=True) as rig:
        try:
            rig.wrench.connect()
            assert eventually(rig.wrench.read, 5)
            return rig.wrench.read().wrench[:3]
        finally:
            rig.wrench.close()


@pytest.mark.realtime
@pytest.mark.slow
@pytest.mark.parametrize("sensor", SENSORS)
def test_negate_reverses_a_flipped_sensor(sensor, tmp_path):
    mended, flipped = (force(tmp_path, sensor, negate=negate) for negate in (True, False))
    assert mended == pytest.approx(-flipped, abs=1e-6)
    assert np.linalg.norm(mended) > 0.5
