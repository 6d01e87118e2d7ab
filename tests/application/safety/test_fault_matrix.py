import numpy as np
import pytest

from tests.support.legality import assert_legal_commands
from tests.support.listening import DT, assert_stopped_safely, listen
from wholebody.domain.core import least_squares
from wholebody.domain.core.errors import DeviceError

ONSET = 1.5
PORTS = ("base", "arm", "wrench", "mocap", "laser0", "operator")
KINDS = ("silent", "frozen", "disconnected", "nan", "wild", "late", "crashed")


def fault(device, kind, *more):
    return f"fault.device={device}", f"fault.kind={kind}", f"fault.time={ONSET}", *more


@pytest.mark.parametrize(
    ("device", "kind"),
    [*((port, kind) for port in PORTS for kind in KINDS), ("arm", "fault"), ("base", "fault")],
)
def test_a_failing_device_stops_the_robot_within_its_timeout(device, kind, tmp_path):
    heard = listen(tmp_path, *fault(device, kind))
    assert_stopped_safely(heard, device)
    timeout = dict(heard.rig.devices())[device].timeout
    assert 0 <= heard.ticks[heard.detection].observation.time - ONSET <= timeout
    assert timeout <= 0.1 or device not in ("base", "arm", "wrench")


def test_a_device_that_recovers_does_not_restart_the_robot(tmp_path):
    assert_stopped_safely(listen(tmp_path, *fault("wrench", "nan", "fault.duration=0.01")), "wrench")


@pytest.mark.parametrize(
    ("device", "kind", "duration"),
    [
        *((port, "corrupt", 1) for port in ("base", "arm", "wrench", "laser0")),
        *((port, "late", 0.04) for port in ("base", "arm", "wrench")),
        ("mocap", "occluded", 0.35),
        ("mocap", "flipped", 0.35),
    ],
)
def test_ordinary_trouble_is_ridden_out(device, kind, duration, tmp_path):
    heard = listen(tmp_path, *fault(device, kind, f"fault.duration={duration}"))
    assert heard.ending.outcome == "completed"
    after = [tick for tick in heard.ticks if tick.observation.time > ONSET - 0.1]
    errors = np.array([tick.decision.q[:3] - tick.truth.q[:3] for tick in after])
    assert np.abs(errors).max() < 0.003
    assert np.abs(np.diff(errors, axis=0)).max() < 0.001


def from_onset(action):
    def prepare(assembly, rig):
        done = []

        def hear(tick):
            if tick.observation.time >= ONSET and not done:
                done.append(action(assembly, rig))

        return hear

    return prepare


def test_an_exception_in_the_mission(tmp_path):
    heard = listen(
        tmp_path, prepare=from_onset(lambda assembly, _: setattr(assembly.mission, "step", lambda _: 1 / 0))
    )
    assert_stopped_safely(heard, "mission")
    assert "ZeroDivisionError" in heard.ending.reason


@pytest.mark.parametrize("answer", [(0.0, -1), (np.nan, 1)], ids=["infeasible", "nan"])
def test_a_failing_solver(answer, tmp_path, monkeypatch):
    def solve(hessian, gradient, matrix, upper, *_, **__):
        return np.full(len(gradient), answer[0]), 0.0, answer[1], {"lam": np.zeros(len(upper))}

    def fail(*_):
        # DAQP runs only when a limit binds, so let one seem to.
        attempt = least_squares._attempt
        monkeypatch.setattr(
            least_squares, "_attempt", lambda *args: max(attempt(*args), least_squares._BOUND)
        )
        monkeypatch.setattr("wholebody.domain.resolvers.base_lag._meets_no_limit", lambda *_: False)
        monkeypatch.setattr(least_squares.daqp, "solve", solve)

    heard = listen(tmp_path, prepare=from_onset(fail))
    assert heard.ending.fault.device == "solver"
    speeds = np.abs(heard.commands[[tick.observation.time >= ONSET for tick in heard.ticks]])
    assert speeds[1, :3].max() < speeds[0, :3].max()
    assert np.all(np.diff(speeds, axis=0) <= 0)
    assert not speeds[-1].any()


def test_an_overrun_loop(tmp_path):
    heard = listen(tmp_path, prepare=from_onset(lambda _, rig: rig.clock.wait_until(rig.clock.now() + 0.12)))
    assert_stopped_safely(heard, "loop")


def test_after_a_long_stall_no_speed_is_commanded_again(tmp_path):
    heard = listen(tmp_path, prepare=from_onset(lambda _, rig: rig.clock.wait_until(rig.clock.now() + 2)))
    assert not heard.commands[heard.detection :].any()


def test_a_recorder_that_cannot_write(tmp_path):
    class Recorder:
        def on_tick(self, tick):
            if tick.observation.time >= ONSET:
                raise DeviceError("no space left on device")

    heard = listen(tmp_path, listeners=[Recorder()])
    assert_stopped_safely(heard, "recorder")
    assert heard.ticks[heard.detection].observation.time <= ONSET + 2 * DT


def test_a_force_above_the_limit(tmp_path):
    def lean(_, rig):
        rig.wrench.bias[2] += 200

    heard = listen(tmp_path, prepare=from_onset(lean))
    assert heard.ending.fault.device == "wrench" and "max_force" in heard.ending.reason
    assert heard.ticks[heard.detection].observation.time <= ONSET + 2 * DT
    assert_legal_commands(heard.robot, heard.commands, DT)
    assert not heard.commands[-1].any()
    # Easing off does not lower this reading, so it is soon given up.
    places = [tick.truth.tool[:3, 3] for tick in heard.ticks[heard.detection :]]
    assert np.linalg.norm(places[-1] - places[0]) < 0.03


def test_an_arm_that_slows_itself_takes_the_base_with_it(tmp_path):
    from attrs import evolve

    def halve(_, rig):
        read, command = rig.arm.read, rig.arm.command
        rig.arm.read = lambda: evolve(read(), speed_scale=0.5)
        rig.arm.command = lambda speeds: command(speeds / 2)

    full, slowed = listen(tmp_path, on="ideal"), listen(tmp_path, prepare=halve, on="ideal")
    assert slowed.ending.outcome == "completed"
    assert np.median(slowed.commands[-300:, 0]) == pytest.approx(
        np.median(full.commands[-150:, 0]) / 2, rel=0.1
    )
    cruising = slowed.ticks[-300:-100]
    assert max(np.linalg.norm((tick.decision.reference - tick.truth.tool)[:3, 3]) for tick in cruising) < 1e-3
