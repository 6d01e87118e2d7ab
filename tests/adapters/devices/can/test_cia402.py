import math
import struct

import canopen
import numpy as np
import pytest
from canopen.profiles.p402 import State402

from tests.adapters.devices.can.wire import FakeTime, Wire, arm_on
from wholebody.adapters.devices.can.bus import Frame
from wholebody.adapters.devices.can.cia402 import Cia402Boards
from wholebody.adapters.devices.can.cia402_objects import DriveState, state_of, units_of
from wholebody.adapters.devices.can.emulated_cia402 import EmulatedCia402, standard_dictionary
from wholebody.adapters.devices.can.settings import Motor
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.sensing.samples import CommandMode

VELOCITY, TORQUE = CommandMode
MOTOR = Motor(node=5, gear_ratio=10.0, reversed=True, offset=0.5)
time = FakeTime()


@pytest.fixture(autouse=True)
def fake_time(monkeypatch):
    time.replace_in(monkeypatch)


def opened(dictionary=None, **keys):
    (settings, train), wire = arm_on("cia402", MOTOR, **{"watchdog": 0.5, "timeout": 0.5} | keys), Wire()
    drive = EmulatedCia402(5, wire.inbox.append, units=units_of(settings, MOTOR), dictionary=dictionary)
    wire.boards.append(drive)
    boards = Cia402Boards(wire, train, settings)
    boards.open()
    return boards, train, wire, drive


def cycle(boards):
    boards.cycle(time.monotonic())
    boards.listen()


def vendors(shared, name):
    return canopen.import_od(str(shared / "devices/vectors/can" / name), 5)


def test_statuswords_mean_what_canopen_says():
    names = dict(zip(State402.SW_MASK, DriveState, strict=False))
    names |= {"FAULT": DriveState.FAULT, "QUICK STOP ACTIVE": DriveState.QUICK_STOP}
    names["FAULT REACTION ACTIVE"] = DriveState.FAULT_REACTION
    for word in range(0, 1 << 16, 7):
        for name, (mask, bits) in State402.SW_MASK.items():
            assert word & mask != bits or state_of(word) is names[name]


def test_gears_signs_and_units_on_the_wire():
    boards, train, wire, _ = opened()
    assert not any(frame.identifier == 0x205 for frame in wire.sent), "connecting sent a controlword"
    boards.enable(TORQUE)
    boards.aim(VELOCITY, train.targets(VELOCITY, np.array([math.tau / 60]), np.zeros(1)))  # 1 rpm
    cycle(boards)
    assert Frame(0x205, struct.pack("<Hih", 0x0F, -100, 0)) in wire.sent[-3:]
    boards.aim(TORQUE, train.targets(TORQUE, np.array([6.0]), np.zeros(1)))  # half the rated 1.2 N·m
    cycle(boards)
    assert {Frame(0x205, struct.pack("<Hih", 0x0F, 0, -500)), Frame(0x305, b"\x0a")} <= set(wire.sent[-4:])
    boards.hear(Frame(0x185, struct.pack("<ii", 1024, 600)), time.monotonic())
    boards.hear(Frame(0x285, struct.pack("<Hhb", 0x1237, 250, 10)), time.monotonic())
    feedback = boards.feedback
    [sample] = train.samples(0.0, feedback.angles, feedback.speeds, feedback.torques)
    expected = [0.5 - math.tau / 40, -math.tau / 10, -3.0]
    assert [*sample.positions, *sample.velocities, *sample.torques] == pytest.approx(expected)


def test_the_position_counter_wraps():
    boards, *_ = opened()
    for now, counts in ((1e9, 2**31 - 10), (1e9 + 0.008, -(2**31) + 10)):
        boards.hear(Frame(0x185, struct.pack("<ii", counts, 0)), now)
    assert boards.feedback.angles[0] * 4096 / math.tau == pytest.approx(2**31 + 10, abs=0.01)


def test_a_fault_is_named_and_its_reset_does_not_revive_the_old_target():
    boards, _, wire, drive = opened()
    boards.enable(VELOCITY)
    boards.aim(VELOCITY, np.array([5.0]))
    cycle(boards)
    drive.fail()
    with pytest.raises(DeviceError, match=r"node 5 \(j0\): drive fault.*0x2310"):
        cycle(boards)
    wire.sent.clear()
    boards.enable(VELOCITY)
    assert drive.effort == (VELOCITY, 0.0)
    assert {frame.data[2:] for frame in wire.sent if frame.identifier == 0x205} == {bytes(6)}


def test_a_restart_is_a_fault():
    boards, *_ = opened()
    with pytest.raises(DeviceError, match="restarted"):
        boards.hear(Frame(0x705, b"\0"), 0.0)


@pytest.mark.parametrize(("holds", "state"), [(True, DriveState.QUICK_STOP), (False, DriveState.DISABLED)])
def test_it_arms_again_after_either_kind_of_quick_stop(holds, state):
    dictionary = standard_dictionary()
    if not holds:
        del dictionary[0x605A]
    boards, _, _, drive = opened(dictionary)
    assert ("0x605A" in "".join(boards.cautions)) != holds
    for _ in range(2):
        boards.enable(VELOCITY)
        assert drive.state is DriveState.ENABLED
        boards.halt()
        cycle(boards)
        assert drive.state is state


