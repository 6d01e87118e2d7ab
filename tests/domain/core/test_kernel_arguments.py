"""A kernel refuses an array that it would misread."""

import pickle
import sys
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


@kernel
def first_of(first: VectorOut, second: Vector) -> Vector:
    return first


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
        (right, np.ones(3, dtype=np.float32), ones),
        (right, np.ones(3, dtype=complex), ones),
        (right, np.ones(3, dtype=object), ones),
        (right, np.ones(3, dtype=np.dtype(float).newbyteorder()), ones),
        (right, np.frombuffer(bytes(25), offset=1), ones),
        (right, [1.0, 1.0, 1.0], ones),
        (right, None, ones),
        (right, np.float64(1), ones),
        (right, np.array(1.0), ones),
        (right, np.ones((3, 1)), ones),
        (right, ones),
        (right._replace(rows=None), ones, ones),
        (right, ones, frozen),
        (right._replace(rows=np.ones((2, 3), dtype=int)), ones, ones),
        (right._replace(rows=np.ones((2, 6))[:, ::2]), ones, ones),
    ):
        for _ in range(2):
            with pytest.raises(TypeError):
                scaled(*wrong)


@pytest.mark.parametrize("wrong", [None, (), (np.ones((2, 3)),), np.ones(2)])
def test_what_is_not_the_tuple_is_refused(wrong):
    with pytest.raises((TypeError, ValueError, SystemError)):
        scaled(wrong, np.ones(3), np.empty(3))


def test_wrong_arrays_are_refused_from_the_first_call_on():
    fresh, whole_numbers = kernel(scaled.function), Table(np.ones((2, 3), dtype=int), 1.0)
    for _ in range(2):
        with pytest.raises(TypeError):
            fresh(whole_numbers, np.ones(3), np.empty(3))


def test_any_array_of_native_floats_is_taken():
    class Subclass(np.ndarray):
        pass

    ones, result = np.ones(3), np.empty(3)
    for values in (
        ones.view(Subclass),
        pickle.loads(pickle.dumps(ones)),
        ones.astype("<f8"),
        np.broadcast_to(1.0, 3),
    ):
        result[:] = 0
        scaled(table(), values, result)
        assert result.tolist() == [6, 8, 10]


def test_a_kernel_pickles_by_name():
    assert pickle.loads(pickle.dumps(scaled)) is scaled


def test_no_call_keeps_or_loses_a_reference():
    values, wrong = np.ones(3), np.ones(3, dtype=int)
    before = sys.getrefcount(values), sys.getrefcount(wrong)
    for _ in range(50):
        assert np.shares_memory(first_of(values, values), values)
        with pytest.raises(TypeError):
            first_of(values, wrong)
    assert (sys.getrefcount(values), sys.getrefcount(wrong)) == before
