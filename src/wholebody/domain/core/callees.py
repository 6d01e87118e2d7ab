"""Finds the kernels that a function or a live object can come to call, by the names in its code."""

import gc
from collections import deque
from collections.abc import Iterator
from functools import cached_property, partial
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from wholebody.domain.core.kernel_call import Kernel

_PACKAGE = __name__.partition(".")[0]
_HOLDERS = (list, tuple, dict, set, frozenset, deque, partial, MethodType, CellType)
_WRAPPERS = (property, cached_property, classmethod, staticmethod)
_CONSTRUCTORS = ("__init__", "__attrs_post_init__")


def _names_in(code: CodeType) -> Iterator[str]:
    """The globals and attributes that some code names, with those of its comprehensions and inner functions."""
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_in(inner)


def named_by(function: Any) -> list[Any]:
    """The globals that a function names, and what it names inside those that are our modules."""
    names = dict.fromkeys(_names_in(function.__code__))
    values = [function.__globals__[name] for name in names if name in function.__globals__]
    modules = [vars(one) for one in values if isinstance(one, ModuleType) and _is_ours(one.__name__)]
    return values + [module[name] for module in modules for name in names if name in module]


def kernels_behind(*owners: object) -> list[Kernel]:
    """The kernels that the methods of `owners` can call, and those of all that they hold or can build.

    It errs towards too many, since it takes every branch. But an object's constructor has already run, so a part
    that it chose not to build is left out, as is whatever a function imports on use.
    """
    found, seen, waiting = [], {}, list(owners)
    while waiting:
        value = waiting.pop()
        if id(value) in seen:
            continue
        seen[id(value)] = value
        if isinstance(value, Kernel):
            found.append(value)
        elif isinstance(value, FunctionType):
            waiting += value.__closure__ or ()
            waiting += named_by(value) if _is_ours(value.__module__) else ()
        elif isinstance(value, type):
            waiting += _members(value)
        elif any(_is_ours(kind.__module__) for kind in type(value).__mro__):
            waiting += _members(type(value), without=_CONSTRUCTORS) + _held_by(value)
        elif isinstance(value, _HOLDERS + _WRAPPERS) or hasattr(type(value), "cache_info"):
            waiting += _held_by(value)
    return found


def _held_by(value: object) -> list[Any]:
    return [held for held in gc.get_referents(value) if held is not type(value)]


def _members(kind: type, *, without: tuple[str, ...] = ()) -> list[Any]:
    ours = (vars(parent) for parent in kind.__mro__ if _is_ours(parent.__module__))
    return [
        member
        for members in ours
        for name, member in members.items()
        if name not in without and isinstance(member, (FunctionType, *_WRAPPERS))
    ]


def _is_ours(module: str | None) -> bool:
    return (module or "").partition(".")[0] == _PACKAGE
