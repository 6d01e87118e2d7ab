"""Reads a waypoint file, and says how it was understood."""

from pathlib import Path

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from wholebody.adapters.files.text import MEGABYTE, read_text
from wholebody.adapters.files.waypoints.conventions import file_conventions, stated_conventions
from wholebody.adapters.files.waypoints.echo import tabulated
from wholebody.adapters.files.waypoints.mapping import Mapping, find_mapping
from wholebody.adapters.files.waypoints.orientations import described, quaternions_of
from wholebody.adapters.files.waypoints.rows import UNSEEN, lines_of, read_table
from wholebody.adapters.files.waypoints.scales import Scales
from wholebody.adapters.files.waypoints.waypoint_header import Header, find_header
from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.errors import InputError
from wholebody.domain.paths.waypoints import Waypoints

MAX_WAYPOINT_BYTES = 1000 * MEGABYTE
MAX_ROWS = 2_000_000

# From this many rows on, a file is taken for a recording, which may lose its body or repeat a sample.
_RECORDING = 20
_LISTED = 8  # columns
_SAME_PLACE = 0.005  # m
_ROUNDED = 1e-5
# The origin is off a recording's path if it is this many of its usual steps away, and this far.
_LEAP, _LEAST_LEAP = 20, 0.1  # steps, m
# The world's axes from a file's: a quarter turn about x.
_AXES = {
    "y": np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]]),
    "-y": np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]]),
}


def read_waypoints(path: Path, *, columns: str = "", oriented: bool = True) -> Waypoints:
    """Read and check a waypoint file. `columns` is the text of `--columns`. A refusal's row is a line, from 1."""
    stated = stated_conventions(columns)
    stated = evolve(stated, oriented=stated.oriented and oriented)
    text = _text(path)
    header = find_header(lines_of(text), source=str(path), roles_stated=bool(stated.roles))
    implied = file_conventions(header.preamble, header.columns)
    mapping = find_mapping(header, stated, implied)
    all_lines, table = read_table(text, header, mapping)
    seen = _seen(all_lines, table, header, mapping)
    lines, scales = all_lines[seen], Scales(header, all_lines[seen], stated, implied)
    stamps, places, turns = np.split(table[seen], [len(mapping.clock), len(mapping.clock) + 3], axis=1)

    up, rate = stated.up or implied.up or "z", stated.rate or implied.rate
    if not (stated.up or implied.up):
        _refuse_camera_frame(header, mapping, table[0])
    has_time = bool(mapping.clock) and not mapping.clock[0].is_frame
    positions, unit = scales.positions(places, mapping.position, up=up, timed=has_time or rate > 0)
    notes = [f"position from {mapping.position.label} in {unit}, with {up} up"]
    if has_time:
        times, unit = scales.times(stamps, mapping.clock, positions)
        notes.insert(0, f"time from {', '.join(column.name for column in mapping.clock)} in {unit}")
    else:
        counts = stamps[:, 0] - stamps[0, 0] if mapping.clock and rate else np.flatnonzero(seen)
        times = counts / (rate or 1.0)
        notes.insert(0, f"{'frames' if mapping.clock else 'rows'} at {rate:g} Hz" if rate else "no times")
    quaternions = None
    if group := mapping.orientation:
        values, unit = scales.angles(turns, group)
        quaternions = quaternions_of(values, group, lines, header)
        notes.append(f"orientation from {group.label} as {described(group)}" + (unit and f" in {unit}"))
    elif not stated.oriented:
        notes.append("any orientation left out, as asked")
    else:
        unread = [column.name for column in header.columns if column.name and column not in mapping.columns]
        listed = ", ".join(unread[:_LISTED]) + ("…" if len(unread) > _LISTED else "")
        notes.append("no orientation" + (listed and f" (not read: {listed})"))
    if up in _AXES:
        positions = positions @ _AXES[up].T + 0.0
        if quaternions is not None:
            # The body's axes are renamed like the world's, so a body that was not turned stays so.
            quaternions[:, :3] = quaternions[:, :3] @ _AXES[up].T

    kept = _in_order(times, positions, lines, header)
    if skipped := len(seen) - int(kept.sum()):
        step = f", leaving steps of up to {np.diff(times).max(initial=0):.3g} s" if has_time or rate else ""
        notes.append(f"skipped {skipped} of its rows for want of a new pose{step}")
    return Waypoints(
        times=times[kept],
        positions=positions[kept],
        quaternions=None if quaternions is None else quaternions[kept],
        lines=lines[kept],
        source=header.source,
        timed=has_time or rate > 0,
        notes=(f"{kept.sum()} waypoints" + (header.layout and f", taken for {header.layout}"), *notes),
    )


