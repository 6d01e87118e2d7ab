import math
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
from attrs import evolve

from tests.adapters.devices.streams import fed, garbage, pieces, with_one_byte_changed
from wholebody.adapters.devices.hokuyo.emulator import HokuyoEmulator, reply_of, scan_of
from wholebody.adapters.devices.hokuyo.laser import HokuyoLink, HokuyoSettings
from wholebody.adapters.devices.hokuyo.scip import STAMP_PERIOD, Geometry, Reply, ReplyParser, decoded
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.sensing.samples import ScanSample

SMALL = Geometry(
    nearest=20,
    furthest=30000,
    steps_per_turn=1440,
    first_step=500,
    last_step=580,
    front_step=540,
    model="UST-10LX",
)


def scans(chunks):
    found = filter(None, map(SMALL.scan, fed(ReplyParser(), chunks)))
    return [(stamp, ranges.tolist()) for stamp, ranges in found]


def made_up_scan(random):
    stamp, numbers = int(random.integers(STAMP_PERIOD)), random.integers(20, 30000, 81)
    return scan_of(SMALL.request, stamp, numbers), (stamp, (numbers / 1000).tolist())


def recorded(shared, name, random):
    stream = (shared / f"devices/vectors/lidar/{name}.rx.scip").read_bytes()
    return stream, fed(ReplyParser(), pieces(stream, random))


def test_numbers_decode_as_in_the_specification():
    assert [decoded(text, len(text))[0] for text in (b"CB", b"1Dh", b"m2@0")] == [1234, 5432, 16_000_000]


@pytest.mark.parametrize("seed", range(4))
def test_a_real_utm_30lx_session(shared, seed):
    stream, replies = recorded(shared, "utm_30lx", np.random.default_rng(seed))
    requests = (shared / "devices/vectors/lidar/utm_30lx.tx.scip").read_bytes().split()
    assert [reply.echo for reply in replies[:-1]] == requests
    geometry = Geometry.of(next(reply for reply in replies if reply.echo == b"PP"))
    assert (geometry.nearest, geometry.furthest, geometry.request) == (23, 60000, b"MD0000108001000")
    assert np.degrees([geometry.first_angle, geometry.angle_step]) == pytest.approx([-135, 0.25])
    assert replies[0].fields()["SERI"] == "00903971"  # Its checksum is a colon.
    stamp, numbers = replies[-1].measurement()
    ranges = numbers[::2]  # ME interleaves intensities.
    assert (stamp, len(ranges), ranges.sum()) == (4821609, 1081, 1287760)
    assert geometry.metres(ranges)[[0, 540, 1080]] == pytest.approx([0.045, 3.298, 0.049])
    assert stream.endswith(scan_of(replies[-1].echo, stamp, numbers)), "the emulator writes other bytes"


def test_a_real_uxm_30lx_session(shared):
    _, replies = recorded(shared, "uxm_30lx_e", np.random.default_rng(0))
    geometry = Geometry.of(next(reply for reply in replies if reply.echo == b"PP"))
    stamp, numbers = replies[-1].measurement()
    assert (stamp, numbers[:3].tolist()) == (3293169, [353, 353, 588])
    assert len(numbers) == geometry.last_step - geometry.first_step + 1 == 761


def test_error_codes_are_never_ranges():
    ranges = SMALL.metres(np.array([4.0, 65533, 0, 1, 19, 30001, 20, 30000]))
    np.testing.assert_equal(ranges, [0, math.inf, math.nan, math.nan, math.nan, math.nan, 0.02, 30])


def test_a_utms_own_codes():
    ranges = evolve(SMALL, model="UTM-30LX-EW").metres(np.arange(1.0, 6.0))
    np.testing.assert_equal(ranges, [math.inf, 0, math.nan, 0, math.nan])


@pytest.mark.parametrize("model", [b"UST-10LX", b"UTM-30LX-EW"])
def test_too_close_and_no_return_arrive_from_either_model(model):
    ranges = [0.0, math.inf, math.nan]
    sample = ScanSample(time=0.0, first_angle=-math.pi / 2, angle_step=math.pi / 2, ranges=np.array(ranges))
    with closing(HokuyoEmulator(HokuyoSettings(host="127.0.0.1"), None, SimpleNamespace())) as emulator:
        emulator.model = model
        [parameters] = ReplyParser().feed(emulator._answer(None, b"PP"))
        np.testing.assert_equal(
            Geometry.of(parameters).metres(emulator._numbers(sample))[[180, 540, 900]], ranges
        )


def test_parameters_that_are_missing_are_refused():
    with pytest.raises(DeviceError, match="parameters"):
        Geometry.of(Reply(b"PP", b"00", (b"DMIN:23;7",)))


@pytest.mark.parametrize("seed", range(20))
def test_any_split_gives_the_same_scans(seed):
    random = np.random.default_rng(seed)
    frames, expected = zip(*(made_up_scan(random) for _ in range(8)), strict=True)
    between = [b"", b"\n", reply_of(SMALL.request, b"0M"), random.bytes(40_000) + b"\n\n"]
    stream = b"".join(between[random.integers(4)] + frame for frame in frames)
    assert scans([stream]) == scans(pieces(stream, random)) == list(expected)


@pytest.mark.parametrize("seed", range(10))
def test_a_damaged_scan_is_never_misread_and_costs_at_most_the_next(seed):
    random = np.random.default_rng(seed)
    (first, right), (second, _), (third, last) = (made_up_scan(random) for _ in range(3))
    known = scans([first + second + third])
    for _ in range(100):
        cut = int(random.integers(len(first)))
        for damaged in (with_one_byte_changed(first, random), first[:cut], first[cut:]):
            found = scans([damaged + second + third])
            assert all(scan in known for scan in found)
            assert found[-1] == last
    assert known[0] == right


@pytest.mark.parametrize("seed", range(10))
def test_garbage_gives_no_scan(seed):
    random = np.random.default_rng(seed)
    tokens = [b"\n", b"\n\n", b"\n\n" + SMALL.request + b"\n99b\n", b"99b", b"00000\n"]
    assert scans(pieces(garbage(random, 50_000, tokens=tokens), random)) == []


def test_stamps_out_of_order_at_the_wrap_are_one_wrap():
    link = HokuyoLink(HokuyoSettings(host="127.0.0.1"))
    stamps = [link._unwrapped(stamp) - STAMP_PERIOD for stamp in (STAMP_PERIOD - 25, 2, STAMP_PERIOD - 1, 25)]
    assert stamps == [-25, 2, -1, 25]
