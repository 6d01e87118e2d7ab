"""Reads a recording sequentially, up to any damage. It needs no index, so a truncated file is readable."""

import math
import struct
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from attrs import field, frozen
from mcap.data_stream import ReadDataStream
from mcap.opcode import Opcode
from mcap.records import Channel, Chunk
from mcap.stream_reader import StreamReader, get_chunk_data_stream
from numpy.typing import NDArray

from wholebody.adapters.recording.codec import ObservationDecoder, decode_answer, decode_obstacles
from wholebody.adapters.recording.columns import ColumnBuilder
from wholebody.adapters.recording.exact_json import loads
from wholebody.adapters.recording.folder import RECORDING, check_format, trial_folders
from wholebody.adapters.recording.schemas import ANSWER, ENDING, HEADER, OBSTACLES, SCAN, STEP, TICK, log_time
from wholebody.application.tick import STEP as STEP_SIGNAL
from wholebody.application.tick import Observation
from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.errors import InputError
from wholebody.domain.planning.routes.route import Route
from wholebody.domain.sensing.samples import Command

_OBSTACLE_GRID = 0.02  # m
_OBSTACLE_BATCH = 200  # messages gathered before their repeats are dropped
_MAX_RECORD = 2**28  # bytes; a longer record is damage
_RECORD_HEAD = struct.Struct("<BQ")  # opcode, length
_MESSAGE_HEAD = struct.Struct("<H4xQ8x")  # channel, and log time in ns


@frozen(eq=False, kw_only=True)
class Run:
    """A recording, with one array entry per tick. `summary` is None if the recording was cut short.

    `active` marks the ticks on which each limit was active. `obstacles` (k × 2, world) are all the points that were
    avoided at any time, on a 2 cm grid. A job has `steps`: for each mission, what it replaces in the header.
    """

    header: dict[str, Any]
    summary: dict[str, Any] | None
    columns: dict[str, Vector]
    active: dict[str, NDArray[np.bool_]]
    phases: NDArray[np.str_]
    obstacles: Matrix
    steps: list[dict[str, Any]] = field(factory=list)
    #: Each planned route, with the time at which it was asked for.
    routes: list[tuple[float, Route]] = field(factory=list)
    #: For one mission of a job: the job's time at its first tick, in s.
    began: float = 0.0

    def of_step(self, number: int) -> "Run":
        """One mission of a job, as if it had been a run by itself. It has only the columns that it gave values."""
        rows = self.columns[STEP_SIGNAL] == number
        times = self.columns["t"][rows]
        columns = {name: values[rows] for name, values in self.columns.items() if name != STEP_SIGNAL}
        columns = {name: values for name, values in columns.items() if not np.isnan(values).all()}
        if rows.any():
            columns["t"] = columns["t"] - columns["t"][0]
        summaries = (self.summary or {}).get("steps", ())
        return Run(
            header=self.header | next(step for step in self.steps if step["number"] == number),
            summary=next((step for step in summaries if step["number"] == number), None),
            columns=columns,
            active={name: ticks[rows] for name, ticks in self.active.items() if ticks[rows].any()},
            phases=self.phases[rows],
            obstacles=self.obstacles,
            began=float(times[0]) if len(times) else 0.0,
            routes=[
                (time - times[0], route)
                for time, route in self.routes
                if len(times) and times[0] <= time <= times[-1]
            ],
        )


def read_header(folder: Path) -> dict[str, Any]:
    return _open(folder)[0]


def read_run(folder: Path, *, every: int = 1, span: tuple[float, float] | None = None) -> Run:
    """Read a run, or its ticks from and to the times of `span` (s, from the first tick).

    For overviews, `every` = n keeps only each n-th tick and the last.
    """
    header, messages = _open(folder, span)
    summary, clouds, steps, routes = None, [np.empty((0, 2))], [], []
    with _understood(folder):
        builder = ColumnBuilder(header["joints"])
        for topic, data in messages if every == 1 else _thinned(messages, every):
            if topic == TICK:
                builder.add(loads(data))
            elif topic == OBSTACLES:
                clouds.append(decode_obstacles(loads(data)))
                if len(clouds) > _OBSTACLE_BATCH:
                    clouds = [_merged(clouds)]
            elif topic == STEP:
                steps.append(loads(data))
            elif topic == ANSWER and (answer := decode_answer(loads(data))).route is not None:
                routes.append((answer.time, answer.route))
            elif topic == ENDING:
                summary = loads(data)
        return Run(
            header=header,
            summary=summary,
            columns=builder.columns(),
            active=builder.active(),
            phases=builder.phases(),
            obstacles=_merged(clouds),
            routes=routes,
            steps=[step for step in steps if step["number"]],
        )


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


def _merged(clouds: list[Matrix]) -> Matrix:
    points = np.vstack(clouds)
    cells = np.round(points[np.isfinite(points).all(axis=1)] / _OBSTACLE_GRID)
    # As complex numbers, rows sort many times faster than with `axis=0`.
    merged: Matrix = np.unique(cells.view(complex)).view(float).reshape(-1, 2) * _OBSTACLE_GRID
    return merged
