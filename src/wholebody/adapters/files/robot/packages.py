"""Finds ROS packages, and the files that a description names, without a ROS install."""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

#: How many folders above a description are searched: enough for `src/repository/package/urdf/robots`.
_LEVELS = 5
_IN_PACKAGE = re.compile(r"(?:package://|model://|(?:file://)?\$\(find\s+)([^/)]+)\)?/+(.*)")
_NAME = re.compile(rb"<name>\s*([^<\s]+)\s*</name>")


class Packages:
    """The packages around the description `file`. `given` maps names to folders, and goes first."""

    def __init__(self, file: Path, given: Mapping[str, Path]) -> None:
        self._above = list(file.resolve().parents)[:_LEVELS]
        self._found: dict[str, Path | None] = dict(given)

    def folder(self, name: str) -> Path | None:
        """The nearest folder whose `package.xml` gives that name, or which is itself so named."""
        if name not in self._found:
            self._found[name] = next(self._candidates(name), None)
        return self._found[name]

    def file(self, address: str) -> Path | None:
        """The file at a `package://` or `file://` address or a path, if it is there."""
        address = address.strip().replace("\\", "/")
        roots, rest = self._above, address.removeprefix("file://")
        if match := _IN_PACKAGE.fullmatch(address):
            # Copies of a package are often renamed, so the folders above the description count too.
            folder = self.folder(match[1])
            roots, rest = [*([folder] if folder else []), *roots], match[2]
            rests = [rest, f"{match[1]}/{rest}"]
        else:
            rests = [rest]
        paths = (root / rest for root in roots for rest in rests)
        return next((path.resolve() for path in paths if os.path.isfile(path)), None)  # noqa: PTH113

    def _candidates(self, name: str) -> Iterator[Path]:
        yield from (folder for folder in self._above if name in (_declared_name(folder), folder.name))
        for folder in self._above[:-1]:
            beside = _folders_in(folder)
            yield from (other for other in beside if name in (other.name, _declared_name(other)))
            yield from (other / name for other in beside if _declared_name(other / name) == name)
        for variable, inside in (("AMENT_PREFIX_PATH", "share"), ("ROS_PACKAGE_PATH", "")):
            roots = filter(None, os.environ.get(variable, "").split(os.pathsep))
            yield from (path for root in roots if (path := Path(root, inside, name)).is_dir())


def _folders_in(folder: Path) -> list[Path]:
    try:
        return sorted(Path(entry.path) for entry in os.scandir(folder) if entry.is_dir())
    except OSError:
        return []


def _declared_name(folder: Path) -> str | None:
    try:
        match = _NAME.search((folder / "package.xml").read_bytes())
    except OSError:
        return None
    return match[1].decode(errors="replace") if match else None
