import json
import math
import socket
import struct

import numpy as np
import pytest
from attrs import evolve
from scipy.spatial.transform import Rotation

from tests.contract.providers import Provider, steadily
from wholebody.adapters.devices.mocap.frame_clock import FrameClock
from wholebody.adapters.devices.mocap.library import LibraryMocap, QualisysSettings, ViconSettings
from wholebody.adapters.devices.mocap.markers import MarkerSettings
from wholebody.adapters.devices.mocap.vicon_udp import ViconUdp, ViconUdpLink, ViconUdpSettings, parse
from wholebody.adapters.devices.mount import Markers
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.core.geometry import pose_of

LOOPBACK = "127.0.0.1"


def datagram(number, *objects, size=256):
    """Each object is a name, millimetres and angles."""
    items = (struct.pack("<BH24s6d", 0, 72, name.encode(), *xyz, *angles) for name, xyz, angles in objects)
    return (struct.pack("<IB", number, len(objects)) + b"".join(items)).ljust(size, b"\0")


def test_the_object_stream_is_millimetres_and_intrinsic_xyz():
    angles = (0.05, -0.03, 2.5)
    number, bodies = parse(datagram(7, ("wand", (1, 2, 3), (0, 0, 1)), ("cart", (1500, -250, 40), angles)))
    assert number == 7
    assert bodies["cart"] == pytest.approx(
        pose_of((1.5, -0.25, 0.04), Rotation.from_euler("XYZ", angles).as_matrix())
    )


@pytest.mark.filterwarnings("ignore:Gimbal lock")
def test_a_recorded_frames_occluded_subjects_are_left_out(shared):
    frame = json.loads((shared / "devices/vectors/mocap/vicon_frame_with_missing_subjects.json").read_text())
    objects, expected = [], {}
    for subject in frame["subjects"]:
        name, pose = subject["key"], subject["value"]["global_pose"]
        position, angles = np.array([pose[axis] for axis in "xyz"]), np.zeros(3)
        if subject["value"]["is_visible"]:
            rotation = Rotation.from_quat([pose[f"q{part}"] for part in "xyzw"])
            angles, expected[name] = rotation.as_euler("XYZ"), pose_of(position, rotation.as_matrix())
        objects.append((name, position * 1000, angles))
    _, bodies = parse(datagram(frame["frame_number"], *objects, size=1024))
    assert len(bodies) == len(objects) - 2
    for name, pose in expected.items():
        assert bodies[name] == pytest.approx(pose, abs=1e-9)


def test_garbage_never_gives_a_body():
    random, whole = np.random.default_rng(0), datagram(1, ("cart", (100, 200, 0), (0, 0, 1)), size=0)
    for _ in range(5000):
        assert not parse(random.bytes(random.integers(0, 1100)))[1]
    for length in range(len(whole)):
        assert not parse(whole[:length])[1]
    for bad in (math.nan, math.inf, 1e9):
        for index in range(6):
            values = np.where(np.arange(6) == index, bad, 0.1)
            assert not parse(datagram(1, ("cart", values[:3], values[3:])))[1]


def test_a_damaged_datagram_never_raises_or_gives_a_broken_pose():
    random = np.random.default_rng(1)
    whole = np.frombuffer(
        datagram(1, ("wand", (1, 2, 3), (0, 0, 1)), ("cart", (100, 200, 0), (0, 0, 1))), np.uint8
    )
    for _ in range(3000):
        damaged = np.where(random.random(len(whole)) < 0.03, random.integers(0, 256, len(whole)), whole)
        for pose in parse(damaged.astype(np.uint8).tobytes())[1].values():
            assert np.abs(pose).max() < 1000
            assert pose[:3, :3] @ pose[:3, :3].T == pytest.approx(np.eye(3))


