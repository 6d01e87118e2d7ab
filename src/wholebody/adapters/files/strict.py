"""The cattrs converter behind `tables.structure`: it coerces nothing, and its refusals name the key."""

import math
import reprlib
from collections.abc import Callable, Mapping
from enum import Enum
from functools import cache
from pathlib import PurePath
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import attrs
import cattrs

from wholebody.adapters.files.units import doubt_about
from wholebody.domain.core.errors import InputError, unknown_name

_SCALARS = {bool: "true or false", int: "a whole number", float: "a number", str: "text in quotes"}
_LARGEST_INT = 2**63 - 1  # TOML's, and a recording's
_LISTS = (tuple, list)
_hints = cache(get_type_hints)


class Refusal(Exception):
    """A validation error, to which the caller adds the file's name."""


class StrictConverter:
    """For one table, whose dotted key is `key`."""

    def __init__(self, key: str, warn: Callable[[str], object]) -> None:
        self._key, self._warn = key, warn
        self._converter = converter = cattrs.BaseConverter(detailed_validation=False)
        for scalar in (*_SCALARS, Enum):
            converter.register_structure_hook(scalar, self._scalar)
        converter.register_structure_hook_func(attrs.has, self._table)
        for origins, hook in (
            ((Literal,), self._choice),
            (_LISTS, self._list),
            ((dict, Mapping), self._mapping),
            ((Union, UnionType), self._union),
        ):
            converter.register_structure_hook_func(_comes_from(origins), hook)

    def structure(self, value: Any, kind: Any) -> Any:
        hook = self._scalar if _is_path(kind) else self._converter.get_structure_hook(kind)
        return hook(value, kind)

    @staticmethod
    def plain(value: Any) -> Any:
        plain = StrictConverter.plain
        if attrs.has(type(value)):
            return {key: plain(getattr(value, field.name)) for key, field in _fields(type(value)).items()}
        if isinstance(value, Mapping):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, _LISTS):
            return [plain(item) for item in value]
        if isinstance(value, Enum):
            return value.value
        if isinstance(value, PurePath):
            return str(value)
        return value.tolist() if hasattr(value, "tolist") else value

    def _dotted(self, name: str) -> str:
        return f"{self._key}.{name}" if self._key else name

    def _at(self, key: str, value: Any, kind: Any) -> Any:
        outer, self._key = self._key, key
        try:
            return self.structure(value, kind)
        finally:
            self._key = outer

    def _wrong(self, value: Any, kind: Any) -> Refusal:
        shown = str(value).lower() if isinstance(value, bool) else reprlib.repr(value)
        return Refusal(f"{self._key or 'it'} must be {_wanted(kind)}, not {shown}.")

    def _scalar(self, value: Any, kind: Any) -> Any:
        if issubclass(kind, Enum):
            return kind(self._choice(value, kind))
        if kind not in (int, float):
            if isinstance(value, kind) or (_is_path(kind) and isinstance(value, str)):
                return kind(value)
        elif isinstance(value, int | float) and not isinstance(value, bool):
            try:
                if not math.isnan(value) and (kind is float or _is_whole(value)):
                    return kind(value)
            except OverflowError:
                pass
        raise self._wrong(value, kind)

    def _choice(self, value: Any, kind: Any) -> Any:
        choices = _choices(kind)
        for choice in choices:
            if value == choice and isinstance(value, bool) == isinstance(choice, bool):
                return choice
        if isinstance(value, str):
            raise Refusal(f"{self._key}: {unknown_name('value', value, map(str, choices))}")
        raise self._wrong(value, kind)

    def _list(self, value: Any, kind: Any) -> Any:
        if not isinstance(value, _LISTS) or _length(kind) not in (None, len(value)):
            raise self._wrong(value, kind)
        kinds = get_args(kind) if _length(kind) else get_args(kind)[:1] * len(value)
        return get_origin(kind)(self._at(f"{self._key}[{i}]", item, kinds[i]) for i, item in enumerate(value))

    def _mapping(self, value: Any, kind: Any) -> Any:
        if not isinstance(value, Mapping):
            raise self._wrong(value, kind)
        return {key: self._at(self._dotted(key), item, get_args(kind)[1]) for key, item in value.items()}

    def _union(self, value: Any, kind: Any) -> Any:
        if value is None and NoneType in get_args(kind):
            return None
        members = [member for member in get_args(kind) if member is not NoneType]
        alike = [member for member in members if _shape(member) is _shape_of(value)]
        # An exact match goes first, so that 1 stays whole in `float | int`.
        for member in sorted(alike, key=lambda member: member is not type(value)):
            try:
                return self.structure(value, member)
            except Refusal:
                if len(alike) == 1 and member not in _SCALARS:
                    raise
        raise self._wrong(value, kind)

    def _table(self, value: Any, kind: Any) -> Any:
        if isinstance(value, kind):
            return value
        if not isinstance(value, Mapping):
            raise self._wrong(value, kind)
        fields = _fields(kind)
        for key in value:
            if key not in fields:
                where = f"{self._dotted(key)}: " if self._key else ""
                raise Refusal(where + unknown_name("key", key, fields))
        arguments, doubts = {}, {}
        for key, field in fields.items():
            dotted, hint = self._dotted(key), _hints(kind)[field.name]
            if key not in value:
                if field.default is attrs.NOTHING:
                    meaning = field.metadata.get("meaning", "")
                    raise Refusal(f"{dotted} is missing. Add it, as {_wanted(hint)}. {meaning}".strip())
                continue
            given = value[key]
            if attrs.has(type(field.default)) and isinstance(given, Mapping):
                given = {**self.plain(field.default), **given}
            arguments[key] = self._at(dotted, given, hint)
            if doubt := doubt_about(arguments[key], field.metadata.get("unit", ""), default=field.default):
                if doubt.certain:
                    raise Refusal(f"{dotted}: {doubt.text}")
                doubts[key] = doubt.text
        try:
            built = kind(**arguments)
        except InputError as error:
            key = str(error).partition(" ")[0].rstrip(":,")
            if key in fields:
                raise Refusal(f"{self._dotted(str(error))} {doubts.get(key, '')}".strip()) from None
            raise Refusal(f"{self._key}: {error}" if self._key else str(error)) from None
        for key, text in doubts.items():
            self._warn(f"{self._dotted(key)}: {text}")
        return built


