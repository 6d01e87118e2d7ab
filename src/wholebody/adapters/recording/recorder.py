"""Records every tick without making the control loop wait for the disk."""

import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from operator import methodcaller
from pathlib import Path
from typing import Any, Self

from wholebody.adapters.recording.codec import TickEncoder
from wholebody.adapters.recording.exact_json import dumps
from wholebody.adapters.recording.folder import FORMAT, strict_summary
from wholebody.adapters.recording.run import Run
from wholebody.adapters.recording.schemas import ENDING, log_time
from wholebody.adapters.recording.writer import Message, RecordingWriter
from wholebody.adapters.system.priority import leave_real_time
from wholebody.adapters.system.twin import CAN_FORK, Twin
from wholebody.application.tick import Tick
from wholebody.domain.core.errors import DeviceError, InputError

_SYNC_PERIOD = 0.4  # s of wall time between two syncs
_SIMULATED_SYNC_PERIOD = 0.48  # s recorded; at most two such spans are not yet on disk
_STALL_TIME = 5.0  # s without a finished sync, after which a real-time run stops
_PATIENCE = 60.0  # s that a caller who may wait gives the disk
_MAX_BACKLOG = 32 * 2**20  # bytes
# Python would let another thread, such as the progress bar's, keep the interpreter lock from the loop for 5 ms.
_SWITCH_INTERVAL = 100e-6  # s
_NANOSECONDS = 1e9


