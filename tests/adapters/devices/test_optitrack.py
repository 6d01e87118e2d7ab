"""The link and the emulated Motive take turns in one thread, apart from the handshake."""

import socket
import threading
from contextlib import closing, contextmanager
from itertools import count

import numpy as np
import pytest
from attrs import evolve
from natnet.data_descriptions import DataDescriptions
from natnet.data_frame import DataFrame
from natnet.packet_buffer import PacketBuffer
from natnet.version import Version

from wholebody.adapters.devices.mocap import natnet, optitrack
from wholebody.adapters.devices.mocap.emulated_motive import OptiTrackEmulator
from wholebody.adapters.devices.mocap.optitrack import OptiTrackLink, OptiTrackSettings
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.core.geometry import pose_of, rotation_about
from wholebody.domain.sensing.samples import PoseSample

SETTINGS = OptiTrackSettings(body="cart", host="127.0.0.1", interface="127.0.0.1", up="y")
VERSIONS = [(3, 0), (3, 1), (4, 0), (4, 1), (4, 2)]
POSE = [1.5, -0.5, 2.0]
BODY = pose_of((1, 2, 3), rotation_about((0.1, 0.2, 0.3)))


class Cart:
    def __init__(self):
        self._frames = count()

    def read(self):
        return PoseSample(time=next(self._frames) / 100, pose=np.array(POSE))


@contextmanager
def motive(**attributes):
    with closing(OptiTrackEmulator(SETTINGS, None, Cart())) as emulator:
        vars(emulator).update(attributes)
        yield emulator


@contextmanager
def attached(emulator):
    done = threading.Event()

    def serve():
        while not done.wait(0.002):
            emulator.poll(0.0)

    with closing(OptiTrackLink(emulator.settings)) as link:
        (thread := threading.Thread(target=serve)).start()
        try:
            link.open()
        finally:
            done.set()
            thread.join()
        link.receive()
        yield link


@pytest.mark.parametrize("group", [None, "239.255.42.99"], ids=["unicast", "multicast"])
@pytest.mark.parametrize("version", VERSIONS, ids=str)
def test_every_version_streams(version, group):
    with motive(version=version, group=group) as emulator, attached(emulator) as link:
        emulator.poll(0.1)
        [sample] = link.receive()
        assert sample.pose == pytest.approx(POSE, abs=1e-6)
        assert "0.0.0.0" not in [one.getsockname()[0] for one in link._sockets]


@pytest.mark.parametrize("version", VERSIONS, ids=str)
def test_another_client_reads_the_emulator_as_we_do(version):
    with motive(version=version) as emulator:
        models, frame = emulator.models_packet(), emulator.frame_packet(0.0, BODY)
    theirs = DataDescriptions.read_from_buffer(PacketBuffer(models[4:]), Version(*version)).rigid_bodies
    assert (
        natnet.names_of(models, version)
        == {one.id_num: one.name for one in theirs}
        == {1: "a wand", 2: "cart"}
    )
    assert [len(one.markers) for one in theirs] == [4, 4]
    cart = DataFrame.read_from_buffer(PacketBuffer(frame[4:]), Version(*version)).rigid_bodies[1]
    assert (cart.id_num, cart.pos, cart.tracking_valid) == (2, (1, 2, 3), True)
    assert natnet.bodies_of(frame, version)[2] == pytest.approx(BODY, abs=1e-6)


@pytest.mark.parametrize("kept_alive", [True, False])
def test_unicast_frames_come_only_while_keep_alives_go_out(kept_alive, monkeypatch):
    monkeypatch.setattr(optitrack, "_KEEP_ALIVE_PERIOD", 0.0 if kept_alive else np.inf)
    with motive() as emulator, attached(emulator) as link:
        for second in range(1, 6):
            emulator.poll(second)
            samples = link.receive()
        assert bool(samples) == kept_alive


def test_frames_at_the_data_port_count_only_if_motive_sent_them():
    with motive() as emulator, attached(emulator) as link:
        frame = emulator.frame_packet(0.0, np.eye(4))
        for address, heard in (("127.0.0.2", False), ("127.0.0.1", True)):
            with socket.socket(type=socket.SOCK_DGRAM) as sender:
                sender.bind((address, 0))
                sender.sendto(frame, ("127.0.0.1", emulator.data_port))
            assert bool(link.receive()) == heard


def test_an_old_motive_and_a_wrong_interface_are_named():
    with (
        motive(version=(2, 10)) as emulator,
        pytest.raises(DeviceError, match=r"NatNet 2\.10"),
        attached(emulator),
    ):
        pass
    link = OptiTrackLink(evolve(SETTINGS, interface="192.0.2.1"))
    with closing(link), pytest.raises(DeviceError, match="interface"):
        link.attach()


def test_recorded_packets_give_their_pose(shared):
    def recorded(name):
        return (shared / f"devices/vectors/mocap/natnet_{name}_v3.bin").read_bytes()

    assert natnet.server_of(recorded("serverinfo")) == ((3, 0), 1511, "239.255.42.99")
    [(number, name)] = natnet.names_of(recorded("modeldef"), (3, 0)).items()
    assert name == "RaceQuad"
    pose = natnet.bodies_of(recorded("mocapframe"), (3, 0))[number]
    assert pose[[0, 2], 3] == pytest.approx([0.1744466, -0.7343040], abs=1e-6)
    assert list(natnet.bodies_of(recorded("mocapframe_occluded"), (3, 0))) == [7]  # tracked, less one marker


@pytest.mark.parametrize("version", [(3, 0), (4, 2)], ids=str)
def test_a_damaged_packet_never_raises_or_gives_a_broken_pose(version):
    random = np.random.default_rng(0)
    with motive(version=version) as emulator:
        packets = emulator.models_packet(), emulator.frame_packet(0.0, BODY)
    for whole in (np.frombuffer(packet, np.uint8) for packet in packets):
        for _ in range(500):
            damaged = np.where(random.random(len(whole)) < 0.02, random.integers(0, 256, len(whole)), whole)
            packet = damaged.astype(np.uint8).tobytes()[: random.integers(2 * len(whole))]
            natnet.names_of(packet, version)
            assert all(np.isfinite(pose).all() for pose in natnet.bodies_of(packet, version).values())
