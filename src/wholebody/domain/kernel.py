"""Compiles the few small loops that dominate a tick."""

from collections.abc import Callable
from typing import Any, TypeVar, cast, get_args, get_type_hints

import numba

F = TypeVar("F", bound=Callable[..., Any])

_SCALARS = {float: numba.float64, int: numba.int64, bool: numba.boolean}


def kernel(function: F) -> F:
    """Compile `function` on import, for the types that it is annotated with.

    Nothing is left to compile once a robot is armed, and the result is cached on disk. The cache does
    not notice a change in another file, so a kernel calls only kernels of its own file. Indices are not
    checked: callers validate shapes. Set NUMBA_DISABLE_JIT=1 to debug a kernel as plain Python.
    """
    hints = get_type_hints(function, include_extras=True)
    del hints["return"]
    signature = tuple(_compiled_type(hint) for hint in hints.values())
    try:
        return cast(F, numba.njit([signature], cache=True, error_model="numpy")(function))
    except RuntimeError:  # No folder can take the cache.
        return cast(F, numba.njit([signature], error_model="numpy")(function))


def _compiled_type(hint: Any) -> Any:
    if hint in _SCALARS:
        return _SCALARS[hint]
    _, dimensions, access = get_args(hint)
    return numba.types.Array(numba.float64, dimensions, "A", readonly=access == "read")
