"""Runs a job of one step, as the command line does: a single mission, into one folder."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack
from pathlib import Path

from wholebody.application.loop.control_loop import no_collection
from wholebody.application.ports import Listener
from wholebody.entrypoints.wiring.assembly import Assembly
from wholebody.entrypoints.wiring.interrupts import on_signals, raise_interrupted
from wholebody.entrypoints.wiring.session import Result, Session


def run_once(
    assembly: Assembly,
    claim: Callable[[], Path],
    *,
    confirm: Callable[[], None] = lambda: None,
    listeners: Sequence[AbstractContextManager[Listener]] = (),
    while_running: AbstractContextManager[None] | None = None,
    alone: bool = False,
) -> Result:
    """Run and record one mission.

    `claim` creates the run's folder, once all input has been accepted. `while_running` is entered after `confirm`.
    For `alone`, see `Session`.
    """

    def confirm_interruptibly() -> None:
        with on_signals(raise_interrupted):
            confirm()
        if while_running is not None:
            stack.enter_context(while_running)

    session = Session(assembly, claim, confirm=confirm_interruptibly, listeners=listeners, alone=alone)
    # It stays in place until the summary is written, so a second signal loses nothing.
    with on_signals(session.on_signal), ExitStack() as stack:
        with no_collection():
            while session.tick():
                pass
        return session.conclude()
