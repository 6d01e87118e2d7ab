"""Runs against emulators, on a machine that may be busy."""

import os
import threading
import time
from contextlib import suppress
from itertools import count
from pathlib import Path

from structlog.testing import capture_logs

from tests.support.running import ROOT

RIGS = ROOT / "deploy" / "rigs"
_TRIES = 4
_STALL = 0.04  # s
_FAVOUR = -10  # niceness


class StallMeter:
    """Notes whether the machine held up this process, or the emulators said that it held up theirs."""

    def __init__(self):
        self.stalled = False
        self._done, self._thread = threading.Event(), threading.Thread(target=self._measure)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._done.set()
        self._thread.join()

    def hear(self, logs):
        self.stalled |= "held the emulators up" in str(logs)

    def _measure(self):
        before = time.monotonic()
        while not self._done.wait(0.01):
            before, gap = time.monotonic(), time.monotonic() - before
            self.stalled |= gap > 0.01 + _STALL


def steadily(attempt, failures=AssertionError):  # noqa: RET503
    """Runs `attempt(meter)`. One of the `failures` is tried again only if the machine was seen to stall during it."""
    for tries in count(1):
        with StallMeter() as meter, capture_logs() as logs:
            try:
                return attempt(meter)
            except failures:
                meter.hear(logs)
                if not meter.stalled or tries == _TRIES:
                    raise


def children(pid=None):
    """The processes that `pid`, or this one, has started and not yet reaped."""
    found = set()
    for task in Path(f"/proc/{pid or os.getpid()}/task").iterdir():
        with suppress(FileNotFoundError):
            found |= set(map(int, (task / "children").read_text().split()))
    return found


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] not in "ZX"
    except (FileNotFoundError, ProcessLookupError):
        return False


def eventually(condition, patience):
    deadline = time.monotonic() + patience
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.01)
    return True


def favour_children():
    """Raise the priority of this process's children, where that is allowed, so that other work cannot starve them.

    Each leads a session, and Linux may share the processors among sessions whatever their processes' niceness.
    """
    for pid in children():
        with suppress(OSError):
            if os.getsid(pid) == pid:
                Path(f"/proc/{pid}/autogroup").write_text(str(_FAVOUR))
