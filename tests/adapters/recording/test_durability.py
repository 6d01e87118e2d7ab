"""Kills, power cuts and failing disks lose no more than the last second."""

import errno
import os
import subprocess
import sys
import time
import tracemalloc
from itertools import count

import numpy as np
import pytest
from attrs import asdict
from mcap.reader import make_reader

from tests.support.made_up import DT, HEADER, SUMMARY, record, tick_at
from tests.support.running import ROOT
from wholebody.adapters.recording import recorder as recorder_module
from wholebody.adapters.recording.reader import read_run
from wholebody.adapters.recording.recorder import Recorder
from wholebody.domain.core.errors import DeviceError, InputError

SECOND = round(1 / DT)
CHILD = """
import os, resource, signal, sys
from pathlib import Path
from tests.support.made_up import HEADER, SUMMARY, tick_at
from wholebody.adapters.recording.recorder import Recorder
from wholebody.domain.core.errors import DeviceError
recorder = Recorder(Path(sys.argv[1]) / "run.mcap", HEADER, wait=True)
"""


def eventually(check):
    deadline = time.monotonic() + 10
    while not check():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def child(script, folder):
    command = [sys.executable, "-c", CHILD + script, folder]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=60, check=False)


@pytest.mark.parametrize("zero_filled", [False, True])
def test_a_file_cut_anywhere_reads_as_a_prefix(tmp_path, zero_filled):
    path = record(tmp_path, map(tick_at, range(3 * SECOND))) / "run.mcap"
    whole, data = read_run(tmp_path).columns["tool_x"], path.read_bytes()
    lengths = []
    for size in [*range(0, 200, 13), *range(200, len(data), 797), len(data)]:
        path.write_bytes(data[:size] + bytes(len(data) - size if zero_filled else 0))
        try:
            run = read_run(tmp_path)
        except InputError:
            assert not lengths, "only a cut in the header may be refused"
            continue
        lengths.append(len(run.phases))
        np.testing.assert_array_equal(run.columns["tool_x"], whole[: lengths[-1]])
        assert run.summary is None or lengths[-1] == len(whole)
    assert (lengths[0], lengths[-1]) == (0, len(whole))
    assert 0 <= min(np.diff(lengths)) <= max(np.diff(lengths)) <= SECOND


