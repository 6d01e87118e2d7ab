"""Compiles the small loops that dominate a tick, with Numba."""

from collections.abc import Callable, Iterator
from functools import cache
from hashlib import sha256
from types import CodeType, ModuleType
from typing import Any, TypeVar, cast, get_args, get_type_hints

import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock

from wholebody.domain.core.arrays import Triple
from wholebody.domain.core.callees import is_kernel, kernels_behind, named_by
from wholebody.domain.core.compiling import herald
from wholebody.domain.core.kernel_cache import KernelCache
from wholebody.domain.core.kernel_compiler import KernelCompiler
from wholebody.domain.core.kernel_shortcut import shortcut

F = TypeVar("F", bound=Callable[..., Any])

_PLAIN_TYPES = {
    float: numba.float64, int: numba.int64, bool: numba.boolean, Triple: numba.types.UniTuple(numba.float64, 3),
}  # fmt: skip

#: Every kernel that has been imported.
_imported: list[Any] = []


def kernel(function: F) -> F:
    """Compile `function` on its first call, for the types that it is annotated with, and cache it on disk.

    A kernel may call those of other files, and take a `NamedTuple` of numbers and contiguous, writable arrays.
    Indices are not checked: callers validate shapes. NUMBA_DISABLE_JIT=1 runs kernels as plain Python.

    A call costs about 0.4 µs if the kernel makes no array and writes into its arguments. Returning an array adds
    1 µs, and so does taking a `NamedTuple`. Give every argument by position.
    """
    dispatcher = numba.njit(error_model="numpy", no_cfunc_wrapper=True, pipeline_class=KernelCompiler)(
        function
    )
    if dispatcher is not function:
        # Numba calls this when it has no machine code, and would compile anew for each layout of array.
        dispatcher._compile_for_args = lambda *_: _ready(dispatcher)
        _imported.append(dispatcher)
        if any(
            hasattr(hint, "_fields") for name, hint in function.__annotations__.items() if name != "return"
        ):
            return cast(F, shortcut(dispatcher, _signature(function)))
    return cast(F, dispatcher)


def compile_kernels(*owners: object) -> None:
    """Compile or load now every kernel that `owners` can come to call, or without any, every imported kernel.

    Call it before a loop that runs against the wall clock, with the objects, classes or functions that it uses.
    """
    for dispatcher in kernels_behind(*owners) if owners else _imported:
        _ready(dispatcher)


def _ready(dispatcher: Any) -> Any:
    """The dispatcher, with its machine code. A cached kernel holds its own copy of those that it calls.

    Not the code's entry point: Numba would give that the first call's arguments, whatever their types.
    """
    with global_compiler_lock:
        if not dispatcher.overloads:
            function, context = dispatcher.py_func, dispatcher.targetctx
            stored = KernelCache(function, _source(function), context)
            if (result := stored.load()) is None:
                _compile(dispatcher)
                stored.save(*dispatcher.overloads.values())
            else:
                context.insert_user_function(result.entry_point, result.fndesc, [result.library])
                dispatcher.add_overload(result)
        dispatcher.disable_compile()
    return dispatcher


def _compile(dispatcher: Any) -> None:
    herald.announce()
    for callee in filter(is_kernel, named_by(dispatcher.py_func)):
        _ready(callee)
    dispatcher.compile(_signature(dispatcher.py_func))


@cache
def _source(function: Any) -> str:
    """A digest of all that the machine code is made from: the code, its types, and the values and kernels it names."""
    named = [_described(value) for value in named_by(function)]
    fields = [getattr(hint, "_fields", ()) for hint in function.__annotations__.values()]
    parts = (function.__module__, *_code(function.__code__), _signature(function), fields, named)
    return sha256(repr(parts).encode()).hexdigest()


def _code(code: CodeType) -> Iterator[object]:
    yield code.co_code, code.co_names
    for constant in code.co_consts:
        yield list(_code(constant)) if isinstance(constant, CodeType) else constant


def _described(value: Any) -> object:
    if is_kernel(value):
        return _source(value.py_func)
    if isinstance(value, np.ndarray):
        return value.tolist()
    return value.__name__ if isinstance(value, ModuleType) else getattr(value, "_fields", value)


def _signature(function: Any) -> tuple[Any, ...]:
    hints = get_type_hints(function, include_extras=True)
    return tuple(_compiled_type(hint) for name, hint in hints.items() if name != "return")


def _compiled_type(hint: Any, *, member: bool = False) -> Any:
    if hint in _PLAIN_TYPES:
        return _PLAIN_TYPES[hint]
    if hasattr(hint, "_fields"):
        members = get_type_hints(hint, include_extras=True).values()
        return numba.types.BaseTuple.from_types([_compiled_type(one, member=True) for one in members], hint)
    _, dimensions, access = get_args(hint)
    if member:
        return numba.types.Array(numba.float64, dimensions, "C")
    return numba.types.Array(numba.float64, dimensions, "A", readonly=access == "read")