def _text(path: Path) -> str:
    text = read_text(path, max_bytes=MAX_WAYPOINT_BYTES)
    if not text or text.isspace():
        raise InputError(f"{path}: it is empty. Write the header t,x,y,z, then a row for each waypoint.")
    if text.count("\n", 0, -1) > MAX_ROWS:
        raise InputError(f"{path}: it has more than {MAX_ROWS:,} rows, the limit. Split it or thin it out.")
    return tabulated(text, source=str(path))


def _refuse_camera_frame(header: Header, mapping: Mapping, first: Vector) -> None:
    """KITTI's poses are relative to the first camera's, whose y is down. Other programs keep z up in that layout."""
    if header.layout and not mapping.clock and np.allclose(first[:3], 0, atol=_ROUNDED):
        turn = first[3:]
        if len(turn) == 9 and np.allclose(turn, np.eye(3).ravel(), atol=_ROUNDED):
            raise header.refusal(
                header.line,
                "its poses begin with the identity, as KITTI's do, which are in a camera's axes. "
                "State which way is up: --columns y-down for KITTI, or --columns z-up.",
            )


def _seen(lines: NDArray[np.int64], table: Matrix, header: Header, mapping: Mapping) -> NDArray[np.bool_]:
    """The rows that hold a pose. In a short file of plain x, y, z, a missing one is a slip of the hand."""
    places = table[:, len(mapping.clock) :][:, :3]
    seen: NDArray[np.bool_] = ~((places == UNSEEN) | np.isnan(places)).all(axis=1)
    if seen.sum() >= _RECORDING:
        seen[seen] = ~_zeroed(places[seen])
    if not seen.any() or (len(table) < _RECORDING and not mapping.position.columns[0].stem):
        seen[:] = True
    if (bad := np.argwhere(~(np.abs(table) < UNSEEN) & seen[:, None])).size:
        row, column = bad[0]
        value = table[row, column]
        what = "NaN" if np.isnan(value) else "empty" if value == UNSEEN else "infinite"
        raise header.refusal(
            lines[row], f"{mapping.columns[column].name} is {what}. Write a finite number there."
        )
    return seen


def _zeroed(places: Matrix) -> NDArray[np.bool_]:
    """The rows in which a tracker wrote 0, 0, 0 for a body that it had lost, far from a dense recording's path."""
    zero: NDArray[np.bool_] = np.count_nonzero(places, axis=1) == 0
    # One such row at an end may be meant: offsets begin and end there.
    zero[0], zero[-1] = zero[:2].all(), zero[-2:].all()
    if not zero.any() or len(others := places[~zero]) < _RECORDING / 2:
        return np.zeros_like(zero)
    with np.errstate(over="ignore", invalid="ignore"):  # Faulty cells are refused later.
        stride = np.quantile(np.linalg.norm(np.diff(others, axis=0), axis=1), 0.9)
        far = np.linalg.norm(others, axis=1).min() > max(_LEAP * stride, _LEAST_LEAP)
    return zero if far else np.zeros_like(zero)


def _in_order(
    times: Vector, positions: Matrix, lines: NDArray[np.int64], header: Header
) -> NDArray[np.bool_]:
    """The rows to keep: all but a recording's repeated samples."""
    steps = np.diff(times)
    repeats = (steps == 0) & (np.linalg.norm(np.diff(positions, axis=0), axis=1) < _SAME_PLACE)
    repeats &= len(times) >= _RECORDING and np.count_nonzero(steps) >= _RECORDING / 2
    if (back := np.flatnonzero((steps <= 0) & ~repeats)).size:
        row = back[0] + 1
        before, now = times[row - 1 : row + 1]
        raise header.refusal(
            lines[row],
            f"time {'runs backwards' if now < before else 'stands still'}: {now:.12g} follows {before:.12g} "
            f"in row {lines[row - 1]}. Each time must be later than the one before.",
        )
    return np.concatenate([[True], ~repeats])