class Recorder:
    """A listener that writes an MCAP file. The loop encodes; a thread hands batches to a `RecordingWriter`.

    With `wait`, for simulated time, `on_tick` waits for the disk instead of outrunning it. Without, the writer is in a
    process of its own, so that it never holds the interpreter lock when a tick is due. So it is with `gather`, which
    has it do the work of `read_back` meanwhile.

    Entering raises `InputError` if the file exists or cannot be written. After that, trouble with the disk makes
    `on_tick` raise `DeviceError`, once, and no other method raises: see `failure`.
    """

    def __init__(
        self, path: Path, header: Mapping[str, Any], *, wait: bool = False, gather: bool = False
    ) -> None:
        self._path, self._wait, self._gather = path, wait, gather
        self._header = dumps({**header, "format": FORMAT})
        self._encoder = TickEncoder()
        self._backlog: deque[Message] = deque()
        # Each counter is written by one thread only, so the loop takes no lock.
        self._queued_bytes = self._taken_bytes = self._synced_bytes = 0
        self._time = self._handed_time = self._synced_time = 0.0
        self._handed_bytes = 0
        self._synced_at = time.monotonic()
        self._wake, self._progress = threading.Event(), threading.Condition()
        self._closing = self._reported = False
        self._thread = threading.Thread(target=self._write_until_closed, name="recorder", daemon=True)
        self._twin: Twin | None = None
        #: Why the recording is incomplete, if it is.
        self.failure: str | None = None

    def __enter__(self) -> Self:
        try:
            stream = self._path.open("xb")
        except FileExistsError as error:
            raise InputError(f"{self._path} exists, and a run is never overwritten.") from error
        except OSError as error:
            raise InputError(self._cannot_write(error)) from error
        try:
            self._writer = RecordingWriter(stream, self._path.parent, self._header, gather=self._gather)
            if CAN_FORK and (self._gather or not self._wait):
                self._fork(self._writer)
        except OSError as error:
            with suppress(OSError):
                stream.close()
            self._path.unlink()
            raise InputError(self._cannot_write(error)) from error
        self._switch_interval = sys.getswitchinterval()
        if not self._wait:
            sys.setswitchinterval(min(self._switch_interval, _SWITCH_INTERVAL))
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing = True
        self._wake.set()
        self._thread.join(_PATIENCE if self.failure is None else _SYNC_PERIOD)
        sys.setswitchinterval(self._switch_interval)

    def on_tick(self, tick: Tick) -> None:
        if self.failure is None:
            self._time = tick.decision.time
            for topic, data in self._encoder.encode(tick):
                self._queue(topic, data)
            if self._wait:
                self._keep_pace()
            else:
                self._check_backlog()
        if self.failure is not None and not self._reported:
            self._reported = True
            raise DeviceError(self.failure)

    def flush(self) -> None:
        """Wait until every tick so far is on disk, or the recording has failed."""
        self._wake.set()
        self._await_sync(self._queued_bytes)

    def finish(self, summary: Mapping[str, Any]) -> None:
        """Store the summary. A recording without one reads as cut short."""
        if self.failure is None:
            self._queue(ENDING, dumps(strict_summary(summary)))
            self.flush()

    def read_back(self) -> Run | None:
        """Once, after `flush`: the run so far, if it was gathered and is whole on disk."""
        if self._gather and self.failure is None:
            with suppress(OSError):
                run: Run | None = self._have_writer(methodcaller("read_back"))
                return run
        return None

    def _fork(self, writer: RecordingWriter) -> None:
        try:
            self._twin = Twin(lambda job: job(writer), prepare=leave_real_time, keep=writer.descriptors)
        except OSError:
            if not self._wait:  # A simulation is only slower without it.
                writer.close()
                raise

    def _queue(self, topic: str, data: bytes) -> None:
        self._backlog.append((topic, log_time(self._time), data))
        self._queued_bytes += len(data)

    def _keep_pace(self) -> None:
        """Double buffering: the disk writes one span of ticks while the simulation produces the next."""
        full = self._queued_bytes - self._handed_bytes > _MAX_BACKLOG / 2
        if full or self._time - self._handed_time >= _SIMULATED_SYNC_PERIOD:
            self._await_sync(self._handed_bytes)
            self._handed_time, self._handed_bytes = self._time, self._queued_bytes
            self._wake.set()

    def _check_backlog(self) -> None:
        # Both clocks must show the delay: a suspended process or a burst of ticks is not a stalled disk.
        late = (
            self._time - self._synced_time > _STALL_TIME and time.monotonic() - self._synced_at > _STALL_TIME
        )
        backlog = self._queued_bytes - self._synced_bytes
        if backlog > _MAX_BACKLOG or (late and self._taken_bytes > self._synced_bytes):
            self._stall()

    def _await_sync(self, size: int) -> None:
        with self._progress:
            if not self._progress.wait_for(lambda: self._synced_bytes >= size or self.failure, _PATIENCE):
                self._stall()

    def _stall(self) -> None:
        behind = self._time - self._synced_time
        self.failure = f"cannot write {self._path}: the disk has stalled, {behind:.1f} s behind the run"

    def _cannot_write(self, error: Exception) -> str:
        return f"cannot write {self._path}: {getattr(error, 'strerror', None) or repr(error)}"

    def _have_writer(self, job: Callable[[RecordingWriter], Any]) -> Any:
        return job(self._writer) if self._twin is None else self._twin.call(job)

    def _write_until_closed(self) -> None:
        try:
            while not self._closing or self._backlog:
                if not self._closing:
                    self._wake.wait(max(0.0, self._synced_at + _SYNC_PERIOD - time.monotonic()))
                self._wake.clear()
                self._write_backlog()
            self._have_writer(methodcaller("finish"))
        except Exception as error:  # The loop must hear of it, whatever it is.
            with self._progress:
                self.failure = self.failure or self._cannot_write(error)
                self._progress.notify_all()
            self._backlog.clear()
        finally:
            if self._twin is not None:
                self._twin.end()
            self._writer.close()

    def _write_backlog(self) -> None:
        if batch := [self._backlog.popleft() for _ in range(len(self._backlog))]:
            self._taken_bytes += sum(len(data) for _, _, data in batch)
            self._have_writer(methodcaller("write", batch, polite=not self._wait))
            self._synced_time = batch[-1][1] / _NANOSECONDS
        with self._progress:
            self._synced_bytes, self._synced_at = self._taken_bytes, time.monotonic()
            self._progress.notify_all()
