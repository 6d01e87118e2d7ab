"""A forked copy of this process, which gets ready for one call on another core."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

from wholebody.adapters.system.twin import Twin, has_spare_core

F = TypeVar("F", bound=Callable[..., Any])


@contextmanager
def on_standby(work: F, *, prepare: Callable[[], object]) -> Iterator[F]:
    """Gives `work`, for one call whose arguments and result must pickle. The copy runs `prepare` meanwhile.

    If the copy fails in any way, or there is no core for it, the call is made here.
    """
    twin = None
    with suppress(OSError):
        twin = Twin(work, prepare=prepare) if has_spare_core() else None
    if twin is None:
        yield work
        return

    def call(*arguments: object) -> Any:
        with suppress(Exception):
            return twin.call(*arguments)
        return work(*arguments)

    try:
        yield cast(F, call)
    finally:
        twin.end()
