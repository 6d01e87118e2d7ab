"""Matplotlib plots as inline SVG.

Margins are fixed and the legend is HTML: layout engines and drawn legends would double the time, and
HTML wraps users' long names by itself.
"""

import re
import warnings
from collections.abc import Callable
from io import StringIO
from typing import TYPE_CHECKING, Any

import numpy as np

from wholebody.adapters.report.page import Html, Panel, join, tag
from wholebody.domain.core.arrays import Vector

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BLUE, ORANGE, GREEN, RED, PURPLE = "#0b6fb8", "#e07b00", "#1a8553", "#c5321f", "#8b5fbf"
INK, GREY = "#1d2430", "#8a93a0"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, "#22b0c8", "#d65a9c", "#8c5a3c", "#9a9a1c")
OUTCOME_COLOURS = {"completed": GREEN, "missed": ORANGE, "stopped": RED}

_WIDTH, _RIGHT, _TOP, _BOTTOM = 9.6, 0.25, 0.25, 0.5  # inches
_ROW_GAP, _COLUMN_GAP = 0.2, 0.9  # inches; rows that share no axis add the bottom margin
_X_NAME, _Y_NAME = 0.25, 0.66  # inches from an axis to its name
_BINS = 600
_WILD = 1e12  # Larger values would overflow the axes' arithmetic.
_UNLABELLED = re.compile(r"_(child|container)\d+|_nolegend_|")
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "wholebody",
    "text.parse_math": False,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans"],
    "font.size": 9,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "grid.color": "#e3e6eb",
    "lines.linewidth": 1.2,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "xtick.bottom": False,
    "ytick.left": False,
    "axes.titley": 1.0,
}


def draw(
    title: str,
    paint: Callable[..., object],
    *,
    caption: str = "",
    rows: int = 1,
    columns: int = 1,
    height: float = 2.4,
    left: float = 0.85,
    share_x: bool = True,
) -> Panel:
    """Call `paint` with the axes, row by row, and return the plot. Labelled artists make the legend.

    `height` is the figure's and `left` its left margin, in inches. Each axes costs about 50 ms.
    """
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.rcsetup import cycler

    style = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"} | _STYLE
    style["axes.prop_cycle"] = cycler(color=PALETTE)
    with matplotlib.rc_context(style), warnings.catch_warnings():
        # The browser draws the text, with its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(_WIDTH, height))
        row_gap = _ROW_GAP if share_x else _ROW_GAP + _BOTTOM
        wide = (_WIDTH - left - _RIGHT - _COLUMN_GAP * (columns - 1)) / columns
        tall = (height - _TOP - _BOTTOM - row_gap * (rows - 1)) / rows
        axes: list[Axes] = []
        for row, column in np.ndindex(rows, columns):
            x, y = left + column * (wide + _COLUMN_GAP), _BOTTOM + (rows - 1 - row) * (tall + row_gap)
            box = (x / _WIDTH, y / height, wide / _WIDTH, tall / height)
            axes.append(figure.add_axes(box, sharex=axes[column] if share_x and row else None))
            # Matplotlib would else lay out every tick label a second time, to place the axes' names.
            axes[-1].xaxis.set_label_coords(0.5, -_X_NAME / tall)
            axes[-1].yaxis.set_label_coords(-_Y_NAME / wide, 0.5)
            if share_x and row < rows - 1:
                axes[-1].tick_params(labelbottom=False)
        paint(*axes)
        svg = StringIO()
        figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    plot = tag("div", _inline(svg.getvalue()), style="plot", role="img", **{"aria-label": title})
    return Panel(title, join([plot, _legend(axes)]), caption)


def prepare() -> None:
    """Load Matplotlib and its font, which takes longer than drawing a report."""
    draw("", lambda axes: axes.set(xticks=[0], yticks=[]))


def trace(axes: "Axes", x: Vector, y: Vector, *, bins: int = _BINS, **style: Any) -> None:
    """Plot a long series or path with a bounded number of points. Every peak and gap survives."""
    x, y = drawable(x), drawable(y)
    kept = extremes(x, y, bins=bins)
    if len(x) == 1:
        style.setdefault("marker", "o")
    axes.plot(x[kept], y[kept], **style)


def extremes(*series: Vector, bins: int) -> np.typing.NDArray[np.intp]:
    """The indices kept by min-max decimation: both ends, and each series' minimum, maximum and first NaN per bin."""
    length = len(series[0])
    if length <= 2 * bins:
        return np.arange(length)
    size = -(-length // bins)
    kept = [np.array([0, length - 1])]
    for values in series:
        table = np.pad(values, (0, -length % size), mode="edge").reshape(-1, size)
        starts, missing = np.arange(len(table)) * size, np.isnan(table)
        kept.append(starts + np.where(missing, np.inf, table).argmin(axis=1))
        kept.append(starts + np.where(missing, -np.inf, table).argmax(axis=1))
        kept.append((starts + missing.argmax(axis=1))[missing.any(axis=1)])
    return np.unique(np.minimum(np.concatenate(kept), length - 1))


def drawable(values: Vector) -> Vector:
    return np.where(np.abs(values) < _WILD, values, np.nan)


def _inline(document: str) -> Html:
    svg = document[document.index("<svg") :]
    head, rest = svg.split(">", 1)
    # Inside HTML the namespaces are implied, and the numbered groups of two figures would share ids.
    head = re.sub(r' xmlns(:\w+)?="[^"]*"', "", head)
    rest = re.sub(r'<g id="\w+_\d+"', "<g", rest)
    return Html(f"{head}>{re.sub(r' d=.[^>]*>', _shortened, rest)}")


def _shortened(path: re.Match[str]) -> str:
    """Truncate a path's coordinates to a hundredth of a point, which is finer than any screen."""
    return re.sub(r"(\.\d\d)\d+", r"\1", path[0]).replace(" \n", "")


def _legend(all_axes: "list[Axes]") -> Html:
    entries: dict[str, Html] = {}
    for axes in all_axes:
        for artist in (*axes.lines, *axes.patches, *axes.collections):
            label = str(artist.get_label() or "")
            if not _UNLABELLED.fullmatch(label) and label not in entries:
                entries[label] = tag("span", tag("svg", _swatch(artist), width="24", height="10"), label)
    return tag("div", *entries.values(), style="legend")


def _swatch(artist: Any) -> Html:
    from matplotlib.colors import to_hex
    from matplotlib.lines import Line2D

    if not isinstance(artist, Line2D):
        face, edge = (
            to_hex(np.reshape(colour, (-1, 4))[0], keep_alpha=True) if len(colour) else "none"
            for colour in (artist.get_facecolor(), artist.get_edgecolor())
        )
        return tag("rect", x="4", y="1", width="16", height="8", fill=face, stroke=edge)
    colour, line = to_hex(artist.get_color()), str(artist.get_linestyle())
    if line == "None":
        shape = {"s": "M8 1h8v8h-8z", "x": "M8 1l8 8m0-8l-8 8", "X": "M8 1l8 8m0-8l-8 8"}
        outline = shape.get(str(artist.get_marker()), "M9 5a3 3 0 1 0 6 0a3 3 0 1 0-6 0")
        return tag("path", d=outline, fill=colour, stroke=colour, **{"stroke-width": "2"})
    dashes = {"--": "6 3", ":": "2 2", "-.": "6 2 2 2"}.get(line, "")
    return tag("path", d="M0 5h24", stroke=colour, **{"stroke-width": "2", "stroke-dasharray": dashes})
