"""The planner in a process of its own, for a loop that runs against the wall clock."""

import os
import pickle
import tempfile
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import SimpleQueue
from threading import Thread

from wholebody.adapters.system.child import Channel, Child
from wholebody.adapters.system.slot import Slot
from wholebody.domain.planning.routes.query import Answer, Query

_NICENESS = 10
_POLL_TIME = 0.1  # s


@contextmanager
def router_apart() -> Iterator["ProcessRouter"]:
    router = ProcessRouter()
    try:
        yield router
    finally:
        router.close()


class ProcessRouter:
    """A thread carries each query and its answer, through a file, since a map is too long for a message."""

    def __init__(self) -> None:
        self._child, self._file = Child(_serve), tempfile.TemporaryFile()  # noqa: SIM115
        self._queries: SimpleQueue[Query | None] = SimpleQueue()
        self._answers: deque[Answer] = deque()
        self._closing = False
        self._thread = Thread(target=self._carry, name="planner", daemon=True)
        self._thread.start()

    def ask(self, query: Query) -> None:
        self._queries.put(query)

    def answer(self) -> Answer | None:
        return self._answers.popleft() if self._answers else None

    def close(self) -> None:
        self._closing = True
        self._queries.put(None)
        self._thread.join()
        self._child.end(0.0)
        self._file.close()

    def _carry(self) -> None:
        # The file has no name, so nothing is left behind however either process ends.
        path, channel = Path(f"/proc/{os.getpid()}/fd/{self._file.fileno()}"), self._child.channel
        while (query := self._queries.get()) is not None:
            try:
                path.write_bytes(pickle.dumps(query))
                channel.send(path)
                while channel.receive(_POLL_TIME) is None:
                    if self._closing:
                        return
                self._answers.append(pickle.loads(path.read_bytes()))
            except (EOFError, OSError) as error:
                self._child.wait(_POLL_TIME)
                detail = self._child.obituary() if isinstance(error, EOFError) else str(error)
                self._answers.append(Answer(time=query.time, detail=detail))


def _serve(channel: Channel, _: Slot) -> None:
    # It must never compete with the loop, whose real-time priority it would inherit.
    os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))
    os.nice(_NICENESS)
    from wholebody.adapters.planning.answering import Answering

    answering = Answering()
    with suppress(EOFError):
        while True:
            if message := channel.receive(_POLL_TIME):
                (path,) = message
                path.write_bytes(pickle.dumps(answering(pickle.loads(path.read_bytes()))))
                channel.send(path)
