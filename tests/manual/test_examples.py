import re
import runpy

import pytest

from tests.support.jobs import summary_of
from tests.support.running import ROOT, cli, run


def test_the_circle_closes():
    assert runpy.run_path(ROOT / "examples" / "track_a_circle.py")["error"] < 1e-4


def test_the_doorway_is_passed(tmp_path):
    summary = run("track", tmp_path, scenario=str(ROOT / "examples" / "doorway.toml")).summary
    assert summary["outcome"] == "completed"
    assert summary["metrics"]["clearance_min_m"] > 0.08


def run_from_the_readme(word):
    blocks, names = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL), {}
    exec(next(block for block in blocks if word in block), names)
    return names


@pytest.mark.slow
def test_the_readmes_job_completes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_from_the_readme("Job")
    assert summary_of(*(tmp_path / "runs").iterdir())["reason"] == "4 of 4 missions completed."


@pytest.mark.slow
def test_the_readmes_first_commands_complete(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    first_block = (ROOT / "README.md").read_text().split("```")[1]
    for command in re.findall(r"^wholebody ([^#\n]*)", first_block, re.MULTILINE):
        result = cli(*command.split(), cwd=tmp_path)
        assert result.returncode == 0, result.stderr
    assert summary_of(*(tmp_path / "runs").iterdir())["outcome"] == "completed"


def test_the_readmes_tracker_arrives():
    names = run_from_the_readme("Tracker")
    assert names["robot"].tool_pose(names["q"]) == pytest.approx(names["target"], abs=1e-4)


def test_the_example_robot_follows_an_ellipse(tmp_path):
    settings = ["path=ellipse", "position_only=true"]
    summary = run("track", tmp_path, robot=ROOT / "examples" / "my_robot.toml", set=settings).summary
    assert summary["outcome"] == "completed"
    assert summary["metrics"]["position_rms_m"] < 0.002
