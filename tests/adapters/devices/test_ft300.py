import struct

import numpy as np
import pytest

from tests.adapters.devices.streams import fed, garbage, pieces, with_one_byte_changed
from wholebody.adapters.devices.emulation.terminal import Terminal
from wholebody.adapters.devices.ft300.protocol import START_STREAM, FrameParser, frame_of, with_crc
from wholebody.adapters.devices.ft300.sensor import Ft300, Ft300Settings
from wholebody.domain.core.errors import DeviceError

HEADER = b"\x20\x4e"


def test_the_crc_is_the_standard_one():
    assert with_crc(b"123456789")[-2:] == (0x4B37).to_bytes(2, "little")  # CRC-16/MODBUS's check value


def test_the_crc_and_the_start_request_are_the_manuals(shared):
    lines = (shared / "devices/vectors/ft/robotiq-modbus.txt").read_text().splitlines()[1:]
    reply, request = (bytes.fromhex(line.partition("#")[0]) for line in lines)
    assert with_crc(reply[:-2]) == reply
    assert request == START_STREAM


def test_counts_become_newtons_even_where_they_look_like_the_header():
    frame = with_crc(HEADER + struct.pack("<6h", 20000, -150, 1, 20000, -2500, 3))
    assert frame.count(HEADER) == 3
    wrenches = FrameParser().feed(frame[2:] + frame + frame)
    assert np.array(wrenches) == pytest.approx(np.array([[200, -1.5, 0.01, 20, -2.5, 0.003]] * 2))


@pytest.mark.parametrize("seed", range(20))
def test_any_split_gives_every_intact_frame_and_no_other(seed):
    random = np.random.default_rng(seed)
    wrenches = np.round(random.uniform(-30, 30, (60, 6)), 2)
    wrenches[random.random(60) < 0.3, 0] = 200.0
    intact = random.random(60) < 0.7
    stream = b"".join(
        garbage(random, random.integers(0, 2) * 20, tokens=[HEADER])
        + (frame if whole else with_one_byte_changed(frame, random))
        for frame, whole in zip(map(frame_of, wrenches), intact, strict=True)
    )
    for chunks in ([stream], pieces(stream, random), [bytes([byte]) for byte in stream]):
        assert np.array(fed(FrameParser(), chunks)) == pytest.approx(wrenches[intact])


@pytest.mark.parametrize("seed", range(10))
def test_garbage_gives_no_sample(seed):
    # What begins with the header passes a 16-bit CRC once in 65,536 tries. These seeds make about 3,000.
    random = np.random.default_rng(seed)
    stream = garbage(random, 4000, tokens=[HEADER]) + random.bytes(100_000)
    assert fed(FrameParser(), pieces(stream, random)) == []


@pytest.mark.realtime
def test_a_missing_port_is_named(tmp_path):
    with pytest.raises(DeviceError, match=r"cannot open .*absent"):
        Ft300(Ft300Settings(path=str(tmp_path / "absent")), None).connect()


@pytest.mark.slow
@pytest.mark.realtime
def test_connecting_gives_up_on_a_dead_line():
    line = Terminal()
    with pytest.raises(DeviceError, match="no FT 300 answers"):
        Ft300(Ft300Settings(path=line.path), None).connect()
    assert line.receive().count(START_STREAM) > 1
    line.close()
