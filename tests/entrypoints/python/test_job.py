"""`Job` in simulated time."""

import inspect
import io
import os
import signal
import subprocess
import sys
from typing import get_args, get_type_hints

import attrs
import numpy as np
import pytest

import wholebody
from tests.support.jobs import NUDGE, motion_of, positions_of, summary_of, without_report
from tests.support.running import WEAK_ARM, run, setup_for
from wholebody import InputError, Job, Missed, Stopped
from wholebody.adapters.recording.export import write_csv
from wholebody.adapters.recording.reader import read_run
from wholebody.adapters.report.report import UNDRAWN, write_report
from wholebody.adapters.simulation.virtual.drives import VirtualBase
from wholebody.entrypoints.cli.commands.replay import replay
from wholebody.entrypoints.wiring.jobs.ledger import Ledger
from wholebody.entrypoints.wiring.names.catalog import MISSIONS

QUICK_CALIBRATION = {"poses": 4, "measure_time": 0.2, "settle_time": 0.3, "swing": 0.8, "speed": 1.5}
FORWARD = [0.1, 0, 0, 0, 0, 0]


@pytest.fixture(autouse=True)
def no_report():
    with without_report():
        yield


def mixed(out, seed=3):
    with Job("kairos-ur5e", out=out, seed=seed) as job:
        job.track(**NUDGE)
        job.wait(0.3)
        for _ in range(3):
            job.servo(twist=[0, 0.1, 0, 0, 0, 0])
            job.wait(0.1)
        job.track(**NUDGE)
    write_csv(read_run(out), text := io.StringIO())
    return text.getvalue()


def test_missions_follow_on_in_one_run_that_repeats_and_replays(tmp_path):
    out = tmp_path / "a"
    assert mixed(out) == mixed(tmp_path / "b")
    summary, (columns, speeds) = summary_of(out), motion_of(out)
    assert (summary["outcome"], summary["mission"]) == ("completed", "job")
    assert [step["mission"] for step in summary["steps"]] == ["track", "servo", "track"]
    x, y, _ = positions_of(columns)[-1] - positions_of(columns)[0]
    assert x == pytest.approx(0.2, abs=0.003)
    assert 0.03 < y < 0.03 + 0.1**2 / (2 * 0.6) + 0.1 * 0.07  # The twist, and the base's braking and lag.
    assert set(columns["step"]) == {0, 1, 2, 3}
    assert not speeds[columns["step"] == 0].any()
    assert replay(out)["differing_ticks"] == 0
    assert replay(out, assignments=("track.leg_time=0.9",))["differing_ticks"] > 0


@pytest.mark.slow
def test_the_report_has_a_section_for_each_mission(tmp_path):
    mixed(tmp_path)
    page = write_report(tmp_path).read_text()
    assert UNDRAWN not in page
    assert [f'id="mission-{number}"' in page for number in range(5)] == [False, True, True, True, False]
    assert page.count('aria-label="Errors"') == 3


def test_a_mission_has_the_command_lines_metrics(tmp_path):
    with Job(on="ideal", out=tmp_path / "job") as job:
        job.wait(1)
        metrics = job.track(**NUDGE).metrics
    alone = run(
        "track", tmp_path, on="ideal", options={f"track.{key}": value for key, value in NUDGE.items()}
    )
    assert metrics == pytest.approx(alone.summary["metrics"], rel=0.02, abs=1e-6)


def test_time_passes_only_inside_calls_and_keeps_the_rate_of_the_waits(tmp_path):
    with Job(on="ideal", out=tmp_path) as job:
        start = job.time
        job.servo(job.tool_pose)
        job.tool_pose[:] = job.q[:] = np.nan
        assert job.time == start and np.isfinite(job.tool_pose).all()
        for _ in range(30):
            job.wait(0.01)
        assert job.time - start == pytest.approx(0.3, abs=0.0041)


def test_a_job_goes_on_after_a_miss_and_ends_as_missed(tmp_path):
    with Job(on="ideal", out=tmp_path) as job:
        with pytest.raises(Missed, match="No surface was found") as miss:
            job.brush(approach_distance=0.003, retreat_distance=0.003)
        assert (miss.value.result.outcome, miss.value.result.metrics["force_peak_n"]) == ("missed", 0)
        assert job.track(**NUDGE).outcome == "completed"
    assert summary_of(tmp_path)["reason"].startswith("1 of 2 missions completed. Mission 1, brush")


@pytest.mark.parametrize("moving", [True, False])
def test_a_fault_ends_the_job_for_good(tmp_path, moving):
    fault = {"fault.device": "arm", "fault.kind": "silent", "fault.time": 1.0}
    with Job(on="ideal", out=tmp_path, settings=fault) as job:
        with pytest.raises(Stopped, match=r"^arm") as stop:
            job.track(**NUDGE) if moving else job.wait(5)
        assert stop.value.result.outcome == summary_of(tmp_path)["outcome"] == "stopped"
        assert ("position_rms_m" in stop.value.result.metrics) == moving
        with pytest.raises(Stopped):
            job.servo(twist=FORWARD)
    assert job.time < 1.3
    assert replay(tmp_path)["differing_ticks"] == 0


