"""Checks a script's arguments, and turns them into the plain values that a file or `--set` would give."""

import inspect
import math
import os
from collections.abc import Callable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any, TypeVar, get_args, get_type_hints

import numpy as np

from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.geometry import quaternion_of
from wholebody.domain.core.targets import target_of

F = TypeVar("F", bound=Callable[..., Any])
_LARGEST_SEED = 2**63


def plain(value: Any) -> Any:
    """Arrays and sequences as lists, NumPy's numbers as Python's, and paths as text."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, Sequence) and not isinstance(value, str | bytes):
        return [plain(item) for item in value]
    return value


def text_of(value: object, name: str, meaning: str) -> str | None:
    if value is not None and not isinstance(value, str | os.PathLike):
        raise InputError(f"{name} must be {meaning}, not {value!r}.")
    return None if value is None else str(os.fspath(value))


def flag_of(value: object, name: str) -> bool:
    """Strict, so that `yes="no"` arms nothing."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def seed_of(value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not 0 <= int(value) <= _LARGEST_SEED:
        raise InputError(f"seed must be a whole number from 0 on, not {value!r}.")
    return int(value)


def settings_of(value: object) -> dict[str, Any]:
    """The argument `settings`, by dotted key."""
    if value is not None and not (isinstance(value, Mapping) and all(isinstance(key, str) for key in value)):
        raise InputError(f'settings must be like {{"limits.speed_scale": 0.5}}, not {value!r}.')
    return dict(plain(value or {}))


def seconds_of(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise InputError(f"job.wait takes a finite number of seconds from 0 on, not {value!r}.")
    return float(value)


def pose_numbers(target: Any, name: str) -> Vector:
    """x, y, z, and a unit quaternion if the target has an orientation."""
    pose, position_only = target_of(target, name)
    return pose[:3, 3].copy() if position_only else np.array([*pose[:3, 3], *quaternion_of(pose)])


def twist_numbers(twist: Any, name: str) -> Vector:
    try:
        numbers = np.array(twist, dtype=float)
    except (TypeError, ValueError):
        numbers = np.zeros(0)
    if numbers.shape != (6,) or not math.isfinite(float(numbers @ numbers)):
        raise InputError(f"{name} must be 6 finite numbers, in m/s and then rad/s, not {plain(twist)!r}.")
    return numbers


def spelt_out(method: F) -> F:
    """List the keys of `**settings: Unpack[...]` in the signature, where `help` and a notebook look for them."""
    signature = inspect.signature(method)
    *own, rest = signature.parameters.values()
    keys = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=..., annotation=hint)
        for name, hint in get_type_hints(get_args(rest.annotation)[0]).items()
    ]
    method.__signature__ = signature.replace(parameters=[*own, *keys])  # type: ignore[attr-defined]
    return method
