import math
import re
import struct
from contextlib import suppress

import numpy as np
import pytest

from tests.adapters.devices.can.wire import FakeTime, Wire, arm_on
from tests.contract.providers import made_up
from wholebody.adapters.devices.can.bus import Frame
from wholebody.adapters.devices.can.drives import CanDrives
from wholebody.adapters.devices.can.emulated_odrive import EmulatedOdrive
from wholebody.adapters.devices.can.odrive import Heartbeat, OdriveBoards, report_of
from wholebody.adapters.devices.can.settings import Motor
from wholebody.adapters.simulation.virtual.misbehaviour import Every
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import CommandMode

VELOCITY, TORQUE = CommandMode
FLOATS = {"Input_Vel", "Input_Torque", "Input_Torque_FF", "Pos_Estimate", "Vel_Estimate"}


time = FakeTime()


@pytest.fixture(autouse=True)
def fake_time(monkeypatch):
    time.replace_in(monkeypatch)


def wired(*, watchdog=0.2, timeout=0.5, firmware=5):
    settings, train = arm_on("odrive", Motor(node=3, gear_ratio=4.0, reversed=True), timeout=timeout)
    wire = Wire()
    wire.boards.append(EmulatedOdrive(3, wire.inbox.append, watchdog=watchdog, firmware=firmware))
    return OdriveBoards(wire, train, settings), train, wire, wire.boards[0]


def estimate(turns, rate, node=3):
    return Frame(node * 32 + 9, struct.pack("<ff", turns, rate))


@pytest.fixture
def by_the_vendor(shared):
    """Decodes a frame with the vendor's DBC, into the message's name and its signals."""
    text = (shared / "devices/vectors/can/odrive-cansimple-fw0.5.dbc").read_text()
    messages = {
        int(number): (name, re.findall(r"SG_ (\w+) : (\d+)\|(\d+)@1", body))
        for number, name, body in re.findall(r"^BO_ (\d+) (\w+):.*\n((?: SG_.*\n)*)", text, re.MULTILINE)
    }

    def decode(frame):
        name, signals = messages[frame.identifier]
        word, values = int.from_bytes(frame.data, "little"), {}
        for signal, start, size in signals:
            raw = word >> int(start) & (1 << int(size)) - 1
            values[signal] = struct.unpack("<f", raw.to_bytes(4, "little"))[0] if signal in FLOATS else raw
        return name, values

    return decode


def test_the_vendors_dbc_reads_our_frames_as_we_mean_them(by_the_vendor):
    boards, train, wire, _ = wired()
    boards.enable(TORQUE)
    for mode, value in ((VELOCITY, math.tau), (TORQUE, 2.0)):
        boards.aim(mode, train.targets(mode, np.array([value]), np.zeros(1)))
        boards.cycle(time.monotonic())
    said = [by_the_vendor(frame) for frame in wire.sent if frame.data is not None]
    assert ("Axis3_Set_Axis_State", {"Axis_Requested_State": 8}) in said
    assert ("Axis3_Clear_Errors", {}) in said
    assert said[0] == ("Axis3_Set_Controller_Mode", {"Input_Mode": 1, "Control_Mode": 2})
    assert said[-3:] == [
        ("Axis3_Set_Input_Vel", {"Input_Torque_FF": 0.0, "Input_Vel": -4.0}),
        ("Axis3_Set_Input_Torque", {"Input_Torque": -0.5}),
        ("Axis3_Set_Controller_Mode", {"Input_Mode": 1, "Control_Mode": 1}),
    ]
    frame = estimate(1.5, -0.25)
    assert by_the_vendor(frame) == (
        "Axis3_Get_Encoder_Estimates",
        {"Pos_Estimate": 1.5, "Vel_Estimate": -0.25},
    )
    assert report_of(frame) == pytest.approx((3, 3 * math.pi, -math.pi / 2))


def test_the_vendors_recorded_heartbeats(shared):
    lines = (shared / "devices/vectors/can/odrive-heartbeat-candump.txt").read_text().splitlines()
    frames = [Frame(int(words[5], 16), bytes.fromhex("".join(words[7:]))) for words in map(str.split, lines)]
    assert list(map(report_of, frames)) == [Heartbeat(0, 0, 1), Heartbeat(1, 0, 8)] * 5


def test_a_board_whose_watchdog_is_off_is_left_idle():
    boards, _, _, board = wired(watchdog=math.inf)
    with pytest.raises(DeviceError, match="enable_watchdog"):
        boards.enable(VELOCITY)
    assert board.effort is None


def test_the_default_heartbeat_is_too_slow():
    boards, _, _, board = wired(timeout=0.1)
    board.heartbeats = Every(0.1)
    with pytest.raises(DeviceError, match="heartbeat is too slow"):
        boards.open()