def test_the_offset_leads_from_the_markers_to_the_base():
    # The base stands at (2, 1) and faces +y. Its markers sit ahead, to the left, and face backwards.
    markers = Markers(MarkerSettings(body="cart", position=(0.3, 0.1, 0.5), rpy=(0, 0, math.pi)))
    body = pose_of((1.9, 1.3, 0.5), Rotation.from_euler("z", -math.pi / 2).as_matrix())
    assert markers.base_pose(body) == pytest.approx([2, 1, math.pi / 2])
    assert markers.base_pose(body @ pose_of((0, 0, 0), Rotation.from_euler("x", math.pi).as_matrix())) is None


def test_a_stream_with_y_up_is_stood_upright():
    body = pose_of((2.0, 0.5, -1.0), Rotation.from_euler("y", 0.7).as_matrix())
    assert Markers(MarkerSettings(body="cart", up="y")).base_pose(body) == pytest.approx([2, 1, 0.7])
    assert Markers(MarkerSettings(body="cart")).base_pose(body) is None


def test_repeated_overtaken_and_foreign_frames_give_no_sample():
    with socket.socket(type=socket.SOCK_DGRAM) as tracker, socket.socket(type=socket.SOCK_DGRAM) as other:
        tracker.bind((LOOPBACK, 0))
        other.bind(("127.0.0.2", 0))
        address = ("127.0.0.3", tracker.getsockname()[1])
        link = ViconUdpLink(
            ViconUdpSettings(body="cart", listen=address[0], port=address[1], sender=LOOPBACK)
        )
        link.attach()
        heard = []
        for sender, number in [
            (tracker, 500),
            (tracker, 500),
            (tracker, 502),
            (tracker, 501),
            (other, 503),
            (tracker, 1),
        ]:
            sender.sendto(datagram(number, ("cart", (1000 * number, 0, 0), (0, 0, 0))), address)
            heard += [sample.pose[0] for sample in link.receive()]
        link.close()
    assert heard == [500, 502, 1]


@pytest.mark.realtime
def test_a_wrong_name_is_answered_with_the_bodies_in_view():
    with Provider("mocap", "vicon-udp", {"body": "cart", "listen": LOOPBACK}).open() as bench:
        mocap = ViconUdp(evolve(bench.emulator.settings, body="kart"), bench.robot)
        with pytest.raises(DeviceError, match=r"no body 'kart'.*only 'cart'"):
            mocap.connect()


@pytest.mark.realtime
@pytest.mark.parametrize(("settings", "step"), [(ViconSettings, 0), (QualisysSettings, 1)])
def test_a_missing_server_is_named(settings, step, unanswered):
    host, port = unanswered
    mocap = LibraryMocap(settings(body="cart", host=host, port=port - step), None)
    with pytest.raises(DeviceError, match=f"no tracking server answers at {host}"):
        mocap.connect()
    assert not mocap.pids


def ages(rate, delay_at, seed=0):
    """How old each frame of 20 s is dated, less its true delay, with `rate = 100` in the rig."""
    clock, random = FrameClock(100.0), np.random.default_rng(seed)
    times = np.arange(20 * rate) / rate
    arrivals = np.maximum.accumulate(times + delay_at(times) + random.exponential(0.002, len(times)))
    dates = [clock.time_of(5000 + number, arrival) for number, arrival in enumerate(arrivals)]
    return times, times - dates


@pytest.mark.parametrize("rate", [50, 90, 99.5, 100, 120, 300])
def test_frames_are_dated_truly_whatever_rate_the_rig_says(rate):
    times, errors = ages(rate, lambda times: 0.0)
    assert np.abs(errors[times > 1.5]).max() < 0.003


def test_a_lasting_delay_shows_as_age():
    times, errors = ages(90, lambda times: 0.2 * (times > 8))
    assert np.abs(errors[times > 1.5]).max() < 0.02


@pytest.mark.realtime
def test_the_link_dates_a_slower_stream_than_the_rigs_as_fresh():
    def check(bench):
        bench.connect()
        bench.run(1.6)
        assert min(bench.now() - bench.run(0.008)[-1].time for _ in range(20)) < 0.03

    steadily(Provider("mocap", "vicon-udp", {"body": "cart", "listen": LOOPBACK, "rate": 120.0}), check)
