import numpy as np
import pytest
from attrs import evolve

from tests.support.random_robots import BASE_TYPES, random_robot
from wholebody.domain.core.geometry import planar_advance, planar_compose
from wholebody.domain.robot.bases.catalog import make_base
from wholebody.domain.robot.description import Wheel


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


def test_a_skid_steer_base_turns_by_its_widened_track():
    base = make_base(evolve(random_robot(0).description.base, type="skid-steer", track_factor=2.0))
    speeds = base.wheel_speeds(np.array([1.0, 0, 1.0]), np.zeros(0))
    assert speeds == pytest.approx([6, 14, 6, 14])
    assert base.odometry(speeds, np.zeros(0)) == pytest.approx([1, 0, 1])


@pytest.mark.parametrize("count", [3, 4, 6])
def test_an_omniwheel_rolls_as_its_hub_moves_along_its_heading(count):
    random = np.random.default_rng(count)
    wheels = tuple(
        Wheel(position=(x, y), heading=7 * turn) for x, y, turn in random.uniform(-0.4, 0.4, (count, 3))
    )
    base = make_base(evolve(random_robot(0).description.base, type="omni", wheels=wheels))
    twist, dt = random.uniform(-1, 1, 3), 1e-7
    speeds = base.wheel_speeds(twist, np.zeros(0))
    for wheel, speed in zip(wheels, speeds, strict=True):
        hub = planar_compose(planar_advance(np.zeros(3), twist, dt), np.array([*wheel.position, 0]))[:2]
        rolled = (hub - wheel.position) @ (np.cos(wheel.heading), np.sin(wheel.heading))
        assert speed == pytest.approx(rolled / dt / 0.1, abs=1e-4)
    assert base.odometry(speeds, np.zeros(0)) == pytest.approx(twist)