def test_an_exception_stops_a_moving_robot_and_is_recorded(tmp_path):
    with pytest.raises(ZeroDivisionError), Job(on="ideal", out=tmp_path) as job:
        job.servo(twist=FORWARD)
        job.wait(0.2)
        raise ZeroDivisionError("oops")
    assert summary_of(tmp_path)["reason"] == "script: ZeroDivisionError: oops"
    speeds = motion_of(tmp_path)[1]
    assert speeds.max() > 0.05 and speeds[-1] == 0


def test_ctrl_c_in_a_mission_stops_the_robot_before_it_is_raised(tmp_path, monkeypatch):
    on_tick = Ledger.on_tick

    def press(ledger, tick):
        on_tick(ledger, tick)
        if tick.decision.time == pytest.approx(1.0):
            os.kill(os.getpid(), signal.SIGINT)

    monkeypatch.setattr(Ledger, "on_tick", press)
    job = Job(on="ideal", out=tmp_path)
    with pytest.raises(KeyboardInterrupt):
        job.track(**NUDGE)
    assert (summary_of(tmp_path)["signal"], motion_of(tmp_path)[1][-1]) == (signal.SIGINT, 0)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    with pytest.raises(Stopped, match="SIGINT"):
        job.wait(1)


@pytest.mark.parametrize(
    ("key", "value"), [("force", -1), ("pattern", "spirl"), ("area", [1]), ("sped", 0.1)]
)
def test_a_bad_argument_gets_the_message_of_set(tmp_path, key, value):
    with pytest.raises(InputError) as by_set:
        setup_for("brush", set=[f"brush.{key}={value}"])
    with Job(on="ideal", out=tmp_path) as job, pytest.raises(InputError) as by_job:
        job.brush(**{key: value})
    assert str(by_job.value).removeprefix("job.brush: ") == str(by_set.value).partition("--set: ")[2]


def test_a_refused_call_moves_nothing_and_the_job_goes_on(tmp_path):
    with Job(on="ideal", out=tmp_path) as job:
        start = job.time
        for call, complaint in (
            (lambda: job.brush(force=500), "below wrench.max_force"),
            (lambda: job.brush(base="operator"), "operator port"),
            (lambda: job.track("missing.csv"), "missing.csv"),
            (lambda: job.track(**NUDGE | {"points": [[0, 0, 0], [0, 0, -5]]}), "floor"),
            (job.servo, "either a target or a twist"),
            (lambda: job.servo([0, 0, np.nan]), "must be x, y, z"),
            (lambda: job.servo(np.ones((4, 4))), "proper rotation"),
            (lambda: job.servo(twist=[1, 2, 3]), "6 finite numbers"),
            (lambda: job.servo(twist=FORWARD, max_speed=0), "above 0"),
            (lambda: job.wait(-1), "seconds"),
            (lambda: job.wait(np.inf), "seconds"),
        ):
            with pytest.raises(InputError, match=complaint):
                call()
        assert job.time == start
        job.track(**NUDGE)
    assert summary_of(tmp_path)["reason"] == "1 of 1 missions completed."
    with pytest.raises(InputError, match="closed"):
        job.wait(1)


@pytest.mark.parametrize(
    "arguments",
    [
        {"robot": 3},
        {"on": "simm"},
        {"seed": -1},
        {"yes": "no"},
        {"settings": {"qp.gian": 1}},
        {"emulate": True},
    ],
    ids=str,
)
def test_a_bad_job_is_refused_before_it_has_a_folder(tmp_path, arguments):
    with pytest.raises(InputError):
        Job(out=tmp_path / "run", **arguments)
    assert not (tmp_path / "run").exists()


def test_a_calibration_applies_at_once_and_lets_a_force_mission_start(tmp_path):
    with Job(on="ideal", out=tmp_path, settings={"sim.payload_mass": 3}) as job:
        with pytest.raises(InputError, match="residual of 29"):
            job.guide(duration=0.2)
        assert job.calibrate(**QUICK_CALIBRATION).metrics["mass_kg"] == pytest.approx(3, abs=0.01)
        for _ in range(10):
            job.servo(twist=[0, 0, 0, 0, 0.8, 0])
            job.wait(0.1)
        job.wait(1)
        assert np.abs(job.wrench).max() < 0.1
        job.guide(duration=0.2)
    assert "mass = 3.0" in (tmp_path / "calibration.toml").read_text()
    assert replay(tmp_path)["differing_ticks"] == 0


