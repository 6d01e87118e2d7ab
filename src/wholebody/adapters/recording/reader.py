"""Reads a recording sequentially, up to any damage. It needs no index, so a truncated file is readable."""

import math
import struct
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any

from mcap.data_stream import ReadDataStream
from mcap.opcode import Opcode
from mcap.records import Channel, Chunk
from mcap.stream_reader import StreamReader, get_chunk_data_stream

from wholebody.adapters.recording.codec import ObservationDecoder
from wholebody.adapters.recording.exact_json import loads
from wholebody.adapters.recording.folder import PAPER_RUNS, RECORDING, REPORT, check_format, trial_folders
from wholebody.adapters.recording.run import Run, RunBuilder
from wholebody.adapters.recording.schemas import ANSWER, HEADER, SCAN, STEP, TICK, log_time
from wholebody.application.tick import Observation
from wholebody.domain.core.errors import InputError
from wholebody.domain.sensing.samples import Command

_MAX_RECORD = 2**28  # bytes; a longer record is damage
_RECORD_HEAD = struct.Struct("<BQ")  # opcode, length
_MESSAGE_HEAD = struct.Struct("<H4xQ8x")  # channel, and log time in ns


def read_header(folder: Path) -> dict[str, Any]:
    return _open(folder)[0]


def read_run(folder: Path, *, every: int = 1, span: tuple[float, float] | None = None) -> Run:
    """Read a run, or its ticks from and to the times of `span` (s, from the first tick).

    For overviews, `every` = n keeps only each n-th tick and the last.
    """
    header, messages = _open(folder, span)
    with _understood(folder):
        builder = RunBuilder(header)
        for topic, data in messages if every == 1 else _thinned(messages, every):
            builder.add(topic, data)
        return builder.run()


def read_observations(folder: Path) -> Iterator[tuple[Observation, Command]]:
    """Each tick's observation and the command that it got. A repeated sample is the same object."""
    return _observations(folder, _open(folder)[1])


def read_between_ticks(folder: Path) -> Iterator[tuple[float, list[tuple[str, Any]]]]:
    """For each tick, the clock's time, and the topics and messages that were stored with it."""
    stored: list[tuple[str, Any]] = []
    with _understood(folder):
        for topic, data in _open(folder)[1]:
            if topic == TICK:
                yield loads(data)["observation"]["time"], stored
                stored = []
            else:
                stored.append((topic, loads(data)))


def _observations(
    folder: Path, messages: Iterator[tuple[str, bytes]]
) -> Iterator[tuple[Observation, Command]]:
    decoder = ObservationDecoder()
    with _understood(folder):
        for topic, data in messages:
            if topic == SCAN:
                decoder.hear_scan(loads(data))
            elif topic == STEP:
                decoder.hear_step(loads(data))
            elif topic == ANSWER:
                decoder.hear_answer(loads(data))
            elif topic == TICK:
                yield decoder.decode(loads(data))


def _thinned(messages: Iterator[tuple[str, bytes]], every: int) -> Iterator[tuple[str, bytes]]:
    seen: Counter[str] = Counter()
    skipped = {}
    for topic, data in messages:
        skipped[topic] = data
        if seen[topic] % every == 0 or topic in (STEP, ANSWER):
            yield topic, skipped.pop(topic)
        seen[topic] += 1
    yield from skipped.items()


def _open(
    folder: Path, span: tuple[float, float] | None = None
) -> tuple[dict[str, Any], Iterator[tuple[str, bytes]]]:
    path = _recording_in(folder)
    first, last = (-math.inf, math.inf) if span is None else map(log_time, span)
    messages = _messages(path, first, last)
    topic, data = next(messages, ("", b""))
    if topic != HEADER:
        if path.stat().st_size == 0:
            raise InputError(f"{path} is empty: the run ended before it recorded anything.")
        raise InputError(f"{path} is not a wholebody recording, or was cut off before its header ended.")
    with _understood(folder):
        header = loads(data)
    check_format(header, path)
    return header, messages


def _recording_in(folder: Path) -> Path:
    try:
        if (folder / RECORDING).is_file():
            return folder / RECORDING
        if not folder.exists():
            raise InputError(f"{folder} does not exist. Give the folder of a run, which holds {RECORDING}.")
        if not folder.is_dir():
            raise InputError(f"{folder} is a file. Give the folder of a run, which holds {RECORDING}.")
        if trials := trial_folders(folder):
            raise InputError(f"{folder} holds trials, each a run of its own. Pick one, such as {trials[0]}.")
        if runs := trial_folders(folder / PAPER_RUNS):
            # A user's own folder may have such runs too, and an interrupted `reproduce` has no page.
            page = f" Or open {folder / REPORT}." if (folder / REPORT).is_file() else ""
            raise InputError(f"{folder} is not a run, but holds some. Pick one, such as {runs[0]}.{page}")
    except OSError as error:
        raise InputError(f"Cannot read {folder}: {error.strerror}.") from error
    raise InputError(f"{folder} is not a run: it holds no {RECORDING}.")


def _messages(path: Path, first: float = -math.inf, last: float = math.inf) -> Iterator[tuple[str, bytes]]:
    """The header, and the messages between two log times, up to the first chunk that is cut off or damaged."""
    topics: dict[int, str] = {}
    try:
        with path.open("rb") as stream:
            for record in StreamReader(stream, emit_chunks=True, record_size_limit=_MAX_RECORD).records:
                if isinstance(record, Chunk) and (record.message_end_time >= first or not topics):
                    for topic, time, data in _unpack(record, topics):
                        if first <= time <= last or topic == HEADER:
                            yield topic, data
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except Exception:  # A torn tail surfaces as an error of mcap, struct, zstandard or a text codec.
        return


def _unpack(chunk: Chunk, topics: dict[int, str]) -> Iterator[tuple[str, int, bytes]]:
    """A chunk's messages. Several times faster than the library's reader, which builds an object for each."""
    stream, size = get_chunk_data_stream(chunk, validate_crc=True)
    data, end = stream.read(size), 0
    while end < size:
        opcode, length = _RECORD_HEAD.unpack_from(data, end)
        start = end + _RECORD_HEAD.size
        end = start + length
        if opcode == Opcode.MESSAGE:
            number, time = _MESSAGE_HEAD.unpack_from(data, start)
            yield topics[number], time, data[start + _MESSAGE_HEAD.size : end]
        elif opcode == Opcode.CHANNEL:
            channel = Channel.read(ReadDataStream(BytesIO(data[start:end])))
            topics[channel.id] = channel.topic


@contextmanager
def _understood(folder: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, StopIteration) as error:
        raise InputError(
            f"{folder / RECORDING} holds a message that is not wholebody's: {error!r}."
        ) from error
