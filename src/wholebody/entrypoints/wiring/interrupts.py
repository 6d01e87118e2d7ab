"""Turns termination signals into an orderly stop."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
#: The exit status is this plus the signal's number.
SIGNALLED = 128


class Interrupted(BaseException):
    """A termination signal arrived while nothing was moving."""

    def __init__(self, number: int) -> None:
        self.number = number


def raise_interrupted(number: int) -> None:
    raise Interrupted(number)


@contextmanager
def on_signals(handler: Callable[[int], None]) -> Iterator[None]:
    """Call `handler` with the signal's number, for as long as the block lasts."""

    def handle(number: int, _: FrameType | None) -> None:
        handler(number)

    numbers = _SIGNALS if threading.current_thread() is threading.main_thread() else ()
    before = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, signal.SIG_DFL if earlier is None else earlier)
