"""Which of a user's options and files decides."""

import numpy as np
import pytest

from tests.support.running import setup_for
from wholebody.entrypoints.wiring.inputs.request import Request
from wholebody.entrypoints.wiring.jobs.setups import JobSetups

RIG = """
robot = "kairos-ur5e"
base = { device = "rosbridge", host = "127.0.0.1", command_topic = "cmd_vel", odometry_topic = "odom" }
arm = { device = "ur", host = "127.0.0.1", series = "e" }
settings.track = { path = "path.csv", relative = true }
"""


def test_a_goal_on_the_command_line_replaces_the_scenarios(tmp_path):
    (scenario := tmp_path / "rest.toml").write_text('mission = "reach"\n[reach]\nhome = true\n')
    assert setup_for("reach", scenario=str(scenario)).sections["reach"].home
    reach = setup_for("reach", scenario=str(scenario), options={"reach.to": [3, 0, 1]}).sections["reach"]
    assert (reach.to, reach.home) == ((3, 0, 1), False)


@pytest.mark.parametrize("places", [("rig", "scenario", "here"), ("scenario", "here"), ("here",)])
def test_a_path_that_a_rig_names_is_first_looked_for_beside_it(places, tmp_path, monkeypatch):
    for name in ("rig", "scenario", "here"):
        (tmp_path / name).mkdir()
    for name in places:
        (tmp_path / name / "path.csv").write_text("t,x,y,z\n0,0,0,0\n2,0.1,0,0\n")
    (rig := tmp_path / "rig/rig.toml").write_text(RIG)
    (scenario := tmp_path / "scenario/empty.toml").write_text("")
    monkeypatch.chdir(tmp_path / "here")
    given = {"on": str(rig), "scenario": str(scenario)}
    in_job = JobSetups(Request(mission="job", **given)).step("track", {}, np.zeros(9))
    for setup in (setup_for("track", **given), in_job):
        assert setup.waypoints.source == str(tmp_path / places[0] / "path.csv")
