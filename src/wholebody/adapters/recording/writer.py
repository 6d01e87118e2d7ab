"""Writes a recording's MCAP file, a batch of messages at a time, each through to the disk."""

import os
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import BinaryIO

import orjson
from mcap.writer import Writer

from wholebody.adapters.recording.codec import finished
from wholebody.adapters.recording.exact_json import loads
from wholebody.adapters.recording.folder import sync_folder
from wholebody.adapters.recording.run import Run, RunBuilder
from wholebody.adapters.recording.schemas import HEADER, SCHEMAS
from wholebody.adapters.recording.spool import Spool

#: A topic, a log time in ns, and a payload.
Message = tuple[str, int, bytes]

_CHUNK_SIZE = 2**17  # bytes: one is compressed in well under a millisecond
# A loop that wakes on the writer's core may be left to wait for 4 ms. So a polite writer works in short turns, until a
# batch has taken so long that it must hurry.
_TURN, _REST, _HURRY = 200e-6, 200e-6, 0.15  # s


class RecordingWriter:
    """Begins the empty file `stream` with the header. With `gather`, it also keeps what `read_back` needs."""

    def __init__(self, stream: BinaryIO, folder: Path, header: bytes, *, gather: bool) -> None:
        self._stream, self._indices = stream, TemporaryFile(dir=folder)  # noqa: SIM115
        self._writer = writer = Writer(stream, chunk_size=_CHUNK_SIZE)
        vars(writer)["_Writer__chunk_indices"] = Spool(self._indices)
        writer.start(library="wholebody")
        self._channels = {}
        for topic, schema in SCHEMAS.items():
            schema_id = writer.register_schema(
                f"wholebody.{topic[1:].title()}", "jsonschema", orjson.dumps(schema)
            )
            self._channels[topic] = writer.register_channel(topic, "json", schema_id)
        self._builder = RunBuilder(loads(header)) if gather else None
        self.write([(HEADER, 0, header)])
        # A forked copy may go on from here, and must not share unwritten bytes with this process.
        self._indices.flush()
        sync_folder(folder)

    @property
    def descriptors(self) -> tuple[int, int]:
        return self._stream.fileno(), self._indices.fileno()

    def write(self, messages: Iterable[Message], *, polite: bool = False) -> None:
        began = rested = time.perf_counter()
        for topic, stamp, data in messages:
            if polite and rested + _TURN < time.perf_counter() < began + _HURRY:
                time.sleep(_REST)
                rested = time.perf_counter()
            self._writer.add_message(self._channels[topic], stamp, finished(topic, data), stamp)
            if self._builder is not None:
                self._builder.add(topic, data)
        self._sync()

    def read_back(self) -> Run | None:
        """Once: what `read_run` would make of the file as it stands."""
        builder, self._builder = self._builder, None
        return None if builder is None else builder.run()

    def finish(self) -> None:
        """Write the file's index."""
        self._writer.finish()  # type: ignore[no-untyped-call]
        self._sync()

    def close(self) -> None:
        for file in (self._stream, self._indices):
            with suppress(OSError):
                file.close()

    def _sync(self) -> None:
        self._writer.flush()  # type: ignore[no-untyped-call]
        os.fsync(self._stream.fileno())
