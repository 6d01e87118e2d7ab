import numpy as np
import pytest

from wholebody import load_robot
from wholebody.domain.limits.damper import MOST_ROWS, Damper


@pytest.mark.parametrize("near", [0, 5, MOST_ROWS, 70])
def test_the_rows_with_the_least_slack_are_kept(near):
    """All gaps close at the same speed, so the narrowest have the least slack."""
    robot = load_robot("planar-3r")
    gaps = np.random.default_rng(near).permutation(np.r_[np.linspace(0.11, 0.2, near), np.full(30, 50.0)])
    gradients, previous = np.tile(-np.eye(robot.size)[0], (len(gaps), 1)), np.eye(robot.size)[0]
    rows = Damper(robot, 0.01, margin=0.1, rate=0.1, delay=0.0).rows(gaps, gradients, previous, str)
    kept = [] if rows is None else list(map(int, rows.names))
    assert sorted(kept) == sorted(gaps.argsort()[: min(near, MOST_ROWS)])
    if rows is not None:
        assert rows.lower == pytest.approx(-0.1 * (gaps[kept] - 0.1))
        assert (rows.matrix == gradients[kept]).all() and np.isposinf(rows.upper).all()
