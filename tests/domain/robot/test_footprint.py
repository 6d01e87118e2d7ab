import numpy as np
import pytest

from tests.support.finite_differences import slopes
from tests.support.random_robots import random_q, random_robot
from wholebody.domain.robot.footprint import Outline


def test_footprint_gradients_match_finite_differences_at_any_heading():
    robot, random = random_robot(0, joints=2), np.random.default_rng(0)
    outline, q = Outline(robot.description.base.footprint), random_q(robot, random)
    points = q[:2] + random.choice([-1, 1], (20, 2)) * random.uniform(0.3, 1, (20, 2))
    expected = slopes(robot, q, lambda q: outline.gaps(q, points)[0])
    assert outline.gaps(q, points, size=robot.size)[1] == pytest.approx(expected, abs=1e-6)
