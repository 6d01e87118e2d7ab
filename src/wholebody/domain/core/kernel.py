"""Compiles the few small loops that dominate a tick, with Numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast, get_args, get_type_hints

import numba

F = TypeVar("F", bound=Callable[..., Any])

_SCALARS = {float: numba.float64, int: numba.int64, bool: numba.boolean}

#: The kernels that have been imported and not yet compiled.
_waiting: list[Any] = []


def kernel(function: F) -> F:
    """Compile `function` on its first call, for the types that it is annotated with, and cache it on disk.

    The cache does not notice a change in another file, so a kernel calls only kernels of its own file.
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
    for name in function.__code__.co_names:
        if any(function.__globals__.get(name) is other for other in _waiting):
            _compile(function.__globals__[name])
    hints = get_type_hints(function, include_extras=True)
    del hints["return"]
    compiled = dispatcher.compile(tuple(_compiled_type(hint) for hint in hints.values()))
    dispatcher.disable_compile()
    _waiting.remove(dispatcher)
    return compiled


def _compiled_type(hint: Any) -> Any:
    if hint in _SCALARS:
        return _SCALARS[hint]
    _, dimensions, access = get_args(hint)
    return numba.types.Array(numba.float64, dimensions, "A", readonly=access == "read")
