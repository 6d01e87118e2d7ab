"""The figures of docs/brush.md, on the true force and the true geometry."""

import numpy as np
import pytest
from scipy.spatial import KDTree

from tests.support.brushing import Seen, rms

pytestmark = pytest.mark.slow


def assert_good_brushing(seen):
    assert seen.outcome == "completed"
    assert rms(seen.force[seen.working] - 25) <= 2
    assert seen.force[seen.working].min() > 0
    assert seen.force.max() <= 35
    assert np.degrees(rms(seen.columns["tilt"][seen.working])) <= 3
    pattern = seen.t[np.isin(seen.phases, ("raster", "spiral"))]
    cruising = (seen.t > pattern[0] + 0.4) & (seen.t < pattern[-1] - 0.4)
    assert seen.speed()[cruising] == pytest.approx(0.05, rel=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_pipe(tmp_path, seed):
    seen = Seen(tmp_path, "pipe", seed=seed)
    assert_good_brushing(seen)
    modes = [phase for phase in seen.sequence() if phase in ("teleoperated", "raster")]
    assert modes == ["teleoperated", "raster", "teleoperated"]
    assert np.linalg.norm(seen.u[:, :2], axis=1).max() == pytest.approx(0.1, abs=0.001)


def test_pipe_auto(tmp_path):
    seen = Seen(tmp_path, "pipe-auto")
    assert_good_brushing(seen)
    _, angle, along = seen.on_pipe()
    trail = np.column_stack([along, 0.25 * angle])[seen.force > 20]
    places = np.random.default_rng(0).uniform([-2.5, -0.25 * np.pi / 6], [0, 0.25 * np.pi / 6], (5000, 2))
    assert np.mean(KDTree(trail).query(places)[0] < 0.05) >= 0.95


@pytest.mark.parametrize("seed", range(3))
def test_table_steps(tmp_path, seed):
    seen = Seen(tmp_path, "table-steps", seed=seed)
    assert seen.outcome == "completed"
    for force in range(5, 45, 5):
        step = (seen.columns["wanted_force"] == force) & (seen.force > 0) & (seen.phases != "retreat")
        settled = seen.force[step & (seen.t > seen.t[step][0] + 1)]
        assert abs(settled.mean() - force) <= 0.5
        assert np.abs(settled - force).max() < 1
    assert seen.metrics["step_settling_max_s"] <= 1


@pytest.mark.parametrize("seed", range(2))
def test_table_wipe(tmp_path, seed):
    seen = Seen(tmp_path, "table-wipe", seed=seed)
    wanted = seen.columns["wanted_force"][seen.working]
    assert set(wanted) == {10, 20, 30}
    assert rms(seen.force[seen.working] - wanted) <= 1.5
    angles = np.linspace(0, 2 * np.pi, 20_000)
    ellipse = seen.tool[0, :2] + np.column_stack([0.1 * np.sin(angles), 0.2 * (np.cos(angles) - 1)])
    assert rms(KDTree(ellipse).query(seen.tool[seen.working, :2])[0]) <= 0.003


@pytest.mark.parametrize(
    "case",
    [
        *(f"pipe sim.pad_stiffness={k} sim.pad_friction={mu}" for k in (2000, 20_000) for mu in (0.1, 0.6)),
        "pipe surface.tilt=[0.1745,0]",
        "pipe surface.tilt=[0,0.1745]",
        "dome",
        "wavy-panel",
    ],
)
def test_the_defaults_suit_other_pads_starts_and_surfaces(tmp_path, case):
    assert_good_brushing(Seen(tmp_path, *case.split()))
