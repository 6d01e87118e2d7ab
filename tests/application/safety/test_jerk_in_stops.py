"""Jerk limits hold from the first tick to the last, however a run ends."""

import tempfile
from pathlib import Path

import numpy as np
import pytest
from attrs import evolve

from tests.support.jerky_robots import assert_jerk_kept, with_jerk
from tests.support.legality import assert_legal_commands
from tests.support.running import setup_for
from wholebody import InputError
from wholebody.domain.robot.robot import Robot
from wholebody.entrypoints.cli.commands.replay import replay
from wholebody.entrypoints.wiring.assembly import Assembly
from wholebody.entrypoints.wiring.runner import run_once

LEGS = ["path=legs", "relative=true", "points=[[0,0,0],[0.6,0.1,0.1]]", "leg_time=3"]
PAUSE = "script.steps=[{duration=1.2,deadman=true},{duration=1.0,deadman=false},{duration=60.0,deadman=true}]"


def assembled(**request):
    setup = setup_for("track", **request)
    return Assembly(evolve(setup, robot=with_jerk(Robot(setup.robot), rise=0.1).description))


@pytest.mark.parametrize(
    ("on", "settings", "outcome", "phase"),
    [
        ("ideal", [PAUSE], "completed", "paused"),
        ("ideal", ["fault.device=arm", "fault.kind=nan", "fault.time=1.2"], "stopped", "stopping"),
        ("sim", ["fault.device=mocap", "fault.kind=nan", "fault.time=1.2"], "stopped", "stopping"),
        ("sim", ["wall.gap=0.1", "sim.wrench=true", "leg_time=8"], "stopped", "stopping"),
    ],
    ids=["pause", "blind stop", "stop on the path", "contact"],
)
def test_every_kind_of_stop_keeps_the_jerk_limits(on, settings, outcome, phase, tmp_path):
    assembly = assembled(on=on, set=[*LEGS, *settings])
    result = run_once(assembly, lambda: Path(tempfile.mkdtemp(dir=tmp_path)))
    assert result.summary["outcome"] == outcome, result.summary["reason"]
    us = np.column_stack([values for name, values in result.run.columns.items() if name.startswith("u_")])
    assert np.abs(us[result.run.phases == phase]).max() > 0.05
    # The drives stand after the last tick.
    us = np.vstack([us, np.zeros((2, us.shape[1]))])
    assert_jerk_kept(assembly.brief.robot, us, assembly.brief.dt)
    assert_legal_commands(assembly.brief.robot, us, assembly.brief.dt)
    if on == "ideal":
        assert replay(result.folder)["differing_ticks"] == 0


def test_torque_control_refuses_limits_that_it_cannot_keep():
    with pytest.raises(InputError, match="cannot keep the jerk limits"):
        assembled(robot="diffdrive-2r", resolver="dynamic")
