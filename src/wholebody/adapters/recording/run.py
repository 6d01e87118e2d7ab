"""A recording as arrays, and how they are gathered from its messages."""

from typing import Any

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

from wholebody.adapters.recording.codec import decode_answer, decode_obstacles
from wholebody.adapters.recording.columns import ColumnBuilder
from wholebody.adapters.recording.exact_json import loads
from wholebody.adapters.recording.schemas import ANSWER, ENDING, OBSTACLES, STEP, TICK
from wholebody.application.tick import STEP as STEP_SIGNAL
from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.planning.routes.route import Route

_OBSTACLE_GRID = 0.02  # m
_OBSTACLE_BATCH = 200  # messages gathered before their repeats are dropped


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


class RunBuilder:
    """Takes the messages that follow the header, in order."""

    def __init__(self, header: dict[str, Any]) -> None:
        self._header, self._columns = header, ColumnBuilder(header["joints"])
        self._summary: dict[str, Any] | None = None
        self._clouds = [np.empty((0, 2))]
        self._steps: list[dict[str, Any]] = []
        self._routes: list[tuple[float, Route]] = []

    def add(self, topic: str, data: bytes) -> None:
        if topic == TICK:
            self._columns.add(loads(data))
        elif topic == OBSTACLES:
            self._clouds.append(decode_obstacles(loads(data)))
            if len(self._clouds) > _OBSTACLE_BATCH:
                self._clouds = [_merged(self._clouds)]
        elif topic == STEP:
            self._steps.append(loads(data))
        elif topic == ANSWER and (answer := decode_answer(loads(data))).route is not None:
            self._routes.append((answer.time, answer.route))
        elif topic == ENDING:
            self._summary = loads(data)

    def run(self) -> Run:
        """Call once, after the last message."""
        return Run(
            header=self._header,
            summary=self._summary,
            columns=self._columns.columns(),
            active=self._columns.active(),
            phases=self._columns.phases(),
            obstacles=_merged(self._clouds),
            routes=self._routes,
            steps=[step for step in self._steps if step["number"]],
        )


def _merged(clouds: list[Matrix]) -> Matrix:
    points = np.vstack(clouds)
    cells = np.round(points[np.isfinite(points).all(axis=1)] / _OBSTACLE_GRID)
    # As complex numbers, rows sort many times faster than with `axis=0`.
    merged: Matrix = np.unique(cells.view(complex)).view(float).reshape(-1, 2) * _OBSTACLE_GRID
    return merged
