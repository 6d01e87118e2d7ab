"""Compiles the small loops that dominate a tick, with Numba."""

from collections.abc import Callable, Iterator
from functools import cache
from hashlib import sha256
from types import CodeType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock

from wholebody.domain.core.callees import kernels_behind, named_by
from wholebody.domain.core.compiling import herald
from wholebody.domain.core.kernel_arguments import signature_of
from wholebody.domain.core.kernel_cache import KernelCache
from wholebody.domain.core.kernel_call import Kernel
from wholebody.domain.core.kernel_compiler import KernelCompiler

F = TypeVar("F", bound=Callable[..., Any])


#: Every kernel that has been imported.
_imported: list[Kernel] = []


def kernel(function: F) -> F:
    """Compile `function` on its first call, for the types that it is annotated with, and cache it on disk.

    A kernel may call those of other files, and take a `NamedTuple` of numbers and contiguous, writable arrays.
    Indices are not checked: callers validate shapes. NUMBA_DISABLE_JIT=1 runs kernels as plain Python.

    Give every argument by position. A call costs about 0.3 µs if the kernel makes no array and writes into its
    arguments. Returning an array adds 1 µs.
    """
    if numba.config.DISABLE_JIT:
        return function
    _imported.append(compiled := Kernel.of(function, _ready))
    return cast(F, compiled)


def compile_kernels(*owners: object) -> None:
    """Compile or load now every kernel that `owners` can come to call, or without any, every imported kernel.

    Call it before a loop that runs against the wall clock, with the objects, classes or functions that it uses.
    """
    for one in kernels_behind(*owners) if owners else _imported:
        one.load()


def _ready(wanted: Kernel) -> Any:
    """The kernel's entry point. A cached kernel holds its own copy of those that it calls."""
    with global_compiler_lock:
        if wanted.dispatcher is None:
            jit = numba.njit(error_model="numpy", no_cfunc_wrapper=True, pipeline_class=KernelCompiler)
            wanted.dispatcher = jit(wanted.function)
        if not (dispatcher := wanted.dispatcher).overloads:
            function, context = dispatcher.py_func, dispatcher.targetctx
            stored = KernelCache(function, _source(function), context)
            if (result := stored.load()) is None:
                _compile(dispatcher)
                stored.save(*dispatcher.overloads.values())
            else:
                context.insert_user_function(result.entry_point, result.fndesc, [result.library])
                dispatcher.add_overload(result)
        dispatcher.disable_compile()
    return next(iter(dispatcher.overloads.values())).entry_point


def _compile(dispatcher: Any) -> None:
    herald.announce()
    for callee in named_by(dispatcher.py_func):
        if isinstance(callee, Kernel):
            callee.load()
    dispatcher.compile(signature_of(dispatcher.py_func))


@cache
def _source(function: Any) -> str:
    """A digest of all that the machine code is made from: the code, its types, and the values and kernels it names."""
    named = [_described(value) for value in named_by(function)]
    fields = [getattr(hint, "_fields", ()) for hint in function.__annotations__.values()]
    parts = (function.__module__, *_code(function.__code__), signature_of(function), fields, named)
    return sha256(repr(parts).encode()).hexdigest()


def _code(code: CodeType) -> Iterator[object]:
    yield code.co_code, code.co_names
    for constant in code.co_consts:
        yield list(_code(constant)) if isinstance(constant, CodeType) else constant


def _described(value: Any) -> object:
    if isinstance(value, Kernel):
        return _source(value.function)
    if isinstance(value, np.ndarray):
        return value.tolist()
    return value.__name__ if isinstance(value, ModuleType) else getattr(value, "_fields", value)
