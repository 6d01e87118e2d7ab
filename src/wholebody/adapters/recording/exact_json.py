"""Strict JSON that keeps every float bit for bit.

JSON has no NaN or infinity. Each is written as null, and the document gains a list `nulls` with one entry
for each null, in order of appearance: the number's IEEE 754 bits in hexadecimal, or "" for a real null.
"""

import math
import struct
from collections.abc import Iterator, Mapping
from operator import methodcaller
from pathlib import PurePath
from typing import Any

import numpy as np
import orjson

NULLS = "nulls"
_DOUBLE = struct.Struct(">d")
# Unlike orjson's own numpy support, these take any memory layout and widen float32 exactly. The first is the quicker,
# and the second takes NumPy's scalars too.
_LISTERS = (np.ndarray.tolist, methodcaller("tolist"))


def dumps(document: Mapping[str, Any]) -> bytes:
    for lister in _LISTERS:
        try:
            data = orjson.dumps(document, default=lister)
        except orjson.JSONEncodeError:
            continue  # Or a type that only `plain` knows, or text that is not Unicode.
        if b"null" not in data:
            return data
        break
    nulls: list[str] = []
    return orjson.dumps({**plain(document, nulls), NULLS: nulls})


def loads(data: bytes) -> dict[str, Any]:
    document: dict[str, Any] = orjson.loads(data)
    if NULLS in document:
        _restore(document, iter(document.pop(NULLS)))
    return document


def plain(value: Any, nulls: list[str] | None = None) -> Any:
    """`value` in JSON's own types. What each None in the result stands for is added to `nulls`."""
    if value is None or isinstance(value, float):
        if value is not None and math.isfinite(value):
            return float(value)
        if nulls is not None:
            nulls.append("" if value is None else _DOUBLE.pack(value).hex())
        return None
    if isinstance(value, np.ndarray | np.generic):
        items = value.tolist()
        finite = value.ndim == 1 and value.dtype == float and math.isfinite(sum(items))
        return items if finite else plain(items, nulls)
    if isinstance(value, str | PurePath):
        return str(value).encode(errors="replace").decode()
    if isinstance(value, list | tuple):
        return [plain(item, nulls) for item in value]
    if isinstance(value, Mapping):
        return {plain(str(key)): plain(item, nulls) for key, item in value.items()}
    return value


def _restore(container: Any, nulls: Iterator[str]) -> None:
    for key, item in container.items() if isinstance(container, dict) else enumerate(container):
        if item is None:
            if bits := next(nulls):
                container[key] = _DOUBLE.unpack(bytes.fromhex(bits))[0]
        elif type(item) is dict or (type(item) is list and not _is_full_vector(item)):
            _restore(item, nulls)


def _is_full_vector(items: list[Any]) -> bool:
    return set(map(type, items)) == {float}