def _is_whole(value: float) -> bool:
    return value == int(value) and abs(value) <= _LARGEST_INT


def _fields(kind: Any) -> "dict[str, attrs.Attribute[Any]]":
    return {field.alias: field for field in attrs.fields(kind) if field.init}


def _comes_from(origins: tuple[Any, ...]) -> Callable[[Any], bool]:
    return lambda kind: get_origin(kind) in origins


def _is_path(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, PurePath)


def _choices(kind: Any) -> tuple[Any, ...]:
    return get_args(kind) or tuple(member.value for member in kind)


def _length(kind: Any) -> int | None:
    parts = get_args(kind)
    return len(parts) if get_origin(kind) is tuple and Ellipsis not in parts else None


def _shape(kind: Any) -> type | None:
    if get_origin(kind) in _LISTS:
        return list
    return dict if attrs.has(kind) or get_origin(kind) in (dict, Mapping) else None


def _shape_of(value: Any) -> type | None:
    if isinstance(value, _LISTS):
        return list
    return dict if isinstance(value, Mapping) or attrs.has(type(value)) else None


def _wanted(kind: Any) -> str:
    if get_origin(kind) in (Union, UnionType):
        return " or ".join(_wanted(member) for member in get_args(kind) if member is not NoneType)
    if _shape(kind) is list:
        item = get_args(kind)[0]
        items = "numbers" if item in (int, float) else "tables" if _shape(item) is dict else "values"
        return f"a list of {_length(kind)} {items}" if _length(kind) else f"a list of {items}"
    if _shape(kind) is dict:
        return "a table"
    if kind in _SCALARS or _is_path(kind):
        return _SCALARS.get(kind, "a file's name in quotes")
    return "one of " + ", ".join(map(repr, _choices(kind)))
