import numpy as np
import pytest

from wholebody.domain.core.vectors import applied, is_finite, joined, least_of, scaled, sum_of


@pytest.mark.parametrize("seed", range(3))
def test_each_operation_is_numpys(seed):
    matrix = np.random.default_rng(seed).normal(size=(4, 6))
    row, other, column = matrix[0], matrix[1, ::-1], matrix[:, 2]
    np.testing.assert_array_equal(joined(row, column), np.r_[row, column])
    np.testing.assert_array_equal(sum_of(row, -0.3, other), row + -0.3 * other)
    assert (least_of(column), least_of(row[:0])) == (column.min(), np.inf)
    np.testing.assert_array_equal(scaled(row, other), row * other)
    assert applied(matrix.T, column) == pytest.approx(matrix.T @ column, abs=1e-14)


@pytest.mark.parametrize("bad", [[np.nan], [np.inf], [-np.inf], [np.inf, -np.inf]])
def test_what_is_not_finite_is_found(bad):
    assert is_finite(np.arange(4.0))
    assert not is_finite(np.r_[1.0, bad, 2.0])