def test_an_old_target_is_not_revived_a_stop_is_a_ramp_and_idle_is_a_fault():
    boards, _, wire, board = wired()
    board.input_velocity = 9.0
    boards.enable(VELOCITY)
    assert board.effort == (VELOCITY, 0.0)
    with pytest.raises(DeviceError, match=r"node 3 \(j0\): drive fault: state 1, error 0x0"):
        boards.hear(Frame(3 * 32 + 1, struct.pack("<IB3x", 0, 1)), 0.0)
    boards.aim(VELOCITY, np.array([8.0]))  # 2 rad/s at the joint, which brakes at 5 rad/s²
    boards.halt()
    began = boards._stop_began
    for elapsed, left in ((0.1, 6.0), (0.3, 2.0), (0.5, 0.0)):
        time.sleep(began + elapsed - time.monotonic())
        boards.halt()  # A repeated stop does not start the ramp again.
        boards.cycle(began + elapsed)
        assert wire.boards[0].input_velocity * math.tau == pytest.approx(left, abs=1e-4)


@pytest.mark.parametrize("firmware", [5, 6])
def test_the_position_is_true_from_connecting_on_and_no_effort_is_made_for_it(firmware):
    boards, _, _wire, board = wired(firmware=firmware)
    board.angle, efforts, hear = 40.0, set(), board.hear
    board.poll(time.monotonic())  # Its watchdog has run out since it was switched on.
    board.hear = lambda *arguments: (hear(*arguments), efforts.add(board.effort))
    boards.open()
    assert efforts == ({None, (TORQUE, 0.0)} if firmware == 5 else {None})
    assert board.effort is None
    assert boards._until(lambda: boards.feedback.take() is not None, 0.1)
    assert boards.feedback.angles == pytest.approx([40.0])
    boards.enable(VELOCITY)
    assert board.effort == (VELOCITY, 0.0)


def test_connecting_clears_no_real_error():
    boards, _, _, board = wired()
    board.fail()
    with pytest.raises(DeviceError, match="reports no position"):
        boards.open()
    assert board.error & 0x40


def test_regenerative_over_current_on_0_6_is_no_proof_of_a_watchdog():
    boards, _, _, board = wired(watchdog=math.inf, firmware=6)
    boards.open()
    poll, due = board.poll, time.monotonic() + 0.1

    def overloaded(now):
        if now > due:
            board.state, board.error = 1, 0x800
        poll(now)

    board.poll = overloaded
    with pytest.raises(DeviceError, match="enable_watchdog"):
        boards.enable(VELOCITY)


def test_the_cap_on_torque_is_emulated_and_told_before_torque_control():
    boards, _, _, board = wired()
    boards.enable(TORQUE)
    boards.aim(TORQUE, np.array([20 / 6]))
    boards.cycle(time.monotonic())
    assert board.effort == (TORQUE, pytest.approx(20 / 6))
    board.torque_mode_vel_limit = 5.7
    assert board.effort == (TORQUE, pytest.approx(5.7 / 6))
    drives = CanDrives(arm_on("odrive", Motor(node=3))[0], Robot(made_up(joints=1)))
    assert "enable_torque_mode_vel_limit" in drives.cautions(TORQUE)[0]
    assert drives.cautions(VELOCITY) == []


@pytest.mark.parametrize("bad", [(math.nan, 0.0), (0.0, math.inf), (100.0, 900.0), (0.0, 0.0)])
def test_one_bad_estimate_is_dropped_and_three_are_a_fault(bad):
    boards, *_ = wired()
    for now, frame, believed in (
        (0, estimate(100, 1), True),
        (1, estimate(*bad), False),
        (2, estimate(100, 1), True),
    ):
        boards.hear(frame, now * 0.008)
        assert (boards.feedback.take() is not None) == believed
    with pytest.raises(DeviceError, match=r"node 3.*(not finite|wild)"):
        for _ in range(3):
            boards.hear(estimate(*bad), 0.03)


@pytest.mark.parametrize("seed", range(10))
def test_garbage_gives_no_sample(seed):
    """CAN's own CRC guards a frame, so this is what a confused board might send, to a motor at 100 turns."""
    (boards, *_), random = wired(), np.random.default_rng(seed)
    boards.hear(estimate(100.0, 1.0), 0.0)
    boards.feedback.take()
    for _ in range(2000):
        identifier = int(random.choice([3 * 32 + 9, 3 * 32 + 1, random.integers(0x800)]))
        with suppress(DeviceError):
            boards.hear(Frame(identifier, random.bytes(random.integers(9))), 0.008)
    assert boards.feedback.take() is None
