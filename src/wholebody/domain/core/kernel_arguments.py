"""Numba's types for a kernel's arguments, whose machine code refuses an array that it would misread.

Numba leaves that to its dispatcher, which takes longer than most kernels, and up to 10 µs for a `NamedTuple`.
"""

import ctypes
from typing import Any, get_args, get_type_hints

import numpy as np
from llvmlite import binding, ir
from numba.core import boxing, cgutils, types
from numba.core.datamodel import models, register_default
from numba.core.imputils import lower_cast
from numba.core.pythonapi import NativeValue, box, unbox

from wholebody.domain.core.arrays import Triple

_PLAIN_TYPES = {
    float: types.float64, int: types.int64, bool: types.boolean, Triple: types.UniTuple(types.float64, 3),
}  # fmt: skip
# From NumPy's C interface: where PyArrayObject has `nd`, `descr` and `flags`, and PyArray_Descr `type` and `byteorder`.
_HEAD, _POINTER = object.__basicsize__, ctypes.sizeof(ctypes.c_void_p)
_DIMENSIONS, _DESCRIPTION, _FLAGS = (_HEAD + _POINTER * place for place in (1, 5, 6))
_TYPE, _BYTE_ORDER = _HEAD + _POINTER + 1, _HEAD + _POINTER + 2
_CONTIGUOUS, _ALIGNED, _WRITABLE = 0x1, 0x100, 0x400
_SWAPPED = np.dtype(float).newbyteorder().byteorder
_NDARRAY = "wholebody_ndarray"


class CheckedArray(types.Array):  # type: ignore[misc]
    """An array of float64 as an argument. Inside a kernel it is like any other."""


def signature_of(function: Any) -> tuple[Any, ...]:
    hints = get_type_hints(function, include_extras=True)
    return tuple(_type_of(hint) for name, hint in hints.items() if name != "return")


def _type_of(hint: Any, *, member: bool = False) -> Any:
    if hint in _PLAIN_TYPES:
        return _PLAIN_TYPES[hint]
    if hasattr(hint, "_fields"):
        members = get_type_hints(hint, include_extras=True).values()
        return types.BaseTuple.from_types([_type_of(one, member=True) for one in members], hint)
    _, dimensions, access = get_args(hint)
    if member:
        return CheckedArray(types.float64, dimensions, "C")
    return CheckedArray(types.float64, dimensions, "A", readonly=access == "read")


def _unbox(kind: Any, given: Any, boxer: Any) -> Any:
    builder = boxer.builder
    array = cgutils.alloca_once_value(builder, boxer.context.get_constant_null(kind))
    failed = cgutils.alloca_once_value(builder, cgutils.true_bit)
    with (
        builder.if_then(cgutils.is_not_null(builder, given), likely=True),
        builder.if_then(_is_array(given, boxer), likely=True),
        builder.if_then(_fits(kind, given, builder), likely=True),
    ):
        native = boxing.unbox_array(kind, given, boxer)
        builder.store(native.value, array)
        builder.store(native.is_error, failed)
    with builder.if_then(builder.load(failed), likely=False):
        boxer.pyapi.err_set_string(
            "PyExc_TypeError", f"a kernel takes a {kind}, and was given something else"
        )
    return NativeValue(builder.load(array), is_error=builder.load(failed))


def _is_array(given: Any, boxer: Any) -> Any:
    builder, pointer = boxer.builder, boxer.pyapi.pyobj
    is_subtype = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(cgutils.int32_t, [pointer, pointer]), "PyType_IsSubtype"
    )
    its_type = _field(builder, given, _HEAD - _POINTER, pointer)
    return cgutils.is_not_null(
        builder, builder.call(is_subtype, [its_type, boxer.pyapi.get_c_object(_NDARRAY)])
    )


def _fits(kind: Any, array: Any, builder: Any) -> Any:
    flags = _ALIGNED | _WRITABLE * kind.mutable | _CONTIGUOUS * (kind.layout == "C")
    description = _field(builder, array, _DESCRIPTION, cgutils.voidptr_t)
    fits = cgutils.true_bit
    for found, wanted in (
        (_field(builder, array, _DIMENSIONS, cgutils.int32_t), kind.ndim),
        (builder.and_(_field(builder, array, _FLAGS, cgutils.int32_t), cgutils.int32_t(flags)), flags),
        (_field(builder, description, _TYPE, cgutils.int8_t), ord("d")),
    ):
        fits = builder.and_(fits, builder.icmp_signed("==", found, found.type(wanted)))
    order = _field(builder, description, _BYTE_ORDER, cgutils.int8_t)
    return builder.and_(fits, builder.icmp_signed("!=", order, order.type(ord(_SWAPPED))))


def _field(builder: Any, structure: Any, offset: int, kind: Any) -> Any:
    place = builder.gep(builder.bitcast(structure, cgutils.voidptr_t), [cgutils.intp_t(offset)])
    return builder.load(builder.bitcast(place, kind.as_pointer()))


binding.add_symbol(_NDARRAY, id(np.ndarray))
register_default(CheckedArray)(models.ArrayModel)
unbox(CheckedArray)(_unbox)
box(CheckedArray)(boxing.box_array)
lower_cast(CheckedArray, types.Array)(lambda context, builder, given, wanted, array: array)
