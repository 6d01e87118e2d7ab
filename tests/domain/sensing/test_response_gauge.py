from collections import deque

import numpy as np
import pytest

from wholebody.domain.sensing.response_gauge import ResponseGauge

DT = 0.008


@pytest.mark.parametrize(("ticks", "lag"), [(1, 0.001), (12, 0.001), (0, 0.1), (6, 0.15)])
def test_it_finds_delay_plus_lag_through_noise_and_learns_nothing_at_rest(ticks, lag):
    random, gauge, speed, on_the_way = np.random.default_rng(0), ResponseGauge(DT), 0.0, deque([0.0] * ticks)
    for time in np.arange(-3, 3, DT):
        command = 0.2 * (1 - np.cos(max(time, 0.0)))
        on_the_way.append(command)
        speed += (1 - np.exp(-DT / lag)) * (on_the_way.popleft() - speed)
        gauge.update(np.array([command, 0, 0]), np.array([speed, 0, 0]) + random.normal(0, 0.01, 3))
        assert time > 0 or not gauge.watched
    assert gauge.time == pytest.approx(ticks * DT + lag, abs=0.015)


def test_each_input_that_moved_has_a_time_of_its_own():
    gauge, speeds, lags = ResponseGauge(DT), np.zeros(3), np.array([0.02, 0.1, 0.05])
    for time in np.arange(0, 3, DT):
        command = np.array([0.2, 0.4, 0.0]) * (1 - np.cos(time))
        speeds = speeds + (1 - np.exp(-DT / lags)) * (command - speeds)
        gauge.update(command, speeds)
    assert gauge.times(watched=1.0) == pytest.approx([0.02, 0.1, np.inf], abs=DT)
