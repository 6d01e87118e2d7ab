"""Calls a kernel that takes a `NamedTuple` without Numba's look at every member, which takes up to 10 µs."""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any

import numba
import numpy as np

_FLOAT = np.dtype(float)
# For each argument, this many tuples are remembered, and so kept alive.
_REMEMBERED = 2


def shortcut(dispatcher: Any, types: Sequence[Any]) -> Callable[..., Any]:
    """The machine code checks nothing, so this checks the arrays, and has Numba check each tuple of arrays once.

    A tuple cannot change, and nor does the layout of an array in it. `types` are Numba's, of the arguments.
    """
    arrays = [
        (place, kind.ndim, kind.mutable)
        for place, kind in enumerate(types)
        if isinstance(kind, numba.types.Array)
    ]
    tuples = [place for place, kind in enumerate(types) if _has_arrays(kind)]
    checked: dict[int, object] = {}
    code: list[Callable[..., Any]] = []

    def with_checks(arguments: tuple[Any, ...]) -> Any:
        result = dispatcher(*arguments)
        if not code:
            code.extend(overload.entry_point for overload in dispatcher.overloads.values())
        for place in tuples:
            checked.pop(id(arguments[place]), None)
            checked[id(arguments[place])] = arguments[place]
        for oldest in list(checked)[: -_REMEMBERED * len(tuples)]:
            checked.pop(oldest, None)
        return result

    @wraps(dispatcher.py_func)
    def call(*arguments: Any) -> Any:
        for place in tuples:
            if id(arguments[place]) not in checked:
                return with_checks(arguments)
        for place, dimensions, written in arrays:
            array = arguments[place]
            if array.dtype != _FLOAT or array.ndim != dimensions or (written and not array.flags.writeable):
                return with_checks(arguments)
        return code[0](*arguments) if code else with_checks(arguments)

    # By the first, other kernels call the kernel itself.
    vars(call).update(_numba_type_=numba.typeof(dispatcher), dispatcher=dispatcher)
    return call


def _has_arrays(kind: Any) -> bool:
    return isinstance(kind, numba.types.BaseNamedTuple) and any(
        isinstance(member, numba.types.Array) or _has_arrays(member) for member in kind
    )
