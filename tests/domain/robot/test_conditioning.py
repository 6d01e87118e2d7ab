import numpy as np
import pytest

from tests.support.finite_differences import slopes
from tests.support.random_robots import random_q, random_robot
from wholebody.domain.core.axes import FULL_POSE, POSITION_ONLY
from wholebody.domain.robot.conditioning import ConditioningGauge


@pytest.mark.parametrize("axes", [FULL_POSE, POSITION_ONLY])
@pytest.mark.parametrize("seed", range(4))
def test_conditioning_gradients_match_finite_differences(seed, axes):
    robot = random_robot(seed, joints=7, mimic=seed % 2)
    q, gauge = random_q(robot, np.random.default_rng(seed)), ConditioningGauge(robot)

    def measure(q):
        return gauge.measure(robot.kinematics(q), axes)

    rows = robot.kinematics(q).arm_jacobian[: round(axes.trace())]
    assert measure(q).manipulability == pytest.approx(np.sqrt(np.linalg.det(rows @ rows.T)))
    expected = slopes(
        robot, q, lambda q: np.array([np.log(measure(q).manipulability), measure(q).least_singular_value])
    )
    assert measure(q).log_manipulability_gradient() == pytest.approx(expected[0, 3:], abs=1e-5)
    assert measure(q).least_singular_value_gradient() == pytest.approx(expected[1, 3:], abs=1e-5)
