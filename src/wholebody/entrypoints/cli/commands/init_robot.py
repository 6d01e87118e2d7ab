"""`init`: writes a robot file for a URDF, and never over another file."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from rich.text import Text

from wholebody.adapters.files.robot.survey.draft import draft_robot_file
from wholebody.adapters.system.terminal import figures_console
from wholebody.domain.core.errors import InputError
from wholebody.entrypoints.cli.commands.describe_robot import describe, show


def init_robot(
    source: Path, *, tool: str | None, base: str | None, out: Path | None, arguments: Sequence[str] = ()
) -> None:
    out = out or Path(source.name.removesuffix(source.suffix).removesuffix(".urdf") + ".toml")
    taken = InputError(f"{out}: it exists already, and is left as it is. Name another file with --out.")
    if out.exists() or out.is_symlink():
        raise taken
    lines = draft_robot_file(source, out, tool=tool, base=base, arguments=dict(map(_argument, arguments)))
    heading = (
        f"Written by `wholebody init` from {source.name}. Confirm each GUESS before a real robot moves: "
        "`wholebody check` holds this file against the URDF."
    )
    out.parent.mkdir(parents=True, exist_ok=True)
    try:
        with out.open("x", encoding="utf-8") as file:
            file.write(lines.text(heading))
    except FileExistsError:
        raise taken from None
    show(describe(out))
    console = figures_console()
    for key, remark in lines.guesses.items():
        console.print(Text.assemble(("Guess: ", "cyan"), f"{key}: {remark}"))
    console.print(Text(f"Wrote {out}. Try it: wholebody track --robot {shlex.quote(str(out))} --view"))


def _argument(text: str) -> tuple[str, str]:
    """NAME=VALUE, or NAME:=VALUE as xacro has it."""
    name, equals, value = text.partition("=")
    if not (equals and (name := name.removesuffix(":"))):
        raise InputError(f"--arg: '{text}' must be NAME=VALUE.")
    return name, value
