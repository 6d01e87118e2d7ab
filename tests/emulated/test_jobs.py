"""A job against the wall clock, from scripts that misbehave."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from tests.support.jobs import NUDGE, example, motion_of, summary_of
from tests.support.rehearsing import RIGS, children, eventually, is_running, steadily
from tests.support.running import setup_for
from wholebody import InputError, Job, Missed, Stopped
from wholebody.adapters.recording.reader import read_run
from wholebody.entrypoints.cli.commands.replay import replay
from wholebody.entrypoints.wiring.jobs.backend import Launch
from wholebody.entrypoints.wiring.jobs.remote import RemoteJob

pytestmark = pytest.mark.realtime

RIG = RIGS / "ridgeback-ur10.toml"
OPEN = f"import wholebody; job = wholebody.Job(on={str(RIG)!r}, emulate=True, out='run')"
LONG = "job.track('legs', relative=True, points=[[0, 0, 0], [1.5, 0, 0]], leg_time=8, timing='trapezoid')"
# It has no `__main__` guard, and leaves a forked child behind that holds its descriptors.
SCRIPT = f"""
import os, time
{OPEN}
if not os.fork():
    time.sleep(20)
    os._exit(0)
with job:
    job.wait(1.2)
    print("moving", flush=True)
    {LONG}
