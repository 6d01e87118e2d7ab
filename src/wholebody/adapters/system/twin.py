"""A forked copy of this process, which works without taking the interpreter lock from the control loop."""

import gc
import os
import pickle
import signal
import socket
import sys
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

#: Elsewhere, system libraries do not survive a fork.
CAN_FORK = sys.platform == "linux"


def has_spare_core() -> bool:
    """Whether a twin would save time, and could take any lock: another thread might hold one at the fork."""
    return CAN_FORK and threading.active_count() == 1 and len(os.sched_getaffinity(0)) > 1


class Twin:
    """Runs `prepare`, and then `work` for each `call`. What it changes stays in the copy.

    Of the open files it keeps the standard streams and the descriptors in `keep`. It ends when this process does.
    Making one raises `ChildProcessError` if the system has no process or memory to spare.
    """

    def __init__(
        self,
        work: Callable[..., Any],
        *,
        prepare: Callable[[], object] = lambda: None,
        keep: Iterable[int] = (),
    ) -> None:
        self._link, theirs = socket.socketpair()
        self._lock = threading.Lock()
        with theirs:
            try:
                self._pid = os.fork()
            except OSError as error:
                self._link.close()
                cause = f"a helper process cannot be started ({error.strerror})"
                raise ChildProcessError(error.errno, cause) from error
            if not self._pid:
                try:
                    _detach([theirs.fileno(), *keep])
                    prepare()
                    _serve(work, theirs, theirs.makefile("rb"))
                finally:
                    os._exit(0)
        self._answers = self._link.makefile("rb")

    def call(self, *arguments: object) -> Any:
        """What `work` returns or raises, or `ChildProcessError` if the copy has died. All of it must pickle."""
        with self._lock:
            try:
                self._link.sendall(pickle.dumps(arguments, pickle.HIGHEST_PROTOCOL), socket.MSG_NOSIGNAL)
                worked, value = pickle.load(self._answers)
            except (OSError, EOFError, pickle.UnpicklingError) as error:
                raise ChildProcessError(0, "a helper process has died") from error
        if not worked:
            raise value
        return value

    def end(self) -> None:
        with suppress(ProcessLookupError):
            os.kill(self._pid, signal.SIGKILL)
        self._answers.close()
        self._link.close()
        with suppress(ChildProcessError):
            os.waitpid(self._pid, 0)


def _detach(kept: list[int]) -> None:
    # Ctrl-C is for the run, which then still wants its results. A terminal may stop another group that prints.
    os.setpgid(0, 0)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGTTOU):
        signal.signal(number, signal.SIG_IGN)
    # A copy of a device's socket would keep the device from noticing that the loop's process has died. The objects
    # behind these descriptors must then never be collected, since they would close whatever has taken their numbers.
    gc.freeze()
    first = 3
    for descriptor in [*sorted(kept), _descriptor_bound()]:
        os.closerange(first, descriptor)
        first = max(first, descriptor + 1)


def _descriptor_bound() -> int:
    """Some builds of Python close a range one number at a time, and a container's limit can be a billion."""
    try:
        return max(int(path.name) for path in Path("/proc/self/fd").iterdir()) + 1
    except OSError:
        return os.sysconf("SC_OPEN_MAX")


def _serve(work: Callable[..., Any], link: socket.socket, calls: BinaryIO) -> None:
    while True:
        arguments = pickle.load(calls)
        try:
            answer: tuple[bool, object] = True, work(*arguments)
        except Exception as error:
            answer = False, error
        link.sendall(pickle.dumps(answer, pickle.HIGHEST_PROTOCOL))
