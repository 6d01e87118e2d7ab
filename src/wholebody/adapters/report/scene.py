"""Draws a run's scene under its paths."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from wholebody.adapters.recording.run import Run
from wholebody.adapters.recording.stored_scene import scene_of, table_at
from wholebody.adapters.report.figure import INK, PURPLE, RED, drawable
from wholebody.domain.core.arrays import Matrix
from wholebody.domain.world.columns import AXES, CENTRE, VELOCITY
from wholebody.domain.world.scene import Scene
from wholebody.domain.world.shadows import FLOOR, shadows_of
from wholebody.domain.world.solids import extents_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: How much of the scene around the paths a plot shows.
SURROUND = 1.2  # m
# A view from the side leaves out what is further from the tool's path, towards the viewer or away.
_BESIDE = 0.3  # m
_MOST_DRAWN, _MOST_NAMED, _PATH_PROBES = 6000, 8, 60
_LABEL_SPACING = (0.9, 0.25)  # m
_SLATE, _BROWN = "#4b5566", "#a9793f"
_CIRCLE = np.exp(1j * np.linspace(0, math.tau, 24, endpoint=False))
# A turn that lays the viewing direction on z, and a shift that lifts everything clear of the floor.
_FROM_THE_SIDE = {"x": np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]]), "y": np.eye(3)[[1, 2, 0]]}
_LIFT = 1e8  # m
_LOOKS: dict[str, dict[str, Any]] = {
    "solid above the chassis": {"facecolor": (_BROWN, 0.22), "edgecolor": (_BROWN, 0.8), "linewidth": 0.6},
    "solid": {"facecolor": (_SLATE, 0.75), "edgecolor": "none"},
    "hidden solid": {"facecolor": (RED, 0.15), "edgecolor": RED, "linewidth": 0.7},
    "moved solid, at the start": {
        "facecolor": "none",
        "edgecolor": PURPLE,
        "linewidth": 0.7,
        "linestyle": "--",
    },
}


def paint_scene(axes: "Axes", run: Run, *, also: Matrix | None = None) -> None:
    """From above, as it stands at the end. The axes take in what is near the robot's way, and the points `also`."""
    if (scene := scene_of(run.header)) is None:
        return
    start, end = (_table(scene, run, tick) for tick in (0, -1))
    way = np.vstack([_way(run, "base", "tool")[:, :2], *([] if also is None else [also])])
    moved = np.abs(end - start).max(axis=1) > FLOOR
    distances, nearest = _distances(end, way)
    rows = np.argsort(distances)[:_MOST_DRAWN]
    rows = rows[end[rows, CENTRE + 2] + extents_of(end[rows])[:, 2] > FLOOR]
    hidden = np.isin(rows, [row for row, each in enumerate(scene.obstacles) if each.hidden])
    deck = run.header["robot"]["base"]["footprint"]["height"]
    high = end[rows, CENTRE + 2] - extents_of(end[rows])[:, 2] > deck
    for label, table in zip(
        _LOOKS,
        (end[rows[high & ~hidden]], end[rows[~high & ~hidden]], end[rows[hidden]], start[moved]),
        strict=True,
    ):
        _fill(axes, table, label)
    for (x, y), (to_x, to_y) in zip(
        *(table[moved, CENTRE : CENTRE + 2] for table in (start, end)), strict=True
    ):
        axes.plot([x, to_x], [y, to_y], color=PURPLE, linewidth=0.7, linestyle=":")
    axes.update_datalim([way.min(axis=0) - SURROUND, way.max(axis=0) + SURROUND])
    named = [row for row in rows.tolist() if row < len(scene.obstacles) and distances[row] < SURROUND]
    _name(axes, [(scene.name(row), nearest[row]) for row in named])


