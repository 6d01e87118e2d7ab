"""The exported file: its topics, and what is written on each and when."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import orjson
from mcap.writer import Writer

from wholebody.adapters.recording.codec import decode_answer, decode_obstacles, decode_scan
from wholebody.adapters.recording.folder import open_atomically
from wholebody.adapters.recording.reader import read_between_ticks
from wholebody.adapters.recording.run import Run
from wholebody.adapters.recording.schemas import ANSWER, OBSTACLES, SCAN, STEP
from wholebody.adapters.view.foxglove import messages
from wholebody.adapters.view.foxglove.drawing import Drawing
from wholebody.adapters.view.foxglove.messages import fox
from wholebody.domain.core.errors import InputError
from wholebody.domain.robot.description import Laser
from wholebody.domain.robot.robot import Robot
from wholebody.domain.world.scene import Scene
from wholebody.version import VERSION

FORMAT = 1
# A screen shows no more, and Lichtblick keeps only a frame's last 10,000 transforms.
_FRAME_TIME = 1 / 65  # s
_LEVELS = {"completed": "Info", "missed": "Warning"}


def write_mcap(
    folder: Path, run: Run, path: Path, *, robot: Robot, scene: Scene | None, lasers: Sequence[Laser]
) -> None:
    """Write `run`, which was read from `folder` and has a tick or more. A failure leaves no file."""
    try:
        with open_atomically(path) as stream:
            _write(_Topics(stream, run), folder, run, Drawing(run, robot, scene, lasers), lasers)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error


class _Topics:
    """Registers each topic and schema on first use."""

    def __init__(self, stream: BinaryIO, run: Run) -> None:
        self._writer = writer = Writer(stream)
        writer.start(library=f"wholebody {VERSION}")
        about = {key: str(run.header[key]) for key in ("mission", "resolver", "on", "seed")}
        writer.add_metadata(
            "wholebody", {"format": str(FORMAT), "robot": run.header["robot"]["name"], **about}
        )
        self._schemas: dict[str, int] = {}
        self._channels: dict[str, int] = {}
        self._names = dict(zip(run.columns, _field_names(run.columns), strict=True))
        fields = {name: {"type": "number"} for name in self._names.values()}
        texts = {"phase": {"type": "string"}, "active_limits": {"type": "array", "items": {"type": "string"}}}
        schema = orjson.dumps({"type": "object", "properties": fields | texts})
        self._signals = writer.register_channel(
            "/signals", "json", writer.register_schema("wholebody.Signals", "jsonschema", schema)
        )

    def send(self, topic: str, time: float, message: Any) -> None:
        if message is None:
            return
        if topic not in self._channels:
            schema = message.get_schema()
            if schema.name not in self._schemas:
                self._schemas[schema.name] = self._writer.register_schema(
                    schema.name, schema.encoding, schema.data
                )
            self._channels[topic] = self._writer.register_channel(
                topic, schema.encoding, self._schemas[schema.name]
            )
        self._add(self._channels[topic], time, message.encode())

    def log(self, time: float, text: str, *, level: str = "Info") -> None:
        entry = fox.Log(
            timestamp=messages.stamp(time), level=getattr(fox.LogLevel, level), message=text, name="wholebody"
        )
        self.send("/log", time, entry)

    def signals(self, time: float, values: Iterable[float], *, phase: str, active: list[str]) -> None:
        known = {
            name: value
            for name, value in zip(self._names.values(), values, strict=True)
            if math.isfinite(value)
        }
        self._add(self._signals, time, orjson.dumps(known | {"phase": phase, "active_limits": active}))

    def finish(self) -> None:
        self._writer.finish()  # type: ignore[no-untyped-call]

    def _add(self, channel: int, time: float, data: bytes) -> None:
        at = messages.nanoseconds(time)
        self._writer.add_message(channel, log_time=at, data=data, publish_time=at)


def _write(topics: _Topics, folder: Path, run: Run, drawing: Drawing, lasers: Sequence[Laser]) -> None:
    times, columns = run.columns["t"].tolist(), list(run.columns.values())
    drawn_at, phase = -math.inf, ""
    for tick, (time, (clock, recorded)) in enumerate(zip(times, read_between_ticks(folder), strict=False)):
        if time - drawn_at >= _FRAME_TIME or tick == len(times) - 1:
            drawn_at = time
            topics.send("/tf", time, drawing.frames(tick))
            topics.send("/tool", time, drawing.pose("tool", tick))
            topics.send("/reference", time, drawing.pose("ref", tick))
            topics.send("/force", time, drawing.force(tick))
        if not tick:
            topics.send("/robot", time, drawing.robot())
            topics.send("/scene", time, drawing.scene())
            topics.send("/path", time, drawing.paths())
        for topic, message in recorded:
            if topic == SCAN and message["laser"] < len(lasers):
                scan, name = decode_scan(message), f"laser{message['laser']}"
                # A faulty laser's stamp is recorded as it came.
                taken = max(time - age, 0.0) if (age := clock - scan.time) > 0 else time
                topics.send(f"/{name}", time, messages.laser_scan(taken, name, scan))
            elif topic == OBSTACLES and lasers:
                points = decode_obstacles(message)
                heights = np.full(len(points), lasers[0].position[2])
                topics.send("/obstacles", time, messages.cloud(time, np.column_stack([points, heights])))
            elif topic == ANSWER and (route := decode_answer(message).route) is not None:
                topics.send("/route", time, drawing.route(time, route))
            elif topic == STEP:
                topics.log(time, f"step {message['number']}: {message['mission']}")
        if run.phases[tick] != phase and (phase := str(run.phases[tick])):
            topics.log(time, f"phase: {phase}")
        active = [name for name, bound in run.active.items() if bound[tick]]
        topics.signals(time, (column.item(tick) for column in columns), phase=phase, active=active)
    if run.summary is None:
        topics.log(times[-1], "The recording was cut short.", level="Warning")
    else:
        outcome = run.summary["outcome"]
        topics.log(times[-1], f"{outcome}: {run.summary['reason']}", level=_LEVELS.get(outcome, "Error"))
    topics.finish()


def _field_names(names: Iterable[str]) -> Iterator[str]:
    """Distinct names that a viewer's message paths take without quotes."""
    taken = {"phase", "active_limits"}
    for name in names:
        field = re.sub(r"^(?=\d)|\W", "_", name, flags=re.ASCII)
        while field in taken:
            field += "_"
        taken.add(field)
        yield field
