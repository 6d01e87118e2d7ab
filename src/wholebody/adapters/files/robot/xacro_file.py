"""Expands a xacro file. Run as a program, this module is the process that does it."""

import json
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

from wholebody.adapters.files.robot.xml_tree import without_declaration
from wholebody.adapters.system.extras import require
from wholebody.domain.core.errors import InputError

MAX_EXPANSION_TIME = 20.0  # s


def expand_xacro(text: str, path: Path, *, arguments: Mapping[str, str], packages: Mapping[str, Path]) -> str:
    """Expand to URDF text. Macros can recurse without bound, so this runs in a subprocess with a time limit."""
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
            cwd=path.parent,  # Includes are relative to the file.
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
            "supplies arguments and arm.packages the folders of packages."
        )
    urdf: str = json.loads(done.stdout.splitlines()[-1])
    return urdf


def _main() -> None:
    from xacrodoc import XacroDoc, packages

    order = json.load(sys.stdin)
    try:
        packages.update_package_cache(order["packages"])
        # Packages often lie side by side, in a workspace or a vendor's repository.
        for folder in Path(order["path"]).parents:
            if (folder / "package.xml").exists():
                packages.look_in([str(folder.parent)])
                break
        packages.walk_up_from(order["path"])
        document = XacroDoc.from_string(order["text"], subargs=order["arguments"], resolve_packages=False)
    except Exception as error:
        sys.exit(" ".join(str(error).split()) or type(error).__name__)
    print("\n" + json.dumps(document.dom.toxml()))


if __name__ == "__main__":
    _main()
