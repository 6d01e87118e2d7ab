"""Runs a long computation without taking the interpreter lock from the control loop."""

from collections.abc import Callable
from typing import TypeVar

from wholebody.adapters.system.priority import yield_to_the_loop
from wholebody.adapters.system.twin import Twin
from wholebody.domain.core.errors import WholebodyError

T = TypeVar("T")


def aside(work: Callable[[], T]) -> T:
    """The result of `work()`, which must pickle, from a forked copy of this process. What it changes is lost."""
    try:
        twin = Twin(work, prepare=yield_to_the_loop)
        try:
            result: T = twin.call()
        finally:
            twin.end()
    except ChildProcessError as error:
        raise WholebodyError(f"The run was not measured: {error.strerror}.") from error
    return result
