"""Merges settings from files and `--set`, and checks them."""

from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from typing import Any

import attrs

from wholebody.adapters.files.tables import parse_value, structure
from wholebody.domain.core.errors import InputError, unknown_name
from wholebody.entrypoints.wiring.names.catalog import SECTIONS


class SectionDraft:
    """Later layers override earlier ones, key by key."""

    def __init__(self) -> None:
        self.tables: dict[str, dict[str, Any]] = {}
        self._sources: dict[str, list[str]] = {}

    def add(self, tables: Mapping[str, Mapping[str, Any]], *, source: str) -> None:
        for name, table in tables.items():
            if name not in SECTIONS:
                raise InputError(f"{source}: {unknown_name('section', name, SECTIONS)}")
            _merge(self.tables.setdefault(name, {}), table)
            if source not in (sources := self._sources.setdefault(name, [])):
                sources.append(source)

    def set(self, key: str, value: Any, *, preferred: Sequence[str], source: str) -> None:
        """Set `section.key`. A bare key goes to the first `preferred` section that has it, else to its only owner."""
        parts = key.split(".")
        if len(parts) == 1 or parts[0] not in SECTIONS:
            parts.insert(0, self._section_with(key, preferred, source))
        for part in reversed(parts):
            value = {part: value}
        self.add(value, source=source)

    def assign(self, assignments: Iterable[str], *, preferred: Sequence[str]) -> None:
        for assignment in assignments:
            key, equals, text = assignment.partition("=")
            if not equals or not key.strip():
                raise InputError(f"--set {assignment}: write it as KEY=VALUE, such as qp.gain=5.")
            self.set(key.strip(), parse_value(text.strip()), preferred=preferred, source="--set")

    def checked(self) -> dict[str, Any]:
        return {
            name: structure(table, SECTIONS[name], source=" with ".join(self._sources[name]), prefix=name)
            for name, table in self.tables.items()
        }

    def _section_with(self, key: str, preferred: Sequence[str], source: str) -> str:
        field = key.split(".")[0]
        for name in preferred:
            if field in attrs.fields_dict(SECTIONS[name]):
                return name
        owners = [name for name in SECTIONS if field in attrs.fields_dict(SECTIONS[name])]
        owners = [name for name in owners if name in self.tables] or owners
        if len(owners) > 1:
            raise InputError(
                f"{source}: '{key}' is ambiguous. Write {' or '.join(f'{name}.{key}' for name in owners)}."
            )
        if not owners:
            names = [*preferred, *SECTIONS] if "." in key else preferred
            keys = {f"{name}.{known}" for name in names for known in attrs.fields_dict(SECTIONS[name])}
            nearest = unknown_name("setting", key, keys).partition(" Valid:")[0]
            raise InputError(f"{source}: {nearest} `wholebody settings` lists them all.")
        return owners[0]


def _merge(table: dict[str, Any], layer: Mapping[str, Any]) -> None:
    for key, value in layer.items():
        if isinstance(value, Mapping) and isinstance(table.get(key), dict):
            _merge(table[key], value)
        else:
            table[key] = deepcopy(value)
