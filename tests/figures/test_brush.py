"""The figures of docs/brush.md and the README's, on the true force and the true geometry."""

import numpy as np
import pytest
from scipy.spatial import KDTree

from tests.support.brushing import Seen, rms
from tests.support.written import about, headline, written

pytestmark = pytest.mark.figures

PAGE = "docs/brush.md"
#: The rows of the page's first table, each with its scenario and settings.
VARIATIONS = {
    **{
        f"pipe, {k} kN/m, friction {mu}": f"pipe sim.pad_stiffness={1000 * k} sim.pad_friction={mu}"
        for k in (2, 20)
        for mu in (0.1, 0.6)
    },
    "pipe, start tilted 10° round it": "pipe surface.tilt=[0.1745,0]",
    "pipe, start tilted 10° along it": "pipe surface.tilt=[0,0.1745]",
    "dome": "dome",
    "wavy-panel": "wavy-panel",
}


def assert_good_brushing(seen):
    assert seen.outcome == "completed"
    assert rms(seen.force[seen.working] - 25) <= 2
    assert seen.force[seen.working].min() > 0
    assert seen.force.max() <= 35
    assert np.degrees(rms(seen.columns["tilt"][seen.working])) <= 3
    pattern = seen.t[np.isin(seen.phases, ("raster", "spiral"))]
    cruising = (seen.t > pattern[0] + 0.4) & (seen.t < pattern[-1] - 0.4)
    assert seen.speed()[cruising] == pytest.approx(0.05, rel=0.1)


def assert_as_written(row, *runs):
    """The worst of the runs, in every column."""
    for seen in runs:
        assert_good_brushing(seen)
    for column, metric, scale in (
        ("Force error, N RMS", "force_error_rms_n", 1),
        ("Peak, N", "force_peak_n", 1),
        ("Tilt, ° RMS", "tilt_rms_rad", np.degrees(1)),
        ("Worst speed error", "sliding_speed_error_max_m_s", 100 / 0.05),
    ):
        assert scale * max(seen.metrics[metric] for seen in runs) == written(PAGE, row, column), column
    covered = min(seen.metrics["covered_share"] for seen in runs)
    assert 100 * covered == written(PAGE, row, "Area covered", margin=0)


def test_pipe(tmp_path):
    runs = [Seen(tmp_path, "pipe", seed=seed) for seed in range(3)]
    force, error = headline("Brushing")
    assert max(rms(seen.force[seen.working] - float(force)) for seen in runs) == about(error, margin=0)
    assert_as_written("pipe †", *runs)
    for seen in runs:
        modes = [phase for phase in seen.sequence() if phase in ("teleoperated", "raster")]
        assert modes == ["teleoperated", "raster", "teleoperated"]
        assert np.linalg.norm(seen.u[:, :2], axis=1).max() == pytest.approx(0.1, abs=0.001)


@pytest.mark.slow
def test_pipe_auto(tmp_path):
    seen = Seen(tmp_path, "pipe-auto")
    assert_as_written("pipe-auto", seen)
    _, angle, along = seen.on_pipe()
    trail = np.column_stack([along, 0.25 * angle])[seen.force > 20]
    places = np.random.default_rng(0).uniform([-2.5, -0.25 * np.pi / 6], [0, 0.25 * np.pi / 6], (5000, 2))
    assert np.mean(KDTree(trail).query(places)[0] < 0.05) >= 0.95


@pytest.mark.slow
def test_table_steps(tmp_path):
    runs = [Seen(tmp_path, "table-steps", seed=seed) for seed in range(3)]
    for seen in runs:
        assert seen.outcome == "completed"
        for force in range(5, 45, 5):
            step = (seen.columns["wanted_force"] == force) & (seen.force > 0) & (seen.phases != "retreat")
            settled = seen.force[step & (seen.t > seen.t[step][0] + 1)]
            assert abs(settled.mean() - force) <= 0.5
            assert np.abs(settled - force).max() < 1
    for row, metric in (
        ("Slowest settling", "step_settling_max_s"),
        ("Worst mean error, over a step's second half", "step_offset_max_n"),
    ):
        assert max(seen.metrics[metric] for seen in runs) == written(PAGE, row, "Default †"), row


@pytest.mark.slow
def test_table_wipe(tmp_path):
    runs = [Seen(tmp_path, "table-wipe", seed=seed) for seed in range(3)]
    for seen in runs:
        wanted = seen.columns["wanted_force"][seen.working]
        assert set(wanted) == {10, 20, 30}
        assert rms(seen.force[seen.working] - wanted) <= 1.5
        angles = np.linspace(0, 2 * np.pi, 20_000)
        ellipse = seen.tool[0, :2] + np.column_stack([0.1 * np.sin(angles), 0.2 * (np.cos(angles) - 1)])
        assert rms(KDTree(ellipse).query(seen.tool[seen.working, :2])[0]) <= 0.003
    for row, metric, scale in (
        ("Force error, RMS, with the two steps", "force_error_rms_n", 1),
        ("Path error, RMS", "path_error_rms_m", 1000),
    ):
        assert scale * max(seen.metrics[metric] for seen in runs) == written(PAGE, row, "Default †"), row


@pytest.mark.slow
@pytest.mark.parametrize("row", VARIATIONS)
def test_the_defaults_suit_other_pads_starts_and_surfaces(tmp_path, row):
    assert_as_written(row, Seen(tmp_path, *VARIATIONS[row].split()))
