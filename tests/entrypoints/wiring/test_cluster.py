"""Against a real scheduler and workers, in a network of loopback alone."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from unittest.mock import Mock

import pytest

from tests.support.isolation import only_loopback
from tests.support.running import COMMAND, ROOT, SHORT, cli
from wholebody.adapters.recording.reader import _messages
from wholebody.adapters.system import cluster
from wholebody.domain.core.errors import DeviceError, InputError
from wholebody.entrypoints.wiring import trials
from wholebody.entrypoints.wiring.interrupts import Interrupted

ADDRESS = "tcp://127.0.0.1:8786"
QUIET = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
WORKER = ["worker", ADDRESS, "--no-nanny", "--nthreads", "1"]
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

        def started(name, *arguments, **variables):
            (home := tmp_path / name).mkdir()
            process = subprocess.Popen(
                [*APART, tmp_path / "caller", sys.executable, "-m", "dask", *arguments, *QUIET],
                cwd=home, env=os.environ | {"TMPDIR": str(home)} | variables, stderr=subprocess.DEVNULL,
            )  # fmt: skip
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        yield started


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def test_trials_equal_the_local_ones_though_a_worker_is_killed(start, tmp_path):
    here = tmp_path / "caller"
    (here / "room.toml").write_text("format = 1\n[[sphere]]\nradius = 0.2\nposition = [0, 3, 1]\n")
    start("scheduler", "scheduler")
    doomed = start("doomed", *WORKER)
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
    start("worker", *WORKER)
    wait_for(lambda: listens(8786))
    with cluster.Cluster(ADDRESS) as workers:
        results = workers.results(time.sleep, [0, 600])
        assert next(results) == (0, None)
        scheduler.kill()
        with pytest.raises(DeviceError, match=ADDRESS):
            next(results)


@pytest.mark.slow
def test_the_loss_of_the_last_worker_is_reported_and_the_next_goes_on(start, monkeypatch):
    start("scheduler", "scheduler")
    doomed = start("doomed", *WORKER)
    wait_for(lambda: listens(8786))
    with cluster.Cluster(ADDRESS) as workers:
        results = workers.results(time.sleep, [0, 1])
        assert next(results) == (0, None)
        monkeypatch.setattr(cluster, "log", log := Mock())
        log.warning.side_effect = lambda _: start("heir", *WORKER)
        doomed.kill()
        assert list(results) == [(1, None)]
    assert ["has no worker" in call.args[0] for call in log.warning.call_args_list] == [True]


@pytest.mark.parametrize("install", ["older", pytest.param("changed", marks=pytest.mark.slow)])
def test_a_worker_with_other_code_is_named_and_lives_on(install, start, tmp_path):
    package = tmp_path / "site/wholebody"
    if install == "changed":
        shutil.copytree(ROOT / "src/wholebody", package, ignore=shutil.ignore_patterns("__pycache__"))
    package.mkdir(parents=True, exist_ok=True)
    with (package / "__init__.py").open("a") as file:
        file.write("# Another version.\n")
    start("scheduler", "scheduler", PYTHONPATH=str(package.parent))
    worker = start("worker", *WORKER, "--worker-port", "9001", PYTHONPATH=str(package.parent))
    wait_for(lambda: listens(8786))
    with cluster.Cluster(ADDRESS) as workers, pytest.raises(InputError, match=r"worker \S+:9001 cannot run"):
        next(workers.results(abs, [1]))
    assert worker.poll() is None
    with pytest.raises(InputError, match="no Dask scheduler answers"), cluster.Cluster("127.0.0.1:9001"):
        pass


@pytest.mark.slow
def test_reproduce_gives_the_local_figures(start, tmp_path):
    start("scheduler", "scheduler")
    start("worker", "worker", ADDRESS, "--nthreads", "1")
    local, spread = (
        cli("reproduce", "suarez-zapico", "--json", *options, cwd=tmp_path / "caller")
        for options in ([], ["--cluster", ADDRESS])
    )
    assert (spread.returncode, spread.stdout) == (0, local.stdout)
    assert all(figure["our_default"] > 0 for figure in json.loads(spread.stdout)["figures"])


def test_a_series_that_is_cut_short_says_what_is_kept(tmp_path, monkeypatch):
    def results(*_):
        yield 1, ({}, {"run.mcap": b"kept"})
        raise Interrupted(signal.SIGINT)

    monkeypatch.setattr(trials, "log", log := Mock())
    with pytest.raises(Interrupted):
        trials._run_on(Mock(results=results), [(None, tmp_path / name) for name in "012"], "track")
    log.warning.assert_called_once_with(f"1 of 3 runs are kept. To draw them: wholebody report {tmp_path}")
    assert (tmp_path / "1/run.mcap").read_bytes() == b"kept"


@pytest.mark.parametrize("address", [ADDRESS, "", "tcp://127.0.0.1:port", "127.0.0.1:8787"])
def test_an_address_without_a_scheduler_is_refused(address, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_TIME", 0.2)
    with (
        only_loopback(),
        socket.create_server(("127.0.0.1", 8787)),  # It never answers.
        pytest.raises(InputError, match="no Dask scheduler answers"),
        cluster.Cluster(address),
    ):
        pass


def test_a_cluster_needs_simulated_trials(tmp_path):
    with only_loopback():
        done = cli("track", "--cluster", ADDRESS, cwd=tmp_path)
    assert (done.returncode, "--trials" in done.stderr, list(tmp_path.iterdir())) == (2, True, [])
