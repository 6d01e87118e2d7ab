import numpy as np
import pytest

from wholebody.domain.core.axes import FULL_POSE, POSITION_ONLY
from wholebody.domain.core.small_svd import leading_svd


@pytest.mark.parametrize("columns", [2, 6, 9])
def test_the_small_svd_matches_numpy(columns):
    matrix = np.random.default_rng(columns).normal(size=(6, columns))
    for axes in (FULL_POSE, POSITION_ONLY):
        rank = min(columns, round(axes.trace()))
        left, values, right = leading_svd(axes, matrix, rank)
        assert values == pytest.approx(np.linalg.svd(axes @ matrix, compute_uv=False)[:rank])
        assert left * values @ right == pytest.approx(axes @ matrix, abs=1e-12)
