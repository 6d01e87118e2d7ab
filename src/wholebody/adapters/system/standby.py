"""A forked copy of this process, which gets ready for one call on another core."""

import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])


@contextmanager
def on_standby(work: F, *, prepare: Callable[[], object]) -> Iterator[F]:
    """Gives `work`, for one call whose arguments and result must pickle. The copy runs `prepare` meanwhile.

    If the copy fails in any way, or there is no core for it, the call is made here.
    """
    if sys.platform != "linux" or threading.active_count() > 1 or len(os.sched_getaffinity(0)) < 2:
        yield work
        return
    (questions, ask), (answers, answer) = os.pipe(), os.pipe()
    if not (pid := os.fork()):
        try:
            os.setpgid(0, 0)  # Ctrl-C is for the run, which then still wants its result.
            os.close(ask)
            prepare()
            result = work(*pickle.load(os.fdopen(questions, "rb")))
            with os.fdopen(answer, "wb") as stream:
                pickle.dump(result, stream)
        finally:
            os._exit(0)
    os.close(questions)
    os.close(answer)

    def call(*arguments: object) -> Any:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            with os.fdopen(ask, "wb", closefd=False) as stream:
                pickle.dump(arguments, stream)
            with os.fdopen(answers, "rb", closefd=False) as reply:
                return pickle.load(reply)
        return work(*arguments)

    try:
        yield cast(F, call)
    finally:
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)
        os.close(ask)
        os.close(answers)
