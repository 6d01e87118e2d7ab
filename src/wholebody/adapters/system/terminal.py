"""What a person at the terminal sees: logs and a progress bar on standard error, and figures on standard output."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import structlog
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from wholebody.domain.core.compiling import herald

_REDRAWS = 4  # per second; drawing shares the interpreter with the control loop
_UNLIMITED_WIDTH = 10_000  # characters


def figures_console() -> Console:
    """Prints users' names and figures as they are: never read as markup, wrapped or cut to fit."""
    return Console(width=_UNLIMITED_WIDTH, highlight=False, markup=False, emoji=False)


def configure_logs(*, level: int = logging.INFO) -> None:
    """Readable lines on a terminal, and one JSON object a line anywhere else."""
    renderer: Any = (
        structlog.dev.ConsoleRenderer() if sys.stderr.isatty() else structlog.processors.JSONRenderer()
    )
    structlog.configure(
        processors=[
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper(fmt="iso"),
            renderer,
        ],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        # Looked up on each use, since a progress bar puts its own stream in place while it shows.
        logger_factory=lambda *_: structlog.PrintLogger(sys.stderr),
    )
    # At any level, since it explains a wait.
    herald.listener = structlog.wrap_logger(None, wrapper_class=structlog.BoundLogger).info


def warn(text: str) -> None:
    """In the log. In a script that has set none up, it goes to standard error, and not among the script's output."""
    if structlog.is_configured():
        structlog.get_logger().warning(text)
    else:
        print("wholebody:", text, file=sys.stderr)


@contextmanager
def progress_bar(status: Callable[[], tuple[str, float]]) -> Iterator[None]:
    """Draws `status()`, a label and a share from 0 to 1, from a thread of its own: the loop never waits for it."""
    console = Console(stderr=True)

    class Polled(Progress):
        def get_renderables(self) -> Any:
            for task in self.tasks:
                task.description, task.completed = status()
            return super().get_renderables()

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    with Polled(
        *columns, console=console, refresh_per_second=_REDRAWS, transient=True, redirect_stdout=False,
        disable=not console.is_terminal,
    ) as progress:  # fmt: skip
        progress.add_task("", total=1.0)
        yield