def test_a_drive_with_no_watchdog_is_refused_unless_allowed():
    dictionary = standard_dictionary()
    del dictionary[0x1016], dictionary[0x1400].subindices[5]
    with pytest.raises(DeviceError, match="allow_no_watchdog"):
        opened(dictionary)
    opened(dictionary, allow_no_watchdog=True)[0].enable(VELOCITY)


@pytest.mark.parametrize("heartbeat_consumer", [True, False])
def test_the_watchdog_is_armed_by_either_object(heartbeat_consumer):
    dictionary = standard_dictionary()
    if not heartbeat_consumer:
        del dictionary[0x1016]
    boards, _, _, drive = opened(dictionary)
    drive.poll(time.monotonic() + 10)
    assert drive.state is DriveState.DISABLED
    assert ("Arming will trip" in "".join(boards.cautions)) != heartbeat_consumer
    boards.enable(VELOCITY)
    assert drive.state is DriveState.ENABLED
    drive.poll(time.monotonic() + 0.51)
    assert drive.state is DriveState.QUICK_STOP


def test_a_watchdog_that_only_makes_the_drive_pre_operational_is_refused():
    dictionary = standard_dictionary()
    del dictionary[0x6007]
    boards, _, _, drive = opened(dictionary)
    with pytest.raises(DeviceError, match="stayed enabled when its watchdog ran out"):
        boards.enable(VELOCITY)
    boards.halt()
    cycle(boards)
    assert drive.effort is None
    [caution] = opened(dictionary, allow_no_watchdog=True)[0].cautions
    assert "no proven watchdog" in caution


def test_a_drive_that_stops_with_no_0x6007_passes_the_proof():
    dictionary = standard_dictionary()
    del dictionary[0x6007]
    boards, _, _, drive = opened(dictionary)
    drive._lose_host = drive.fail
    boards.enable(VELOCITY)
    assert drive.effort == (VELOCITY, 0.0)


def test_a_setting_that_is_taken_but_not_kept_is_not_believed(monkeypatch):
    monkeypatch.setattr(
        EmulatedCia402, "_on_read", lambda self, index, **_: {0x1016: 0, 0x1400: 0, 0x6061: 9}.get(index)
    )
    with pytest.raises(DeviceError, match="allow_no_watchdog"):
        opened()


def test_a_repeated_stop_reaches_a_drive_that_has_gone_pre_operational():
    dictionary = standard_dictionary()
    del dictionary[0x6007]
    boards, _, _, drive = opened(dictionary, allow_no_watchdog=True)
    boards.enable(VELOCITY)
    drive.poll(time.monotonic() + 10)
    for state in (DriveState.ENABLED, DriveState.QUICK_STOP):
        boards.halt()
        cycle(boards)
        assert drive.state is state


@pytest.mark.parametrize("access", ["rw", "ro"])
def test_an_inhibit_time_is_cleared_or_refused(access):
    dictionary = standard_dictionary()
    inhibit = canopen.objectdictionary.ODVariable("inhibit time", 0x1800, 3)
    inhibit.data_type, inhibit.default, inhibit.access_type = 6, 1000, access
    dictionary[0x1800].add_member(inhibit)
    if access == "ro":
        with pytest.raises(DeviceError, match="100 ms between its reports"):
            opened(dictionary)
        return
    boards, *_ = opened(dictionary)
    for _ in range(3):
        cycle(boards)
        assert boards.feedback.take() is not None


def test_a_real_drive_without_cyclic_torque_takes_only_velocities(shared):
    boards, _, _, drive = opened(vendors(shared, "TMCM-1230.eds"), allow_no_watchdog=True)
    with pytest.raises(DeviceError, match="no cyclic synchronous torque"):
        boards.enable(TORQUE)
    boards.enable(VELOCITY)
    boards.aim(VELOCITY, np.array([math.tau]))
    cycle(boards)
    assert drive.effort == (VELOCITY, pytest.approx(math.tau))


def test_a_real_drive_that_promises_no_stop_must_prove_one(shared):
    with pytest.raises(DeviceError, match="stayed enabled"):
        opened(vendors(shared, "TMCM-1230.eds"))[0].enable(VELOCITY)


def test_a_real_drive_without_either_mode_is_refused(shared):
    with pytest.raises(DeviceError, match=r"no cyclic synchronous velocity mode \(0x6502 is 0x43\)"):
        opened(vendors(shared, "prbt_0_1.dcf"))


def test_canopens_example_drive_takes_torques(shared):
    boards, _, _, drive = opened(vendors(shared, "e35.eds"), allow_no_watchdog=True)
    boards.enable(TORQUE)
    boards.aim(TORQUE, np.array([0.1]))
    cycle(boards)
    assert drive.effort == (TORQUE, pytest.approx(0.1, rel=0.1))
    for _ in range(3):  # It ships with 100 ms between reports.
        cycle(boards)
        assert boards.feedback.take() is not None


@pytest.mark.parametrize("seed", range(5))
def test_malformed_frames_give_no_sample(seed):
    (boards, *_), random = opened(), np.random.default_rng(seed)
    boards.feedback.take()
    for _ in range(2000):
        boards.hear(
            Frame(int(random.choice([0x185, 0x085, 0x285, 0x186])), random.bytes(random.integers(8))), 0.0
        )
    assert boards.feedback.take() is None
