import numpy as np
import pytest

from tests.support.random_robots import BASE_TYPES, random_robot


@pytest.mark.parametrize("base_type", BASE_TYPES)
def test_odometry_undoes_the_wheel_kinematics(base_type):
    base = random_robot(0, base_type=base_type).base
    for twist in np.random.default_rng(0).uniform(-1, 1, (20, 3)) * base.movable:
        steering = base.steering_targets(twist, np.full(len(base.steered_wheels), 2.5))
        assert np.all(np.abs(steering) <= base.description.steering_range)
        assert base.odometry(base.wheel_speeds(twist, steering), steering) == pytest.approx(twist)


def test_wheels_turn_the_usual_way():
    none = np.zeros(0)
    mecanum, differential = (random_robot(0, base_type=kind).base for kind in ("mecanum", "differential"))
    assert mecanum.wheel_speeds(np.array([0, 1.0, 0]), none) == pytest.approx([-10, 10, 10, -10])
    assert differential.wheel_speeds(np.array([1.0, 0, 1.0]), none) == pytest.approx([8, 12])
