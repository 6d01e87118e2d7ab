"""The fits of `commission`, on data from an independent model: SciPy's integrator, and matrices for poses."""

import math

import numpy as np
import pytest
from scipy.signal import lsim

from wholebody.domain.sensing.identification.drive import identify_drive
from wholebody.domain.sensing.identification.mount import Track, identify_mount
from wholebody.domain.sensing.identification.scan_match import matched, view_of
from wholebody.domain.sensing.samples import ScanSample

CORNERS = np.array([3 + 2j, -2 + 3j, -3 - 2j, 4 - 3j])
CORRIDOR = np.array([500 + 1.5j, -500 + 1.5j, -500 - 1.5j, 500 - 1.5j])


@pytest.mark.parametrize(
    ("delay", "lag", "band"), [(0.01, 0.02, 0.0), (0.12, 0.25, 0.012), (0.2, 0.05, 0.025)]
)
def test_a_drive_is_found_within_the_stated_error(delay, lag, band):
    random, ticks = np.random.default_rng(0), np.arange(0, 12, 0.01)
    commands = np.interp(
        ticks, [0, 1, 2, 3, 4, 5, 5.3, 6.5, 7, 9, 9.3], [0, 0, 0.03, 0, -0.03, 0, 0.2, 0.2, -0.2, -0.2, 0]
    )
    _, true, _ = lsim(([0.95], [lag, 1, 0]), commands * (np.abs(commands) >= band), ticks, interp=False)
    times = np.arange(0, 11.9, 0.05) + random.uniform(0, 0.005, 238)
    fit = identify_drive(
        ticks, commands, times, np.interp(times - delay, ticks, true) + random.normal(0, 5e-5, 238)
    )
    found = fit.response
    assert abs(found.delay + found.lag - delay - lag) < max(4 * fit.time_error, 0.001) < 0.01
    assert (found.lag, found.dead_band, found.gain) == pytest.approx((lag, band, 0.95), abs=0.005, rel=0.05)
    assert found.dead_band == pytest.approx(band, abs=4 * fit.dead_band_error)


def matrix(x, y, yaw):
    return np.array([[math.cos(yaw), -math.sin(yaw), x], [math.sin(yaw), math.cos(yaw), y], [0, 0, 1]])


def pose(m):
    return np.array([m[0, 2], m[1, 2], math.atan2(m[1, 0], m[0, 0])])


def test_a_mount_a_scale_and_a_latency_are_found():
    times, mount, scale = np.arange(0, 20, 0.01), (0.12, -0.05, 0.08), np.array([0.97, 1.04, 0.9])
    twists = 0.3 * np.sin(np.outer(times, [1.0, 1.7, 0.6]))
    odometry, true = [matrix(5, 1, 1)], [matrix(-2, 3, -1)]
    for twist in twists[:-1]:
        odometry.append(odometry[-1] @ matrix(*twist * 0.01))
        true.append(true[-1] @ matrix(*twist * scale * 0.01))
    seen = [base @ matrix(*mount) for base in true]
    moves = np.array([pose(np.linalg.inv(seen[k]) @ seen[k + 100]) for k in range(0, 1850, 10)])
    stamps = times[:1850:10] + 0.035
    fit = identify_mount(
        Track(times=times, poses=np.array([pose(m) for m in odometry])), stamps, stamps + 1, moves, guess=np.zeros(3),
        movable=(True, True, True), timed=True,
    )  # fmt: skip
    assert (*fit.mount, *fit.scale, fit.latency) == pytest.approx((*mount, *scale, 0.035), abs=3e-4)


def view(corners, x, y, yaw, random, *, upside_down=False):
    """Sixteen noisy scans from inside a convex room."""
    angles = np.linspace(-2.3, 2.3, 721)
    rays = np.exp(1j * (yaw + (-angles if upside_down else angles)))[:, None]
    walls, starts = np.roll(corners, -1) - corners, corners - complex(x, y)
    with np.errstate(divide="ignore"):
        hits = (starts * walls.conj()).imag / (rays * walls.conj()).imag
    ranges = np.where(hits > 0, hits, np.inf).min(axis=1)
    ranges[ranges > 10] = np.inf
    scans = [
        ScanSample(
            time=0, first_angle=-2.3, angle_step=4.6 / 720, ranges=ranges + random.normal(0, 0.015, 721)
        )
        for _ in range(16)
    ]
    return view_of(scans, upside_down=upside_down, nearest=0.5)


@pytest.mark.parametrize("upside_down", [False, True])
@pytest.mark.parametrize(
    ("move", "guess"), [((-0.02, 0.01, 0.02), (0, 0, 0)), ((0.5, -0.3, 0.9), (0.47, -0.28, 0.87))]
)
def test_two_scans_give_the_move_between_them(upside_down, move, guess):
    random = np.random.default_rng(1)
    before, after = (view(CORNERS, *place, random, upside_down=upside_down) for place in ((0, 0, 0), move))
    assert matched(before, after, np.array(guess, dtype=float)) == pytest.approx(move, abs=0.0015)


def test_a_corridor_gives_no_move():
    random = np.random.default_rng(1)
    assert matched(view(CORRIDOR, 0, 0, 0, random), view(CORRIDOR, 0.02, 0, 0, random), np.zeros(3)) is None
