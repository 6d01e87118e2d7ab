"""Runs that release 0.1.0 (commit 558cf33) recorded open, whole, in every later release.

Each `expected.json` holds what that release read and exported, and the request that it ran. Never regenerate
these folders: a later format gets folders of its own.
"""

import io
import json
import shutil
from pathlib import Path

import pytest

from tests.support.promises import assert_kept, content_of, export_of
from tests.support.running import run
from wholebody.adapters.recording.export import write_csv
from wholebody.adapters.recording.reader import read_run
from wholebody.adapters.report.report import UNDRAWN, write_report
from wholebody.entrypoints.cli.commands.replay import replay

RUNS, FILES = Path(__file__).parent / "format-1", Path(__file__).parent / "files"
#: Each run, and a panel that its report must have.
PANELS = {
    "track": "Clearance",
    "push": "Pushing, from above",
    "brush": "Coverage",
    "guide": "Force and speed",
    "reconfigure": "Posture before and after",
    "calibrate": "Residual in each pose",
    "torque": "Wheel torques",
    "stopped": "Errors",
}


def expected(name):
    return json.loads((RUNS / name / "expected.json").read_text())


@pytest.mark.parametrize("name", PANELS)
def test_it_reads_and_exports_as_the_release_did(name):
    stored, promised = read_run(RUNS / name), expected(name)
    assert_kept(promised["run"], content_of(stored))
    write_csv(stored, text := io.StringIO())
    exported = export_of(text.getvalue())
    assert_kept(promised["export"], exported)
    assert [column for column in exported if column in promised["export"]] == list(promised["export"])


@pytest.mark.parametrize("name", PANELS)
def test_its_report_is_drawn(name, tmp_path):
    page = write_report(shutil.copytree(RUNS / name, tmp_path / name)).read_text()
    assert UNDRAWN not in page
    assert f'aria-label="{PANELS[name]}"' in page


@pytest.mark.parametrize("name", PANELS)
def test_it_replays_to_its_last_tick(name):
    """The commands may differ, as the controller improves."""
    assert replay(RUNS / name)["ticks"] == expected(name)["run"]["ticks"]


@pytest.mark.parametrize("name", [name for name in PANELS if "request" in expected(name)])
def test_the_same_request_still_gives_every_summary_key_and_column(name, tmp_path, monkeypatch):
    monkeypatch.chdir(FILES)
    promised = expected(name)
    result = run(parent=tmp_path, **promised["request"])
    summary = json.loads((result.folder / "summary.json").read_text())
    assert summary["outcome"] == promised["run"]["summary"]["outcome"], summary["reason"]
    assert_kept(names_in(promised["run"]["summary"]), names_in(summary))
    assert [column for column in promised["export"] if column not in result.run.columns] == []


def names_in(table):
    return {key: names_in(value) if isinstance(value, dict) else {} for key, value in table.items()}
