import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from wholebody.domain.paths.spline import _clamped_slopes, _interpolate


@pytest.mark.parametrize("count", [2, 3, 4, 50])
def test_the_clamped_spline_matches_scipy(count):
    random = np.random.default_rng(count)
    knots, values = np.cumsum(random.uniform(0.01, 2, count)), random.normal(size=(count, 3))
    slopes, times, curve = np.zeros((count, 3)), np.linspace(knots[0], knots[-1], 99), np.empty((99, 3))
    _clamped_slopes(
        np.diff(knots), np.diff(values, axis=0) / np.diff(knots)[:, None], np.zeros(count), slopes
    )
    _interpolate(knots, values, slopes, times, curve)
    assert curve == pytest.approx(CubicSpline(knots, values, bc_type="clamped")(times), abs=1e-9)