"""


def launched(folder, *arguments):
    return subprocess.Popen(
        [sys.executable, *arguments], cwd=folder, text=True, start_new_session=True,
        stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=(folder / "log").open("w"),
    )  # fmt: skip


def assert_stopped_from_speed(folder, cause):
    """By the loop's own brakes, within the base's limit of 1 m/s², and with a whole run to show for it."""
    assert eventually((folder / "report.html").exists, 120)
    summary, (columns, speeds) = summary_of(folder), motion_of(folder)
    assert summary["outcome"] == "stopped" and cause in summary["reason"], summary["reason"]
    assert "unconfirmed_stops" not in summary
    braking = read_run(folder).phases == "stopping"
    assert speeds[braking][0] > 0.05 and speeds[-1] == 0
    assert np.ptp(columns["t"][braking]) < 0.5
    return columns["t"][braking][0] - columns["t"][columns["step"] > 0][0]


def test_a_busy_script_causes_no_overrun_and_its_job_replays(tmp_path):
    def attempt(_):
        folder = Path(tempfile.mkdtemp(dir=tmp_path))
        (path := folder / "long.csv").write_text(
            "t,x,y,z\n"
            + "".join(
                f"{t:.4f},{0.05 * (1 - np.cos(t * np.pi / 2)):.7f},0,0\n" for t in np.linspace(0, 2, 4001)
            )
        )
        try:
            with Job(on=RIG, emulate=True, out=folder) as job:
                job.track(path, relative=True)
                job.servo(twist=[0.1, 0, 0, 0, 0, 0])
                before, began = job.time, time.monotonic()
                while time.monotonic() < began + 2:
                    sum(range(30_000_000))  # One call, which keeps the interpreter lock.
                assert job.time - before == pytest.approx(time.monotonic() - began, abs=0.1)
                with pytest.raises(InputError, match="max_force"):
                    job.brush(force=500)
                job.track(**NUDGE)
        except Stopped as stop:
            raise AssertionError(str(stop)) from None
        columns, speeds = motion_of(folder)
        assert summary_of(folder)["reason"] == "3 of 3 missions completed."
        assert not speeds[(columns["t"] > before + 0.6) & (columns["t"] < before + 2)].any()
        assert replay(folder)["differing_ticks"] == 0

    steadily(attempt)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("number", "cause"),
    [
        (signal.SIGKILL, "script: its process has ended"),
        (signal.SIGINT, "SIGINT"),
        (signal.SIGTERM, "SIGTERM"),
    ],
    ids=["SIGKILL", "SIGINT", "SIGTERM"],
)
def test_a_signal_to_the_script_stops_the_robot(tmp_path, number, cause):
    def attempt(_):
        folder = Path(tempfile.mkdtemp(dir=tmp_path))
        (folder / "script.py").write_text(SCRIPT)
        with launched(folder, "script.py") as script:
            try:
                assert script.stdout.readline() == "moving\n"
                loop = min(children(script.pid))
                time.sleep(2)
                script.send_signal(number)
                assert script.wait(120) == -number
                assert assert_stopped_from_speed(folder / "run", cause) < 2.1
                assert eventually(lambda: not is_running(loop), 10)
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(script.pid, signal.SIGKILL)

    steadily(attempt)


@pytest.mark.slow
def test_it_works_at_the_interactive_prompt(tmp_path):
    def attempt(_):
        folder = Path(tempfile.mkdtemp(dir=tmp_path))
        with launched(folder, "-i", "-u") as python:

            def typed(line):
                python.stdin.write(f"{line}\n")
                python.stdin.flush()

            typed(f"{OPEN}; print('open')")
            assert python.stdout.readline() == "open\n"
            time.sleep(1.5)
            typed("1 / 0")
            typed(f"job.track(**{NUDGE}).outcome")
            typed("job.q.shape")
            assert python.stdout.readline() == "'completed'\n"
            python.stdin.close()
            assert python.wait(120) == 0
        assert summary_of(folder / "run")["reason"] == "1 of 1 missions completed."

    steadily(attempt)


@pytest.mark.slow
def test_it_works_across_a_notebooks_cells_and_stops_on_an_interrupt(tmp_path):
    manager = pytest.importorskip("jupyter_client").KernelManager(
        transport="ipc", ip=str(tmp_path / "kernel")
    )
    pytest.importorskip("ipykernel")
    manager.start_kernel(cwd=str(tmp_path))
    client = manager.client()
    try:
        client.start_channels()
        client.wait_for_ready(120)
        for cell in (OPEN, "import time; time.sleep(1.5)", f"job.track(**{NUDGE})"):
            assert client.execute(cell, reply=True, timeout=300)["content"]["status"] == "ok"
        client.execute(LONG)
        time.sleep(2)
        manager.interrupt_kernel()
        assert client.get_shell_msg(timeout=120)["content"]["ename"] == "KeyboardInterrupt"
        assert [step["outcome"] for step in summary_of(tmp_path / "run")["steps"]] == ["completed", "stopped"]
        assert motion_of(tmp_path / "run")[1][-1] == 0
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


@pytest.mark.slow
def test_a_fault_while_the_script_sleeps_is_stored_at_once_and_raised_on_closing(tmp_path):
    fault = {"fault.device": "arm", "fault.kind": "disconnected", "fault.time": 2}
    with pytest.raises(Stopped, match=r"^arm"), Job(on=RIG, emulate=True, out=tmp_path, settings=fault):
        assert eventually((tmp_path / "summary.json").exists, 60)


@pytest.mark.slow
def test_the_death_of_the_loops_process_is_a_stop(tmp_path):
    before = children()
    with Job(on=RIG, emulate=True, out=tmp_path) as job:
        job.wait(1)
        os.kill(*(children() - before), signal.SIGKILL)
        with pytest.raises(Stopped, match=r"loop: its process crashed.*not confirmed"):
            job.wait(5)
    assert len(read_run(tmp_path).phases)


@pytest.mark.slow
def test_nothing_is_armed_before_a_yes_and_a_no_leaves_the_folder_free(tmp_path):
    def decline():
        raise InputError("Not armed")

    launch = Launch(setup=setup_for("job", on=str(RIG), emulate=True), out=tmp_path, view=False)
    with pytest.raises(InputError, match="Not armed"):
        RemoteJob(launch, confirm=decline).start()
    assert not any(tmp_path.iterdir())
    ticks_when_asked = []
    job = RemoteJob(launch, confirm=lambda: ticks_when_asked.append(len(read_run(tmp_path).phases)))
    job.start()
    job.close(None)
    assert ticks_when_asked == [0] and len(read_run(tmp_path).phases)


@pytest.mark.slow
def test_two_panels_are_cleaned(tmp_path):
    def attempt(_):
        folder = Path(tempfile.mkdtemp(dir=tmp_path))
        with suppress(Stopped, Missed):
            example("clean_two_panels.py", folder, "--on", RIG, "--emulate")
        assert summary_of(folder)["reason"] == "7 of 7 missions completed."
        assert motion_of(folder)[0]["arm_clearance"].min() > 0

    steadily(attempt)


def test_real_devices_are_not_armed_without_somebody_to_ask(tmp_path):
    with pytest.raises(InputError, match="Pass yes=True"):
        Job(on=RIG, out=tmp_path / "run")
