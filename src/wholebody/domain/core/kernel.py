"""Compiles the few small loops that dominate a tick, with Numba."""

from collections.abc import Callable
from functools import cache
from hashlib import sha256
from inspect import getmodule, getsource
from typing import Any, TypeVar, cast, get_args, get_type_hints

import numba

F = TypeVar("F", bound=Callable[..., Any])

_SCALARS = {float: numba.float64, int: numba.int64, bool: numba.boolean}

#: The kernels that have been imported and not yet compiled.
_waiting: list[Any] = []


def kernel(function: F) -> F:
    """Compile `function` on its first call, for the types that it is annotated with, and cache it on disk.

    A kernel may call those of other files, and take a `NamedTuple` of numbers and contiguous, writable arrays.
    Indices are not checked: callers validate shapes. NUMBA_DISABLE_JIT=1 runs kernels as plain Python.
    """
    try:
        dispatcher = numba.njit(cache=True, error_model="numpy")(function)
    except RuntimeError:  # No folder can take the cache.
        dispatcher = numba.njit(error_model="numpy")(function)
    if dispatcher is not function:
        # Numba calls this when it has no machine code, and would compile anew for each layout of array.
        dispatcher._compile_for_args = lambda *_: _compile(dispatcher)
        _waiting.append(dispatcher)
    return cast(F, dispatcher)


def compile_kernels() -> None:
    """Compile every imported kernel now. Call it before a loop that runs against the wall clock."""
    while _waiting:
        _compile(_waiting[-1])


def _compile(dispatcher: Any) -> Any:
    function = dispatcher.py_func
    for callee in _callees(function):
        if callee in _waiting:
            _compile(callee)
    # Numba's cache would notice only a change in the kernel's own file.
    if (index := getattr(dispatcher._cache, "_cache_file", None)) is not None:
        index._source_stamp = _stamp(function)
    hints = get_type_hints(function, include_extras=True)
    del hints["return"]
    compiled = dispatcher.compile(tuple(_compiled_type(hint) for hint in hints.values()))
    dispatcher.disable_compile()
    _waiting.remove(dispatcher)
    return compiled


def _callees(function: Any) -> list[Any]:
    named = (function.__globals__.get(name) for name in function.__code__.co_names)
    return [value for value in named if hasattr(value, "py_func")]


@cache
def _stamp(function: Any) -> str:
    """A digest of all that the machine code is made from: the file, the numbers it names, and the kernels it calls."""
    named = (function.__globals__.get(name) for name in function.__code__.co_names)
    numbers = [value for value in named if isinstance(value, int | float)]
    fields = [getattr(hint, "_fields", ()) for hint in function.__annotations__.values()]
    callees = [_stamp(callee.py_func) for callee in _callees(function)]
    return sha256(repr((_digest(getmodule(function)), numbers, fields, callees)).encode()).hexdigest()


@cache
def _digest(module: Any) -> str:
    return sha256(getsource(module).encode()).hexdigest()


def _compiled_type(hint: Any, *, member: bool = False) -> Any:
    if hint in _SCALARS:
        return _SCALARS[hint]
    if hasattr(hint, "_fields"):
        members = get_type_hints(hint, include_extras=True).values()
        return numba.types.BaseTuple.from_types([_compiled_type(one, member=True) for one in members], hint)
    _, dimensions, access = get_args(hint)
    if member:
        return numba.types.Array(numba.float64, dimensions, "C")
    return numba.types.Array(numba.float64, dimensions, "A", readonly=access == "read")
