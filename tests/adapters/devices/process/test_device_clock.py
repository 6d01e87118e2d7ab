import numpy as np
import pytest

from wholebody.adapters.devices.process.device_clock import DeviceClock

MEASURED = np.arange(3000) * 0.02


def errors(stamps, arrivals):
    clock = DeviceClock()
    return np.array([clock.time_of(*pair) for pair in zip(stamps, arrivals, strict=True)]) - MEASURED


@pytest.mark.parametrize("rate", [1 - 2e-4, 1 + 2e-4])
def test_jitter_and_drift_are_taken_out(rate):
    delays = np.random.default_rng(0).exponential(0.003, len(MEASURED))
    assert np.abs(errors(1.7e9 + MEASURED * rate, MEASURED + delays)[100:]).max() < 0.003 < delays.max() / 5


def test_a_backlog_that_builds_up_slowly_shows_as_age():
    assert errors(MEASURED + 50, MEASURED * 1.05)[-1] < 0.1  # It arrives 3 s late.


def test_one_stamp_from_the_future_changes_nothing():
    stamps = MEASURED + 50
    stamps[10] += 1000
    assert np.abs(errors(stamps, MEASURED)).max() < 1e-6
