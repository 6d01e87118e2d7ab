"""A run stored in format 1 opens, whole, in every later release. Never regenerate the fixture."""

import shutil
from pathlib import Path

import pytest

from wholebody.adapters.recording.reader import read_run
from wholebody.adapters.report.report import UNDRAWN, write_report
from wholebody.entrypoints.cli.commands.replay import replay

FIXTURE = Path(__file__).parent / "format-1"
TICKS = 71
LAST_ROW = {
    "t": 0.56,
    "base_x": 0.017495257233172707,
    "q_elbow_joint": -1.5655737775592746,
    "u_vx": 0.0,
    "tool_x": 1.509727349966003,
    "ref_x": 1.5096550609612587,
    "fz": -1.3579220904515625,
    "clearance": 0.47676992517495964,
}


def test_it_reads_whole():
    run = read_run(FIXTURE)
    assert run.summary["outcome"] == "completed"
    assert len(run.columns["t"]) == TICKS
    assert len(run.obstacles) > 0
    assert {name: run.columns[name][-1] for name in LAST_ROW} == pytest.approx(LAST_ROW, abs=1e-12)


def test_it_reports_and_replays(tmp_path):
    folder = shutil.copytree(FIXTURE, tmp_path / "run")
    assert UNDRAWN not in write_report(folder).read_text()
    assert replay(folder)["ticks"] == TICKS
