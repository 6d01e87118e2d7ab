"""Asks a person before real devices are armed."""

import sys

from wholebody.domain.core.errors import InputError
from wholebody.entrypoints.wiring.setup import Setup


def require_someone_to_ask(setup: Setup, *, remedy: str) -> None:
    if not (_in_notebook() or (sys.stdin is not None and sys.stdin.isatty())):
        raise InputError(
            f"{setup.rig} drives real devices, and there is no terminal to confirm on. Pass {remedy}."
        )


def ask_to_arm(setup: Setup, notice: str = "") -> None:
    """Raises `InputError` unless they say yes."""
    if notice:
        print(notice, file=sys.stderr)
    question = (
        f"Connected. {setup.robot.name} will move. Is the area clear, and the emergency stop in your hand? "
        "Type yes to arm: "
    )
    if _in_notebook():
        answer = input(question)
    else:
        print(question, end="", file=sys.stderr, flush=True)
        answer = sys.stdin.readline()
    if answer.strip().lower() not in ("y", "yes"):
        raise InputError("Not armed: nothing moved.")


def _in_notebook() -> bool:
    """A kernel has no terminal, but puts its own `input` in place while a cell runs."""
    return input.__module__.startswith("ipykernel")
