import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from wholebody.domain.laws.surface import ContactSettings, SurfaceLaw, angular_velocity
from wholebody.domain.paths.surface_chart import facing_axes
from wholebody.domain.sensing.wrench import Wrench

DT = 0.008


@pytest.mark.parametrize("seed", range(5))
def test_the_tool_turns_away_from_the_pressure_whatever_the_friction(seed):
    random, settings = np.random.default_rng(seed), ContactSettings(learn=False)
    axis = Rotation.random(random_state=seed).as_matrix()[:, 2]
    axes, offset = facing_axes(axis, 0.3), random.uniform(-0.01, 0.01, 2)

    def rate(friction, speed):
        law = SurfaceLaw(settings, DT, tool_width=0.1, tool_length=0.0, filter_time=0.02)
        force = -25 * axis + friction @ axes
        wrench = Wrench(np.r_[force, np.cross(offset @ axes - settings.depth * axis, force)], "world")
        for _ in range(500):
            law.feel(wrench, axis, axes)
        assert law.offset == pytest.approx(offset, abs=1e-6)
        return law.square(np.array([speed, 0]), DT)[0]

    slow, fast = rate(np.zeros(2), 0.01), rate(np.zeros(2), 0.04)
    assert rate(random.uniform(-15, 15, 2), 0.01) == pytest.approx(slow)
    assert np.linalg.norm(fast) > 2 * np.linalg.norm(slow)
    # The pressed place of the pad backs off.
    assert np.cross(angular_velocity(slow, axes), offset @ axes) @ axis < 0
