import numpy as np
import pytest
from scipy.spatial import KDTree

from wholebody.domain.laws.sliding import Slider
from wholebody.domain.paths.coverage import Area, pattern_path

DT = 0.008


@pytest.mark.parametrize("seed", range(5))
def test_the_slider_never_jolts_and_finishes_an_interrupted_path(seed):
    random, slider = np.random.default_rng(seed), Slider(acceleration=0.25)
    points = pattern_path("raster", Area(np.zeros(2), np.array([0.2, 0.07])), 0.07)
    slider.begin(points)
    velocities, visited = [], []
    for spell in range(7):
        stick = random.uniform(-0.035, 0.035, 2)
        for _ in range(random.integers(5, 200) if spell < 6 else 3000):
            slider.steer(stick, DT) if spell % 2 else slider.follow(0.05, DT)
            velocities.append(slider.velocity)
            visited.append(slider.target)
    assert slider.arrived
    assert KDTree(visited).query(points)[0].max() < 0.0005
    assert np.linalg.norm(np.diff(velocities, axis=0), axis=1).max() < 0.005
