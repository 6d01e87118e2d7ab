import os
import select
import signal
import time

import can
import numpy as np
import pytest

from tests.adapters.devices.streams import garbage, pieces
from tests.contract.bench import EmulatedBench
from tests.contract.providers import BUSES, PROVIDERS, Provider, made_up, motors, steadily, two_link_robot
from tests.support.driving import assert_at_rest, idle, motion, set_moving
from wholebody.adapters.devices.can.boards import Feedback
from wholebody.adapters.devices.can.bus import Bus, Frame, bits_of
from wholebody.adapters.devices.can.drives import CanDrives
from wholebody.adapters.devices.can.settings import Cia402Settings, Motor, OdriveSettings
from wholebody.adapters.devices.emulation.terminal import Terminal
from wholebody.domain.core.errors import DeviceError, InputError
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import CommandMode


def odrives(**keys):
    return OdriveSettings(**BUSES["odrive"] | {"wheels": motors(1, 4)} | keys)


@pytest.fixture
def through_slcan():
    """The frames that python-can's slcan interface makes of some chunks."""
    line = Terminal()
    bus = Bus(odrives(channel=line.path, options={"sleep_after_open": 0}))

    def frames(chunks):
        found = []
        for chunk in filter(None, chunks):
            line.send(chunk)
            assert select.select([line._far], [], [], 10)[0]
            found += bus.frames()
        return found

    yield frames
    bus.close()
    line.close()


@pytest.mark.parametrize("seed", range(10))
def test_any_split_of_a_serial_line_gives_the_same_frames(through_slcan, seed):
    random = np.random.default_rng(seed)
    frames = [Frame(int(random.integers(0x800)), random.bytes(random.integers(9))) for _ in range(40)]
    between = [b"", b"z\r", b"\a", b"t0\r", b"tXYZ8\r", b"\xff\xfe\r", b"T0000000110A\r", b"r0690\r"]
    stream = b"".join(
        between[random.integers(len(between))] + b"t%03x%d%s\r" % (identifier, len(data), data.hex().encode())
        for identifier, data in frames
    )
    assert through_slcan([stream]) == through_slcan(pieces(stream, random)) == frames


@pytest.mark.parametrize("seed", range(10))
def test_noise_on_a_serial_line_gives_no_reading(through_slcan, seed):
    random = np.random.default_rng(seed)
    stream = garbage(random, 3000, tokens=[b"\r", b"\rt0698", b"\rt", b"\rd069F", b"\rB"])
    *made_up_frames, last = through_slcan([*pieces(stream, random), b"\rt0011AB\r"])
    assert not any(len(frame.data) == 8 for frame in made_up_frames)
    assert last == Frame(1, b"\xab")


def test_a_serial_line_fails_when_it_is_full_but_not_because_we_were_held_up(monkeypatch):
    line, write = Terminal(), os.write
    bus = Bus(odrives(channel=line.path, options={"sleep_after_open": 0}))
    with monkeypatch.context() as patch:
        patch.setattr(os, "write", lambda *arguments: time.sleep(0.05) or write(*arguments))
        bus.send([Frame(0x29, b"\xab")])
    assert b"".join(iter(line.receive, b"")).endswith(b"t0291AB\r")
    with pytest.raises(DeviceError, match="takes no frames"):
        bus.send([Frame(0x29, bytes(8))] * 10_000)
    assert b"".join(iter(line.receive, b""))
    bus.close()
    line.close()


def test_another_interface_and_a_queue_that_is_full(monkeypatch):
    bus = Bus(odrives(interface="virtual", channel="test"))
    with can.Bus(interface="virtual", channel="test", ignore_config=True) as peer:
        peer.send(can.Message(is_error_frame=True))
        peer.send(can.Message(arbitration_id=0x21, data=b"ab", is_extended_id=False))
        assert list(bus.frames()) == [Frame(0x21, b"ab")]
        send, refusals = bus._bus.send, [1]

        def send_if_there_is_room(*arguments):
            if refusals[0]:
                refusals[0] -= 1
                raise can.CanOperationError("No buffer space available")
            send(*arguments)

        monkeypatch.setattr(bus._bus, "send", send_if_there_is_room)
        monkeypatch.setattr("wholebody.adapters.devices.can.bus._SEND_TIME", 0.3)
        bus.send([Frame(0x29, None)])
        assert peer.recv(1).is_remote_frame
        refusals[0] = -1
        with pytest.raises(DeviceError, match="takes no frames"):
            bus.send([Frame(0x29, None)])
    bus.close()


