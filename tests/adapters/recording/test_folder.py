"""Run folders are never overwritten, and what is no run is refused by name."""

import json
import os

import numpy as np
import pytest
from mcap.writer import Writer

from tests.support.made_up import record, tick_at
from wholebody.adapters.recording import recorder
from wholebody.adapters.recording.folder import claim_folder, read_summary, write_summary
from wholebody.adapters.recording.reader import read_observations, read_run
from wholebody.domain.core.errors import InputError


def test_default_folders_are_distinct_within_a_second(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folders = {claim_folder(None, mission="push") for _ in range(3)}
    assert len(folders) == 3
    assert all(folder.is_dir() and folder.match("runs/*-push*") for folder in folders)


def test_a_new_or_empty_folder_is_taken_and_left_empty(tmp_path):
    for out in (tmp_path, tmp_path / "a" / "b"):
        assert claim_folder(out, mission="track") == out
        assert not list(out.iterdir())


@pytest.mark.parametrize("inside", [".", "0"])
def test_a_run_or_a_series_is_never_overwritten(tmp_path, inside):
    path = record(tmp_path / inside, [tick_at(0)]) / "run.mcap"
    before = path.read_bytes()
    with pytest.raises(InputError, match="never overwritten"):
        claim_folder(tmp_path, mission="track")
    with pytest.raises(InputError, match="never overwritten"):
        record(path.parent, [])
    assert path.read_bytes() == before


@pytest.mark.parametrize("out", ["file", "file/below"])
def test_an_unwritable_folder_is_bad_input(tmp_path, out):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="--out"):
        claim_folder(tmp_path / out, mission="track")


def test_the_summary_is_strict_json_and_survives_a_failed_rewrite(tmp_path, monkeypatch):
    assert read_summary(tmp_path) is None
    write_summary(tmp_path, {"metrics": {"a": np.float64("nan"), "b": np.array([1.5]), "c": np.int64(2)}})
    expected = {"format": 1, "metrics": {"a": None, "b": [1.5], "c": 2}}
    assert json.loads((tmp_path / "summary.json").read_text()) == expected

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        write_summary(tmp_path, {})
    assert read_summary(tmp_path) == expected
    assert [entry.name for entry in tmp_path.iterdir()] == ["summary.json"]


def test_a_newer_format_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(recorder, "FORMAT", 2)
    (record(tmp_path, []) / "summary.json").write_text('{"format": 2}')
    for read in (read_run, read_observations, read_summary):
        with pytest.raises(InputError, match=r"format 2.*Upgrade"):
            read(tmp_path)


@pytest.mark.parametrize("read", [read_run, read_observations])
def test_what_is_no_run_is_refused_with_the_cause(tmp_path, read):
    for name, content in {"empty": b"", "text": b"t,x,y,z\n0,0,0,0\n", "foreign": b""}.items():
        (tmp_path / name).mkdir()
        (tmp_path / name / "run.mcap").write_bytes(content)
    writer = Writer(str(tmp_path / "foreign" / "run.mcap"))
    writer.start()
    writer.add_message(writer.register_channel("/imu", "json", 0), 0, b"{}", 0)
    writer.finish()
    record(tmp_path / "series" / "0", [])
    record(tmp_path / "papers" / "runs" / "0", [])
    (tmp_path / "papers" / "report.html").touch()
    record(tmp_path / "project" / "runs" / "1", [])
    causes = {
        "missing": "does not exist",
        ".": "holds no run.mcap",
        "text/run.mcap": "is a file",
        "empty": "is empty",
        "text": "not a wholebody recording",
        "foreign": "not a wholebody recording",
        "series": "Pick one, such as .*series/0",
        "papers": "such as .*papers/runs/0. Or open .*papers/report.html",
        "project": "not a run, but holds some. Pick one, such as .*project/runs/1.$",
    }
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            read(tmp_path / name)