def test_a_force_mission_takes_a_drift_as_the_new_zero_but_not_a_load(tmp_path):
    def felt(drift):
        settings = {"sim.force_drift": drift / 6, "sim.force_noise": [0, 0, 0], "guide.damping": 5000}
        with Job(out=tmp_path / str(drift), settings=settings) as job:
            job.wait(6)
            before = np.linalg.norm(job.wrench[:3])
            job.guide(duration=0.3)
            return np.linalg.norm(job.wrench[:3]) / before

    assert felt(0.8) < 0.3
    assert felt(2.5) > 1


def test_cautions_and_an_unconfirmed_stop_are_reported(tmp_path, monkeypatch):
    for name, value in {
        "on_unconfirmed_stop": print,
        "cautions": lambda base, mode: ["No watchdog."],
        "close": lambda base: base.on_unconfirmed_stop("no answer"),
    }.items():
        monkeypatch.setattr(VirtualBase, name, value, raising=False)
    with pytest.raises(Stopped, match="STOP NOT CONFIRMED"), Job(on="ideal", out=tmp_path) as job:
        job.track(**NUDGE)
    summary = summary_of(tmp_path)
    assert (summary["cautions"], summary["unconfirmed_stops"]) == (
        {"base": ["No watchdog."]},
        {"base": "no answer"},
    )


def test_a_tap_of_finish_ends_one_mission_and_not_the_next(tmp_path):
    steps = [{"duration": 0.8}, {"duration": 5, "press": "finish"}]
    with Job(on="ideal", out=tmp_path, settings={"script.wait": 0, "script.steps": steps}) as job:
        assert job.guide().reason == "The operator finished."
        assert job.track(**NUDGE).outcome == "completed"


def test_torque_control_holds_between_missions(tmp_path):
    with Job(
        "diffdrive-2r", on="ideal", resolver="dynamic", out=tmp_path, settings={"control.rate": 250}
    ) as job:
        job.track(**NUDGE, position_only=True)
        held = job.q
        job.wait(1)
        assert job.q == pytest.approx(held, abs=0.002)
        with pytest.raises(InputError, match="needs velocity control"):
            job.servo(twist=FORWARD)
        job.track(**NUDGE, position_only=True)


@pytest.mark.slow
def test_a_mission_is_fitted_to_a_users_robot_from_where_it_stands(tmp_path):
    with Job(WEAK_ARM, on="ideal", out=tmp_path) as job:
        job.track(**NUDGE, position_only=True)
        job.track()
    assert read_run(tmp_path).steps[1]["settings"]["track"]["scale"] < 1


@pytest.mark.parametrize("name", sorted(set(MISSIONS) - {"commission"}))
def test_a_missions_keywords_are_its_settings(name):
    def keys(hints):
        tables = {
            key: [kind for kind in (hint, *get_args(hint)) if is_table(kind)] for key, hint in hints.items()
        }
        return {key: keys(hints_of(kinds[0])) if kinds else None for key, kinds in tables.items()}

    def hints_of(kind):
        hints = get_type_hints(kind)
        return {key: hints[key] for key in attrs.fields_dict(kind)} if attrs.has(kind) else hints

    def is_table(kind):
        return isinstance(kind, type) and (attrs.has(kind) or issubclass(kind, dict))

    parameters = inspect.signature(getattr(Job, name)).parameters
    own = {key: one.annotation for key, one in parameters.items() if key not in ("self", "target", "twist")}
    hints = hints_of(MISSIONS[name].settings_class)
    assert keys(own) == keys(hints), "Add the setting to entrypoints/python/keywords.py."


def test_the_public_surface_is_small():
    missions = set(MISSIONS) - {"commission"}
    names = {name for name in dir(wholebody.Job) if not name.startswith("_")}
    assert names == missions | {"wait", "close", "time", "q", "tool_pose", "wrench"}
    assert {name for name in dir(wholebody) if not name.startswith("_")} == set(wholebody.__all__)


@pytest.mark.slow
def test_mypy_checks_the_arguments(tmp_path):
    calls = ['brush(force=15, pattern="spiral", area=(1, 2)).reason', 'brush(force="15")', "brush(forse=15)"]
    lines = ["import wholebody", "job = wholebody.Job()", *(f"job.{call}" for call in calls)]
    (tmp_path / "script.py").write_text("\n".join(lines))
    done = subprocess.run(
        [sys.executable, "-m", "mypy", tmp_path / "script.py"], capture_output=True, text=True
    )
    assert {line.split(":")[1] for line in done.stdout.splitlines() if "script.py" in line} == {"4", "5"}


@pytest.mark.slow
@pytest.mark.parametrize(("last_line", "outcome"), [("", "completed"), ("1 / 0", "stopped")])
def test_a_job_that_is_never_closed_still_gets_its_summary_and_report(tmp_path, last_line, outcome):
    script = f"import wholebody\njob = wholebody.Job(on='ideal', out='run')\njob.wait(0.1)\n{last_line}"
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, summary_of(tmp_path / "run")["outcome"]) == ("", outcome)
    assert (tmp_path / "run" / "report.html").exists()
