"""Runs a long computation without taking the interpreter lock from the control loop."""

import os
import pickle
from collections.abc import Callable
from typing import TypeVar

from wholebody.adapters.system.priority import yield_to_the_loop
from wholebody.domain.core.errors import WholebodyError

T = TypeVar("T")


def aside(work: Callable[[], T]) -> T:
    """The result of `work()`, which must pickle, from a forked copy of this process. What it changes is lost."""
    reading, writing = os.pipe()
    if not (pid := os.fork()):
        try:
            # A copy of a device's socket would keep the device from noticing that this process has died.
            os.closerange(3, writing)
            os.closerange(writing + 1, os.sysconf("SC_OPEN_MAX"))
            yield_to_the_loop()
            try:
                answer: tuple[bool, object] = True, work()
            except Exception as error:
                answer = False, error
            with os.fdopen(writing, "wb") as stream:
                pickle.dump(answer, stream)
        finally:
            os._exit(0)
    os.close(writing)
    with os.fdopen(reading, "rb") as stream:
        data = stream.read()
    os.waitpid(pid, 0)
    if not data:
        raise WholebodyError("A process that measured the run has died.")
    worked, value = pickle.loads(data)
    if not worked:
        raise value
    result: T = value
    return result