def paint_scene_from_the_side(axes: "Axes", run: Run, along: str) -> None:
    """The solids beside the tool's path, as they stand at the end. `along` is the horizontal axis."""
    if (scene := scene_of(run.header)) is None:
        return
    table, way, turn = _table(scene, run, -1), _way(run, "tool"), _FROM_THE_SIDE[along]
    distances = _distances(table, way[:, :2])[0]
    table = table[np.argsort(distances)[: min(np.count_nonzero(distances < _BESIDE), _MOST_DRAWN)]]
    table[:, CENTRE : CENTRE + 3] = table[:, CENTRE : CENTRE + 3] @ turn.T
    table[:, AXES : AXES + 9] = (turn @ table[:, AXES : AXES + 9].reshape(-1, 3, 3)).reshape(-1, 9)
    _fill(axes, table, "solid beside the path", _LOOKS["solid above the chassis"])
    if len(table):
        seen = way @ turn[:2].T
        axes.update_datalim([seen.min(axis=0) - _BESIDE, seen.max(axis=0) + _BESIDE])


def _table(scene: Scene, run: Run, tick: int) -> Matrix:
    row = {name: float(values[tick]) for name, values in run.columns.items()}
    table = table_at(scene, run.began + row["t"], row)
    table[:, VELOCITY : VELOCITY + 3] = 0.0
    return table


def _way(run: Run, *parts: str) -> Matrix:
    """Some points (k × 3) of those parts' paths."""
    ticks = np.linspace(0, len(run.phases) - 1, _PATH_PROBES).astype(int)
    level = np.zeros(len(run.phases))
    points = np.vstack(
        [
            np.column_stack([run.columns.get(f"{part}_{axis}", level)[ticks] for axis in "xyz"])
            for part in parts
        ]
    )
    known: Matrix = points[np.isfinite(drawable(points)).all(axis=1)]
    return known


def _distances(table: Matrix, way: Matrix) -> tuple[NDArray[np.float64], Matrix]:
    """In plan view, from each solid's bounding box to the nearest of the points, and the box's nearest point."""
    centres, extents = table[:, CENTRE : CENTRE + 2], extents_of(table)[:, :2]
    least, nearest = np.full(len(table), math.inf), centres.copy()
    for point in way:
        on_box = np.clip(point, centres - extents, centres + extents)
        distances = np.hypot(*(on_box - point).T)
        nearer = distances < least
        least[nearer], nearest[nearer] = distances[nearer], on_box[nearer]
    # A label sits at a small solid's centre, and beside the path on a long one.
    return least, nearest + np.clip(centres - nearest, -_BESIDE, _BESIDE)


def _fill(axes: "Axes", table: Matrix, label: str, look: dict[str, Any] | None = None) -> None:
    """One path for all the solids' outlines, seen along z. It leaves the axes' limits as they are."""
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    lifted, paths = table.copy(), []
    lifted[:, CENTRE + 2] = _LIFT
    shadows, corners = shadows_of(lifted, deck=math.inf)
    for first, count, radius in shadows.tolist():
        outline = corners[int(first) : int(first + count)] @ (1, 1j)
        outline = outline + radius * _CIRCLE if radius else outline
        paths.append(
            Path(np.column_stack([outline.real, outline.imag])[[*range(len(outline)), 0]], closed=True)
        )
    if paths:
        axes.add_artist(PathPatch(Path.make_compound_path(*paths), label=label, **(look or _LOOKS[label])))


def _name(axes: "Axes", solids: list[tuple[str, Matrix]]) -> None:
    """Label the first few, each name once, and none on top of another."""
    placed: dict[str, Matrix] = {}
    for name, at in solids:
        crowded = any((np.abs(at - other) < _LABEL_SPACING).all() for other in placed.values())
        if len(placed) < _MOST_NAMED and name not in placed and not crowded:
            placed[name] = at
            paper = {"facecolor": ("white", 0.75), "edgecolor": "none", "pad": 1}
            axes.text(
                at[0], at[1], name, color=INK, size=7.5, ha="center", va="center", bbox=paper, clip_on=True
            )
