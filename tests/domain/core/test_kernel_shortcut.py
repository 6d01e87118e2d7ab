"""What Numba would refuse never reaches the machine code, which would read it as something else."""

import gc
import weakref
from typing import NamedTuple

import numpy as np
import pytest

from wholebody.domain.core.arrays import Matrix, Vector, VectorOut
from wholebody.domain.core.kernel import kernel


class Table(NamedTuple):
    rows: Matrix
    scale: float


@kernel
def scaled(table: Table, values: Vector, result: VectorOut) -> None:
    for i in range(len(result)):
        result[i] = table.scale * table.rows[1, i] * values[i]


@kernel
def through_another(table: Table, result: VectorOut) -> None:
    scaled(table, table.rows[0], result)


def table(scale=2.0):
    return Table(np.arange(6.0).reshape(2, 3), scale)


def test_each_call_sees_its_own_arguments():
    tables, result = [table(float(scale)) for scale in range(5)], np.empty(3)
    for each in tables * 2 + [tables[-1]] * 3:
        scaled(each, np.arange(6.0)[::2], result)
        assert result.tolist() == [0, each.scale * 8, each.scale * 20]
    through_another(table(), result)
    assert result.tolist() == [0, 8, 20]


def test_wrong_arrays_are_refused_after_right_ones():
    right, ones, frozen = table(), np.ones(3), np.ones(3)
    frozen.flags.writeable = False
    for _ in range(2):
        scaled(right, frozen, np.empty(3))
    for wrong in (
        (right, np.ones(3, dtype=int), ones),
        (right, np.ones((3, 1)), ones),
        (right, ones, frozen),
        (right._replace(rows=np.ones((2, 3), dtype=int)), ones, ones),
        (right._replace(rows=np.ones((2, 6))[:, ::2]), ones, ones),
    ):
        for _ in range(2):
            with pytest.raises(TypeError):
                scaled(*wrong)


def test_wrong_arrays_are_refused_from_the_first_call_on():
    fresh, whole_numbers = kernel(scaled.__wrapped__), Table(np.ones((2, 3), dtype=int), 1.0)
    for _ in range(2):
        with pytest.raises(TypeError):
            fresh(whole_numbers, np.ones(3), np.empty(3))


def test_old_tuples_are_let_go():
    first = table()
    rows = weakref.ref(first.rows)
    scaled(first, np.ones(3), np.empty(3))
    del first
    for _ in range(2):
        scaled(table(), np.ones(3), np.empty(3))
    gc.collect()
    assert rows() is None
