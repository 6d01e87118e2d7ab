import numpy as np
import pytest
from scipy.spatial import KDTree

from wholebody.domain.paths.coverage import Area, CoverageMap, pattern_path


@pytest.mark.parametrize("pattern", ["raster", "spiral"])
@pytest.mark.parametrize("seed", range(6))
def test_a_pattern_stays_in_its_area_and_leaves_no_gap(pattern, seed):
    random = np.random.default_rng(seed)
    area, pitch = Area(random.normal(size=2), random.uniform(0.1, 0.8, 2), pattern == "spiral"), 0.07
    points = pattern_path(pattern, area, pitch)
    marks = np.r_[0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum()]
    dense = np.column_stack([np.interp(np.arange(0, marks[-1], 0.001), marks, part) for part in points.T])
    assert np.all(np.abs(points - area.centre) <= area.size / 2 + 1e-9)
    shares = random.uniform(-1, 1, (4000, 2))
    shares = shares[np.linalg.norm(shares, axis=1) < 1] if area.oval else shares
    distances = KDTree(dense).query(area.centre + shares * area.size / 2)[0]
    # Only the rounded ends of a raster's lanes leave more than half a pitch.
    assert np.mean(distances < pitch / 2 + 0.001) > 0.98
    assert distances.max() < 0.1 / 2


def test_a_straight_stroke_dwells_for_the_chord_over_the_speed():
    points = np.column_stack([np.arange(0, 1, 0.0005), np.zeros(2000)])
    coverage = CoverageMap.of(points, np.full(2000, 0.01), tool_width=0.1, area=None)
    chords = 2 * np.sqrt(np.maximum(0.05**2 - coverage.ys**2, 0))
    assert coverage.dwell[:, len(coverage.xs) // 2].sum() == pytest.approx(chords.sum() / 0.05, rel=0.06)
    assert np.mean(coverage.within(Area(np.array([0.2, -0.1]), np.array([0.5, 0.2]))) > 0) > 0.4
    assert not coverage.dwell[:, coverage.xs > 1.06].any()
