"""Against a real scheduler and workers, in a network of loopback alone."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

from tests.support.isolation import only_loopback
from tests.support.running import COMMAND, SHORT, cli
from wholebody.adapters.recording.reader import _messages
from wholebody.adapters.system import cluster
from wholebody.domain.core.errors import DeviceError, InputError

ADDRESS = "tcp://127.0.0.1:8786"
QUIET = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
TRIALS = [
    "track",
    "--on",
    "rough",
    "--trials",
    "3",
    "--seed",
    "5",
    "--json",
    *(f"--set={one}" for one in SHORT),
]
# The caller's folder is hidden from a worker by an empty file system.
APART = ["unshare", "--mount", "sh", "-c", 'mount -t tmpfs none "$0" && exec "$@"']


@pytest.fixture
def start(tmp_path):
    """Starts a scheduler or a worker, each in a folder of its own."""
    (tmp_path / "caller").mkdir()
    with only_loopback(), ExitStack() as stack:

        def started(name, *arguments):
            (home := tmp_path / name).mkdir()
            process = subprocess.Popen(
                [*APART, tmp_path / "caller", sys.executable, "-m", "dask", *arguments, *QUIET],
                cwd=home, env=os.environ | {"TMPDIR": str(home)}, stderr=subprocess.DEVNULL,
            )  # fmt: skip
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        yield started


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def test_trials_equal_the_local_ones_though_a_worker_is_killed(start, tmp_path):
    here = tmp_path / "caller"
    (here / "room.toml").write_text("format = 1\n[[sphere]]\nradius = 0.2\nposition = [0, 3, 1]\n")
    start("scheduler", "scheduler")
    doomed = start("doomed", "worker", ADDRESS, "--no-nanny", "--nthreads", "1")
    local = cli(*TRIALS, "--scene", "room.toml", "--out", "local", cwd=here)
    command = [*COMMAND, *TRIALS, "--scene", "room.toml", "--out", "spread", "--cluster", ADDRESS]
    with subprocess.Popen(command, cwd=here, stdout=subprocess.PIPE, text=True) as caller:
        try:
            wait_for(lambda: any((tmp_path / "doomed").glob("tmp*/run.mcap")))
            doomed.kill()
            assert not (here / "spread/2").exists()
            start("heir", "worker", ADDRESS, "--no-nanny", "--nthreads", "2")
            spread = caller.communicate(timeout=600)[0]
        finally:
            caller.kill()
    assert (caller.returncode, spread) == (0, local.stdout)
    assert len({trial["metrics"]["position_rms_m"] for trial in json.loads(spread)["trials"]}) == 3
    for trial in "012":
        ours, theirs = (list(_messages(here / name / trial / "run.mcap")) for name in ("local", "spread"))
        assert len(ours) > 200 and ours == theirs
        assert (here / "spread" / trial / "summary.json").read_text() == (
            here / "local" / trial / "summary.json"
        ).read_text()
    assert (here / "spread/report.html").exists()


@pytest.mark.slow
def test_a_lost_scheduler_is_reported(start):
    scheduler = start("scheduler", "scheduler")
    start("worker", "worker", ADDRESS, "--no-nanny", "--nthreads", "1")
    wait_for(lambda: socket.socket().connect_ex(("127.0.0.1", 8786)) == 0)
    with cluster.Cluster(ADDRESS) as workers:
        results = workers.results(time.sleep, [0, 600])
        assert next(results) == (0, None)
        scheduler.kill()
        with pytest.raises(DeviceError, match="after 1 of 2 runs"):
            next(results)


def test_a_worker_with_other_code_refuses():
    with pytest.raises(InputError, match="not the same"):
        cluster._call(b"", "another digest")


@pytest.mark.parametrize("address", [ADDRESS, "", "tcp://127.0.0.1:port"])
def test_an_address_without_a_scheduler_is_refused(address, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_TIME", 0.2)
    with (
        only_loopback(),
        pytest.raises(InputError, match="no Dask scheduler answers"),
        cluster.Cluster(address),
    ):
        pass


def test_a_cluster_needs_simulated_trials(tmp_path):
    with only_loopback():
        done = cli("track", "--cluster", ADDRESS, cwd=tmp_path)
    assert (done.returncode, "--trials" in done.stderr, list(tmp_path.iterdir())) == (2, True, [])
