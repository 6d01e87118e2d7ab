import csv
import json
import subprocess
import sys

import pytest

from tests.support.running import SHORT, cli
from wholebody.adapters.files.scenario_file import builtin_scenarios, read_scenario
from wholebody.entrypoints.cli.commands.describe_robot import describe, show
from wholebody.entrypoints.cli.commands.listings import list_scenarios
from wholebody.entrypoints.wiring.assembly import Assembly
from wholebody.entrypoints.wiring.inputs.request import Request, make_setup

SETTINGS = [f"--set={setting}" for setting in SHORT]


def test_a_run_prints_only_its_summary_and_is_never_overwritten(tmp_path):
    done = cli("track", *SETTINGS, "--json", "--out", tmp_path)
    assert done.returncode == 0
    assert json.loads(done.stdout) == json.loads((tmp_path / "summary.json").read_text())
    assert [json.loads(line)["event"] for line in done.stderr.splitlines()][-2:] == ["armed", "ended"]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["report.html", "run.mcap", "summary.json"]
    rows = list(csv.DictReader(cli("export", tmp_path).stdout.splitlines()))
    assert float(rows[0]["t"]) == 0
    assert float(rows[-1]["tool_x"]) - float(rows[0]["tool_x"]) == pytest.approx(0.3, abs=0.005)

    before = (tmp_path / "run.mcap").read_bytes()
    again = cli("track", "--out", tmp_path)
    assert (again.returncode, again.stdout) == (2, "")
    assert (tmp_path / "run.mcap").read_bytes() == before


def test_trials_use_consecutive_seeds(tmp_path):
    done = cli("track", *SETTINGS, "--trials", 2, "--seed", 7, "--json", "--out", tmp_path)
    assert [trial["seed"] for trial in json.loads(done.stdout)["trials"]] == [7, 8]
    assert (tmp_path / "1" / "run.mcap").exists()
    assert (tmp_path / "report.html").exists()


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["--set=points=[[0,0,0],[0,0,3]]"], 1),
        (["--robot", "ridgebak"], 2),
        (["--set=fault.device=arm", "--set=fault.kind=nan", "--set=fault.time=1"], 3),
    ],
)
def test_exit_status(arguments, status, tmp_path):
    done = cli("track", "--on", "ideal", *SETTINGS, *arguments, cwd=tmp_path)
    assert done.returncode == status
    assert "Traceback" not in done.stderr
    assert (tmp_path / "runs").exists() == (status != 2)


def test_help_imports_no_numerical_library():
    code = "import sys, wholebody.entrypoints.cli.app; print(sorted({'numpy', 'numba', 'mujoco'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


@pytest.mark.parametrize("name", builtin_scenarios())
def test_every_built_in_scenario_builds_and_is_listed(name, capsys):
    mission = read_scenario(name).heading.mission
    assert Assembly(make_setup(Request(mission=mission, scenario=name))).setup.scenario == name
    list_scenarios()
    assert name in capsys.readouterr().out


def test_check_cuts_no_name_or_figure_on_a_narrow_terminal(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")
    show(describe("ridgeback-ur10"))
    printed = capsys.readouterr().out
    assert "…" not in printed and "shoulder_lift_joint  revolute" in printed


def test_reach_takes_its_goal_from_the_command_line(tmp_path):
    done = cli("reach", "--to", "-0.2,0.6,1", "--on", "ideal", "--json", "--out", tmp_path)
    assert json.loads(done.stdout)["outcome"] == "completed"
    last = list(csv.DictReader(cli("export", tmp_path).stdout.splitlines()))[-1]
    assert [float(last[f"tool_{axis}"]) for axis in "xyz"] == pytest.approx([-0.2, 0.6, 1], abs=0.001)
    refused = cli("reach", "--to", "3m,1m,1m")
    assert (refused.returncode, "--to must be numbers" in refused.stderr) == (2, True)
