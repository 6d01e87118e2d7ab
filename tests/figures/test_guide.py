"""The figures of docs/guide.md, on the tool's true motion and the hand's true force."""

from functools import partial

import numpy as np
import pytest

from tests.support.guiding import RESOLVERS, Led
from tests.support.written import about, cell, numbers, rows, written

pytestmark = pytest.mark.figures

PAGE = "docs/guide.md"
DEFAULT_FIRST = [RESOLVERS[0], *(pytest.param(name, marks=pytest.mark.slow) for name in RESOLVERS[1:])]


@pytest.mark.parametrize("resolver", DEFAULT_FIRST)
def test_no_drift_in_a_minute(tmp_path, resolver):
    led = Led(tmp_path, scenario="hand-rest", resolver=resolver, seed=RESOLVERS.index(resolver))
    assert led.t[-1] > 60
    figure = float(cell(PAGE, "Drift in 60 s (seeds 0, 1, 2)", resolver))
    assert 1000 * led.drift(0) == pytest.approx(figure, abs=0.001)


@pytest.mark.parametrize("resolver", DEFAULT_FIRST)
def test_the_long_pull(tmp_path, resolver):
    led, figure = Led(tmp_path, resolver=resolver), partial(written, PAGE, column=resolver)
    error = max(abs(led.speed_ratio(*span) - 1) for span in ((18, 21), (34, 36)))
    assert 100 * error == figure("Steady speed against (force − dead band) / damping, worse direction")
    # The whole of both steady stretches, the base's taking over included.
    ripple = max(np.ptp(led.columns["hand_force"][led.during(*span)]) for span in ((17.2, 21), (32.2, 36)))
    assert ripple == figure("Ripple of that steady 66 N, peak to peak", margin=0.1)
    assert led.metrics["force_max_n"] == pytest.approx(66, abs=2)
    assert 1000 * led.metrics["skid_max_m_s"] == figure("Fastest sideways speed asked of a wheel", margin=0.1)
    assert led.tool[:, 0].max() > 1.99 and np.abs(led.tool[-1]).max() < 0.01

    (row,) = (row for row in rows(PAGE, resolver) if row["Figure"].startswith("Base travel"))
    (seconds, baseline), (travel, *share) = numbers(row["Figure"]), numbers(row[resolver])
    ours = led.base_travel(float(seconds))
    assert 1000 * ours == about(travel)
    if share:
        pinv = Led(tmp_path, f"guide.duration={seconds}", resolver="pinv").base_travel(float(seconds))
        assert [1000 * pinv, 100 * ours / pinv] == [about(baseline), about(*share)]


@pytest.mark.slow
@pytest.mark.parametrize("resolver", RESOLVERS)
def test_the_slalom_keeps_its_clearance(tmp_path, resolver):
    led = Led(tmp_path, scenario="hand-slalom", resolver=resolver)
    assert led.tool[-1, 0] > 3.95
    assert led.metrics["clearance_min_m"] == written(PAGE, "Least clearance", resolver)
