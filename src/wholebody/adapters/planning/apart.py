"""The planner in a process of its own, for a loop that runs against the wall clock."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from threading import Thread

import structlog

from wholebody.adapters.system.child import Channel, Child
from wholebody.adapters.system.priority import yield_to_the_loop
from wholebody.adapters.system.slot import Slot
from wholebody.domain.core.compiling import herald
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.core.kernel import compile_kernels
from wholebody.domain.planning.routes.query import Answer, Query

_POLL_TIME = 0.1  # s
_READY = "ready"

log = structlog.get_logger()


@contextmanager
def router_apart() -> Iterator["ProcessRouter"]:
    router = ProcessRouter()
    try:
        router.await_start()
        yield router
    finally:
        router.close()


class ProcessRouter:
    """A thread carries each query and its answer, so that the loop never waits."""

    def __init__(self) -> None:
        self._child = Child(_serve)
        self._queries: SimpleQueue[Query | None] = SimpleQueue()
        self._answers: deque[Answer] = deque()
        self._closing = False
        self._thread = Thread(target=self._carry, name="planner", daemon=True)
        self._thread.start()

    def await_start(self) -> None:
        """Blocks until its kernels are ready, so that none is compiled beside an armed robot."""
        try:
            while (message := self._child.channel.receive(_POLL_TIME)) != (_READY,):
                if message:
                    log.info(*message)
        except EOFError:
            self._child.wait(_POLL_TIME)
            raise DeviceError(f"planner: {self._child.obituary()}") from None

    def ask(self, query: Query) -> None:
        self._queries.put(query)

    def answer(self) -> Answer | None:
        return self._answers.popleft() if self._answers else None

    def close(self) -> None:
        self._closing = True
        self._queries.put(None)
        self._thread.join()
        self._child.end(0.0)

    def _carry(self) -> None:
        channel = self._child.channel
        while (query := self._queries.get()) is not None:
            try:
                channel.send_whole(query)
                while (message := channel.receive(_POLL_TIME)) is None:
                    if self._closing:
                        return
                self._answers.append(message[0])
            except (EOFError, OSError) as error:
                self._child.wait(_POLL_TIME)
                detail = self._child.obituary() if isinstance(error, EOFError) else str(error)
                self._answers.append(Answer(time=query.time, detail=detail))


def _serve(channel: Channel, _: Slot) -> None:
    from wholebody.adapters.planning.answering import Answering

    answering, herald.listener = Answering(), channel.send
    compile_kernels(answering)
    yield_to_the_loop()
    herald.listener = None
    channel.send(_READY)
    with suppress(EOFError):
        while True:
            if message := channel.receive(_POLL_TIME):
                channel.send_whole(answering(*message))
