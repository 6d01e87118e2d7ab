"""A table of names that refuses an unknown one with the nearest match."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import TypeVar

from wholebody.domain.core.errors import InputError, unknown_name

T = TypeVar("T")


class Catalog(Mapping[str, T]):
    """A lookup by name. `kind` names an entry in messages; `more` lazily loads further entries."""

    def __init__(
        self, kind: str, entries: Mapping[str, T], *, more: Callable[[], Mapping[str, T]] = dict
    ) -> None:
        self._kind, self._first, self._more = kind, entries, more

    def __getitem__(self, name: str) -> T:
        if name not in self:
            raise InputError(unknown_name(self._kind, name, self))
        return self._first[name] if name in self._first else self._all[name]

    def __contains__(self, name: object) -> bool:
        return name in self._first or name in self._all

    def __iter__(self) -> Iterator[str]:
        return iter(self._all)

    def __len__(self) -> int:
        return len(self._all)

    def name_of(self, entry: T) -> str:
        names = [name for name, known in self._first.items() if known is entry]
        return names[0] if names else next(name for name, known in self._all.items() if known is entry)

    @cached_property
    def _all(self) -> Mapping[str, T]:
        return {**self._first, **self._more()}
