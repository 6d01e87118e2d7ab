"""What must not pass for a completed run, whichever mission is asked for."""

from pathlib import Path

import pytest
from attrs import evolve
from structlog.testing import CapturingLogger

from tests.support.running import SHORT, run, setup_for
from wholebody import InputError
from wholebody.entrypoints.cli.commands import run_mission
from wholebody.entrypoints.wiring.assembly import Assembly
from wholebody.entrypoints.wiring.runner import run_once
from wholebody.entrypoints.wiring.virtual import virtual_rig

SEVEN_JOINTS = {"robot": "mecanum-gen3", "resolver": "dynamic"}


@pytest.mark.parametrize(
    ("mission", "asked", "message"),
    [
        *((name, SEVEN_JOINTS, "needs velocity") for name in ("guide", "push", "brush", "calibrate")),
        ("track", {"set": ["force=[0,0,5]"]}, "needs torque control.*: dynamic"),
        ("track", {"set": ["control.max_tick_gap=0.005"]}, "length of a tick"),
        ("calibrate", {"set": ["limits.moving=base"]}, "turns the wrist"),
        ("push", {"set": [f"max_searches={2**64}"]}, "whole number"),
    ],
)
def test_what_cannot_work_is_refused_before_a_folder_is_made(mission, asked, message, tmp_path):
    with pytest.raises(InputError, match=message):
        run(mission, tmp_path, on="ideal", **asked)
    assert not list(tmp_path.iterdir())


def test_a_run_that_was_never_armed_leaves_its_folder_free(tmp_path):
    with pytest.raises(InputError, match="Not armed"):
        run_once(Assembly(setup_for("guide", on="ideal", set=["sim.payload_mass=4"])), lambda: tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("on", "outcome"), [("ideal", "missed"), ("sim", "stopped")])
def test_running_into_an_obstacle_is_named(on, outcome, tmp_path):
    """The exact plant drives through the post. In physics it blocks the base, which motion capture shows."""
    blind = [*SHORT, "posts.at=[[0.8,0]]", "obstacles.avoid=false", "limits.moving=base", "track.tolerance=1"]
    summary = run("track", tmp_path, on=on, set=blind).summary
    assert summary["outcome"] == outcome
    assert "ran into an obstacle. Avoiding one needs" in summary["reason"]


def test_a_refusal_after_a_trial_that_moved_is_a_stop_and_not_bad_input(tmp_path, monkeypatch):
    def single(setup, out, options):
        if setup.seed:
            raise InputError("Not armed.")
        return run("track", tmp_path, on="ideal", set=SHORT)

    monkeypatch.setattr(run_mission, "_single", single)
    rigged, options = evolve(setup_for("track"), rig=Path("rig.toml")), run_mission.RunOptions(out=tmp_path)
    summary = run_mission._trials(rigged, 3, options).summary
    assert (summary["outcome"], len(summary["trials"])) == ("stopped", 1)
    assert summary["reason"].endswith("Not armed.")


def test_a_rig_that_lacks_the_robots_laser_draws_a_warning(monkeypatch):
    setup = setup_for("track", on="ideal")
    rigged, rig = Assembly(evolve(setup, rig=Path("rig.toml"))), virtual_rig(setup)
    monkeypatch.setattr("wholebody.entrypoints.wiring.assembly.log", log := CapturingLogger())
    rigged._used(rig, optional_wrench=False)
    assert not log.calls
    rigged._used(evolve(rig, lasers=()), optional_wrench=False)
    assert "0 of the robot's 1 lasers" in log.calls[0].args[0]