def test_a_damaged_chunk_yields_no_wrong_tick(tmp_path):
    path = record(tmp_path, map(tick_at, range(3 * SECOND))) / "run.mcap"
    whole, data = read_run(tmp_path).columns["tool_x"], path.read_bytes()
    lengths = set()
    for place in range(len(data) // 4, len(data), 1999):
        path.write_bytes(data[:place] + bytes([data[place] ^ 0x10]) + data[place + 1 :])
        values = read_run(tmp_path).columns["tool_x"]
        np.testing.assert_array_equal(values, whole[: len(values)])
        lengths.add(len(values))
    assert min(lengths) < len(whole)


def test_sigkill_in_simulated_time_loses_a_second_at_most(tmp_path):
    script = """
with recorder:
    for index in range(1019):
        recorder.on_tick(tick_at(index))
    os.kill(os.getpid(), signal.SIGKILL)
"""
    assert child(script, tmp_path).returncode == -9
    run = read_run(tmp_path)
    assert run.summary is None
    assert len(run.phases) >= 1019 - SECOND


@pytest.mark.parametrize("gather", [False, True])
def test_a_full_disk_is_raised_once_and_the_rest_reads(tmp_path, gather):
    script = f"""
recorder = Recorder(Path(sys.argv[1]) / "run.mcap", HEADER, wait=True, gather={gather})
resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))
with recorder:
    for index in range(3000):
        try:
            recorder.on_tick(tick_at(index))
        except DeviceError as error:
            print(index, error)
    recorder.flush()
    assert recorder.read_back() is None
    recorder.finish(SUMMARY)
"""
    result = child(script, tmp_path)
    assert (result.returncode, result.stderr) == (0, "")
    (line,) = result.stdout.splitlines()
    assert "run.mcap: File too large" in line
    run = read_run(tmp_path)
    assert run.summary is None
    assert len(run.phases) >= int(line.split()[0]) - SECOND - 1 > 0


@pytest.mark.parametrize(("limit", "value"), [("_MAX_BACKLOG", 200_000), ("_STALL_TIME", 0.05)])
def test_a_stalled_disk_stops_the_run_without_blocking_it(tmp_path, monkeypatch, limit, value):
    hung, stalled = tmp_path / "hung", tmp_path / "stalled"

    def fsync(_):  # It runs in the writer's process.
        deadline = time.monotonic() + 30
        while hung.exists() and time.monotonic() < deadline:
            stalled.touch()
            time.sleep(0.01)

    monkeypatch.setattr(os, "fsync", fsync)
    with Recorder(tmp_path / "run.mcap", HEADER) as recorder:
        recorder.on_tick(tick_at(0))
        recorder.flush()
        monkeypatch.setattr(recorder_module, limit, value)
        hung.touch()
        recorder.on_tick(tick_at(1))
        eventually(stalled.exists)
        time.sleep(0.06)
        with pytest.raises(DeviceError, match="stalled"):
            for index in range(2, 5000):
                recorder.on_tick(tick_at(index))
        recorder.on_tick(tick_at(index + 1))
        hung.unlink()
    assert len(read_run(tmp_path).phases) >= 2


@pytest.mark.realtime
def test_ticks_reach_the_disk_without_being_asked(tmp_path):
    with Recorder(tmp_path / "run.mcap", HEADER) as recorder:
        recorder.on_tick(tick_at(0))
        eventually(lambda: len(read_run(tmp_path).phases))


def test_flush_makes_every_tick_readable_before_the_summary(tmp_path):
    with Recorder(tmp_path / "run.mcap", HEADER) as recorder:
        for index in range(10):
            recorder.on_tick(tick_at(index))
        recorder.flush()
        run = read_run(tmp_path)
        assert (len(run.phases), run.summary) == (10, None)
        recorder.finish(SUMMARY)
    assert read_run(tmp_path).summary["outcome"] == "completed"


def test_the_death_of_the_writers_process_stops_the_run(tmp_path, monkeypatch):
    here = os.getpid()
    monkeypatch.setattr(os, "fsync", lambda _: os.getpid() == here or os._exit(1))
    with Recorder(tmp_path / "run.mcap", HEADER) as recorder:
        recorder.on_tick(tick_at(0))
        recorder.flush()
        with pytest.raises(DeviceError, match=r"run\.mcap: a helper process has died"):
            recorder.on_tick(tick_at(1))
    assert len(read_run(tmp_path).phases) == 1


def test_with_no_process_to_spare_a_simulation_is_recorded_and_a_rig_refused(tmp_path, monkeypatch):
    def fork():
        raise BlockingIOError(errno.EAGAIN, os.strerror(errno.EAGAIN))

    monkeypatch.setattr(os, "fork", fork)
    with pytest.raises(InputError, match="helper process cannot be started"):
        Recorder(tmp_path / "run.mcap", HEADER).__enter__()
    with Recorder(tmp_path / "run.mcap", HEADER, wait=True, gather=True) as recorder:
        recorder.on_tick(tick_at(0))
        recorder.flush()
        assert len(recorder.read_back().phases) == len(read_run(tmp_path).phases) == 1


def test_the_writers_process_ends_with_a_killed_loop(tmp_path):
    script = """
with Recorder(Path(sys.argv[1]) / "run.mcap", HEADER) as recorder:
    recorder.on_tick(tick_at(0))
    recorder.flush()
    os.kill(os.getpid(), signal.SIGKILL)
"""
    # The writer shares the output, which is read to its end.
    assert child(script, tmp_path).returncode == -9
    assert len(read_run(tmp_path).phases) == 1


def test_what_is_gathered_meanwhile_is_what_the_file_holds(tmp_path):
    with Recorder(tmp_path / "run.mcap", HEADER, wait=True, gather=True) as recorder:
        for index in range(3 * SECOND):
            recorder.on_tick(tick_at(index))
        recorder.flush()
        gathered, stored = recorder.read_back(), read_run(tmp_path)
        recorder.finish(SUMMARY)
    assert len(stored.phases) == 3 * SECOND
    np.testing.assert_equal(asdict(gathered), asdict(stored))
    with (tmp_path / "run.mcap").open("rb") as stream:
        assert sum(1 for _ in make_reader(stream).iter_messages(topics=["/tick"])) == 3 * SECOND


def test_memory_does_not_grow_with_the_ticks(tmp_path):
    ticks, sizes = map(tick_at, count()), []
    with Recorder(tmp_path / "run.mcap", HEADER, wait=True) as recorder:
        tracemalloc.start()
        for _ in range(2):
            for _ in range(1000):
                recorder.on_tick(next(ticks))
            recorder.flush()
            sizes.append(tracemalloc.get_traced_memory()[0])
        tracemalloc.stop()
    assert sizes[1] - sizes[0] < 5_000, "a thousand ticks encode to about 1 MB"
