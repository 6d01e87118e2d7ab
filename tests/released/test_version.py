"""The version is printed and recorded, and `replay` names it where it may explain a difference."""

import json
from pathlib import Path

import pytest

import wholebody
from tests.support.running import SHORT, cli, run
from wholebody.adapters.recording.reader import read_run
from wholebody.entrypoints.cli.commands.replay import describe_replay, replay

#: Makes the commands differ, whatever the controller has become.
CHANGE = "qp.gain=1"


@pytest.fixture(scope="module")
def new_run(tmp_path_factory):
    return run("track", tmp_path_factory.mktemp("new"), set=[*SHORT, "control.rate=25"])


def test_the_command_prints_the_version():
    done = cli("--version")
    assert (done.returncode, done.stdout) == (0, f"wholebody {wholebody.__version__}\n")


def test_a_new_run_records_it(new_run):
    recorded = read_run(new_run.folder)
    stored = json.loads((new_run.folder / "summary.json").read_text())
    versions = {part["version"] for part in (recorded.header, recorded.summary, stored)}
    assert versions == {wholebody.__version__}


def test_a_differing_replay_of_an_older_run_names_both_versions():
    text = describe_replay(replay(Path(__file__).parent / "format-1/track", assignments=(CHANGE,)))
    assert "commands differ" in text
    assert f"recorded by wholebody 0.1.0 and replayed by {wholebody.__version__}" in text


def test_a_differing_replay_of_this_versions_run_names_none(new_run):
    text = describe_replay(replay(new_run.folder, assignments=(CHANGE,)))
    assert "commands differ" in text
    assert "recorded by" not in text
