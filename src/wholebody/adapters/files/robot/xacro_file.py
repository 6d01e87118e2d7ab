"""Expands a xacro file. Run as a program, this module is the process that does it."""

import json
import subprocess
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from wholebody.adapters.files.robot.packages import Packages
from wholebody.adapters.files.robot.xml_tree import without_declaration
from wholebody.adapters.system.extras import require
from wholebody.domain.core.errors import InputError

MAX_EXPANSION_TIME = 20.0  # s

# Before ROS Melodic these tags needed no prefix.
_OLD_TAGS = ("include", "property", "macro", "insert_block", "if", "unless", "arg")


def expand_xacro(
    text: str, path: Path, *, arguments: Mapping[str, str], packages: Mapping[str, Path]
) -> tuple[str, list[str]]:
    """The URDF's text, and a warning if parts from absent packages were left out.

    Macros can recurse without bound, so this runs in a subprocess with a time limit.
    """
    require("xacrodoc", extra="xacro")
    order = {
        "text": without_declaration(text),
        "path": str(path.resolve()),
        "arguments": dict(arguments),
        "packages": {name: str(folder.resolve()) for name, folder in packages.items()},
    }
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-m", __name__],
            input=json.dumps(order),
            capture_output=True,
            text=True,
            cwd=path.resolve().parent,  # Includes are relative to the file.
            timeout=MAX_EXPANSION_TIME,
        )
    except subprocess.TimeoutExpired:
        raise InputError(
            f"{path}: its macros did not finish in {MAX_EXPANSION_TIME:g} s, the limit. Look for one that calls itself."
        ) from None
    if done.returncode:
        cause = (done.stderr.strip().splitlines() or ["it crashed"])[-1]
        raise InputError(
            f"{path}: xacro cannot expand it: {cause.rstrip('.')}. In the robot file, arm.xacro_arguments "
            "supplies arguments and arm.packages the folders of packages. For `init`, --arg NAME=VALUE and "
            "ROS_PACKAGE_PATH do."
        )
    urdf, absent, dropped = json.loads(done.stdout.splitlines()[-1])
    if not absent:
        return urdf, []
    unused = f"so {', '.join(dropped)} is left out" if dropped else "and nothing in use came from there"
    return urdf, [f"{path.name} includes files of {_not_found(absent)}, {unused}. {_remedy(absent)}"]


def _not_found(absent: list[str]) -> str:
    return f"{', '.join(absent)}, which {'was' if len(absent) == 1 else 'were'} not found"


def _remedy(absent: list[str]) -> str:
    return f'If it is needed, name its folder in arm.packages: packages = {{ {absent[0]} = "FOLDER" }}.'


class _Expansion:
    """Runs xacro with an absent package's includes skipped, and with them the calls of their macros."""

    def __init__(self, xacro: Any, packages: Packages) -> None:
        self.absent: list[str] = []
        self.dropped: list[str] = []
        self._xacro, self._packages = xacro, packages
        self._parse, self._files, self._call = xacro.parse, xacro.get_include_files, xacro.handle_macro_call
        xacro.parse, xacro.get_include_files, xacro.handle_macro_call = self.parse, self.files, self.call
        xacro.substitution_args._eval_find = self.find

    def find(self, name: str) -> str:
        return str(self._packages.folder(name) or f"package://{name}")

    def parse(self, *arguments: Any) -> Any:
        document = self._parse(*arguments)
        for tag in _OLD_TAGS:
            for element in document.getElementsByTagName(tag):
                named = any(element.getAttribute(key) for key in ("name", "filename")) or tag in (
                    "if",
                    "unless",
                )
                if named and element.parentNode.nodeName not in ("gazebo", "plugin"):
                    element.tagName = element.nodeName = f"xacro:{tag}"
        return document

    def files(self, *arguments: Any) -> Iterator[str]:
        for file in self._files(*arguments):
            if not (name := file.partition("package://")[2].partition("/")[0]):
                yield file
            elif name not in self.absent:
                self.absent.append(name)

    def call(self, node: Any, *arguments: Any) -> Any:
        try:
            return self._call(node, *arguments)
        except self._xacro.XacroException as error:
            if not self.absent or str(error) != f"unknown macro name: {node.tagName}":
                raise
        if (name := node.tagName.removeprefix("xacro:")) not in self.dropped:
            self.dropped.append(name)
        node.parentNode.removeChild(node)
        return True


def _main() -> None:
    import xacro
    from xacrodoc import XacroDoc

    order = json.load(sys.stdin)
    given = {name: Path(folder) for name, folder in order["packages"].items()}
    expansion = _Expansion(xacro, Packages(Path(order["path"]), given))
    try:
        document = XacroDoc.from_string(order["text"], subargs=order["arguments"], resolve_packages=False)
    except Exception as error:
        cause = " ".join(str(error).split()) or type(error).__name__
        absent = expansion.absent
        sys.exit(f"{cause.rstrip('.')}. It includes files of {_not_found(absent)}" if absent else cause)
    print("\n" + json.dumps([document.dom.toxml(), expansion.absent, expansion.dropped]))


if __name__ == "__main__":
    _main()