def test_a_motor_that_falls_silent_among_the_others_is_named():
    feedback = Feedback(["left", "right"], np.ones(2), most_rounds_missed=6)
    with pytest.raises(DeviceError, match="right: stale"):
        for _ in range(7):
            feedback.put(0, 0.0, 0.0, 0.0)
            assert feedback.take() is None


def test_frames_have_their_textbook_lengths():
    assert (bits_of(0), bits_of(8)) == (55, 135)


@pytest.mark.realtime
@pytest.mark.parametrize("kind", BUSES)
def test_the_stated_bus_load_covers_the_traffic(kind):
    def check(bench):
        bits, (board, *_), emulator = [], bench.emulator.boards, bench.emulator
        hear, deliver = board.hear, emulator._deliver

        def count_heard(frame, now):
            bits.append(bits_of(len(frame.data or b"")))
            hear(frame, now)

        def count_sent(now):
            bits.extend(bits_of(len(frame.data)) for frame in emulator._outbox)
            deliver(now)

        set_moving(bench)
        board.hear, emulator._deliver, began = count_heard, count_sent, bench.now()
        bench.run(1.0, motion(bench))
        assert 0.8 < sum(bits) / (bench.now() - began) / 1e6 / bench.device.bus_load < 1.03

    steadily(next(one for one in PROVIDERS if one.device == kind), check)


@pytest.mark.parametrize(
    ("keys", "base", "message"),
    [
        ({"wheels": ()}, "mecanum", "wheels or joints"),
        ({"wheels": motors(1, 3)}, "mecanum", "front_left, front_right, rear_left, rear_right"),
        ({"wheels": motors(61, 4)}, "mecanum", "from 0 to 62"),
        ({"joints": motors(4, 6)}, "mecanum", "node 4 is given twice"),
        ({"joints": motors(5, 2)}, "mecanum", "joints has 2 motors"),
        ({"steering": motors(5, 4)}, "mecanum", "nothing steers"),
        ({}, "swerve", "steering has 0 motors"),
        ({}, "planar", "planar base"),
        ({"interface": "socket-can"}, "mecanum", "Did you mean 'socketcan'"),
        ({"bitrate": 125_000}, "mecanum", "would load"),
        ({"wheels": (Motor(node=1, counts_per_turn=8),)}, "mecanum", "counts in turns"),
    ],
)
def test_a_bus_that_cannot_work_is_refused(keys, base, message):
    with pytest.raises(InputError, match=message):
        CanDrives(odrives(**keys), Robot(made_up(base)))


def test_the_host_needs_a_node_of_its_own():
    with pytest.raises(InputError, match="host_node"):
        Cia402Settings(**BUSES["cia402"], wheels=motors(124, 4))


class SharedBench(EmulatedBench):
    def _emulator(self, kind, settings):
        return kind(settings, self.robot, self.backing, arm=self.rig.arm)


@pytest.mark.realtime
@pytest.mark.parametrize("kind", BUSES)
def test_a_base_and_its_arm_share_one_bus(kind):
    def check(bench):
        base, arm = bench.device, bench.device.joints
        bench.connect()
        arm.connect()
        for drive in (base, arm):
            drive.arm(CommandMode.VELOCITY)
        for _ in range(40):
            base.command(np.array([0.2, 0.0, -0.3]))
            arm.command(np.array([0.4, -0.1]))
            bench.wait()
        assert [*base.read().twist, *arm.read().velocities] == pytest.approx(
            [0.2, 0, -0.3, 0.4, -0.1], abs=0.01
        )
        arm.stop()
        idle(bench, 0.4)
        assert_at_rest(bench)
        assert arm.read().positions == pytest.approx(bench.truth()[3:], abs=0.002)

    keys = BUSES[kind] | {"wheels": motors(1, 2), "joints": motors(3, 2)}
    steadily(Provider("base", kind, keys, two_link_robot, bench=SharedBench), check)


@pytest.mark.realtime
@pytest.mark.parametrize("kind", ["rosbridge", *BUSES])
def test_the_devices_own_watchdog_stops_it_when_the_adapters_process_is_killed(kind):
    def check(bench):
        set_moving(bench)
        os.kill(bench.device.pids[0], signal.SIGKILL)
        idle(bench, 0.5)
        assert_at_rest(bench)
        with pytest.raises(DeviceError, match="SIGKILL"):
            bench.device.read()

    steadily(next(one for one in PROVIDERS if one.device == kind), check)
