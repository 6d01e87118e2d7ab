"""Declares a setting: a default, a unit, a meaning and a valid range, checked at construction."""

import math
from collections.abc import Iterator
from typing import Any, TypeVar, cast

import attrs

from wholebody.domain.core.errors import InputError

T = TypeVar("T")

REQUIRED: Any = attrs.NOTHING


def setting(
    default: Any,
    unit: str,
    meaning: str,
    *,
    above: float | None = None,
    least: float | None = None,
    most: float | None = None,
) -> Any:
    """A field of a frozen attrs class. The bounds apply to a number, or to each number of a tuple."""

    def check(_: object, field: "attrs.Attribute[Any]", value: Any) -> None:
        for number in numbers_in(value):
            if not math.isfinite(number):
                wanted = "a finite number"
            elif above is not None and number <= above:
                wanted = f"above {above:g} {unit}"
            elif least is not None and number < least:
                wanted = f"at least {least:g} {unit}"
            elif most is not None and number > most:
                wanted = f"at most {most:g} {unit}"
            else:
                continue
            raise InputError(f"{field.name} must be {wanted.strip()}, not {number:g}.")

    return attrs.field(default=default, validator=check, metadata={"unit": unit, "meaning": meaning})


def numbers_in(value: Any) -> Iterator[float]:
    """The number, or each of those in nested tuples, lists and tables."""
    if isinstance(value, tuple | list | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from numbers_in(item)
    elif isinstance(value, int | float) and not isinstance(value, bool):
        yield value


class Settings:
    """All of a run's settings, one frozen object a section. A section that nobody gave has its defaults."""

    def __init__(self, *sections: object) -> None:
        self._sections = {type(section): section for section in sections}

    def of(self, section: type[T]) -> T:
        if section not in self._sections:
            self._sections[section] = section()
        return cast(T, self._sections[section])

    def __iter__(self) -> Iterator[object]:
        """Every section that was given or has been asked for."""
        return iter(list(self._sections.values()))
