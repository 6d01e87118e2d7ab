import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from wholebody import load_robot
from wholebody.domain.core.geometry import matrix_of
from wholebody.domain.sensing.calibration import identify

CENTRE, BIAS = np.array([0.02, -0.01, 0.08]), np.array([3.0, -4.0, 1.0, 0.1, -0.2, 0.05])


def fit_of(mass, *, mounting=None, error=0.07, seed=0, weight_removed=False):
    """Readings from the textbook formula, through `mounting`, with `error` newtons on each."""
    arm, random = load_robot("ridgeback-ur10").description.arm, np.random.default_rng(seed)
    sensor, tool = matrix_of(arm.sensor), matrix_of(arm.tool)
    flanges = Rotation.random(8, rng=random).as_matrix()
    forces = np.array([0, 0, -9.81 * mass]) @ flanges
    wrenches = np.stack([forces, np.cross(CENTRE - sensor[:3, 3], forces)], axis=1) @ sensor[:3, :3]
    readings = (wrenches if mounting is None else wrenches @ mounting).reshape(-1, 6) + BIAS
    readings += random.normal(0, error, readings.shape) * [1, 1, 1, 0.02, 0.02, 0.02]
    return identify(arm, (flanges @ tool[:3, :3])[:, 2], readings, noise=0.07, weight_removed=weight_removed)


def test_exact_readings_give_the_exact_payload():
    fit = fit_of(2.0, error=0)
    assert fit.calibration.mass == pytest.approx(2.0)
    assert fit.calibration.centre == pytest.approx(CENTRE)
    assert fit.calibration.bias == pytest.approx(BIAS)
    assert np.abs(fit.errors).max() < 1e-9


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("turn", [(0, 0, 0), (0, 0, 0.2), (0, 0, np.pi / 2), (1, -2, 0.5)])
def test_the_mounting_is_recovered(sign, turn):
    fit = fit_of(1.0, mounting=sign * Rotation.from_rotvec(turn).as_matrix())
    assert fit.flipped == (sign < 0)
    assert fit.turn == pytest.approx(turn, abs=0.02)


@pytest.mark.parametrize("mass", [0.0, 0.05, 0.3])
def test_a_sound_but_inaccurate_sensor_is_not_called_flipped_or_turned(mass):
    fits = [fit_of(mass, error=0.3, seed=seed) for seed in range(30)]
    assert not any(fit.flipped or (fit.turn is not None and fit.turn.any()) for fit in fits)


def test_a_device_that_removes_too_much_weight_leaves_a_negative_mass():
    fit = fit_of(-0.5, weight_removed=True)
    assert fit.calibration.mass == pytest.approx(-0.5, abs=0.01) and not fit.flipped
