import numpy as np
import pytest

from wholebody.domain.paths.polyline import Polyline


def test_a_route_that_returns_to_its_start_is_not_cut_short():
    corners = [0, 2, 2, 2 + 2j, 2j, 0]
    route = Polyline(corners)
    for along in np.arange(0, 8, 0.05):
        route.advance(np.interp(along, [0, 2, 2, 4, 6, 8], corners))
        assert route.remaining == pytest.approx(8 - along)
