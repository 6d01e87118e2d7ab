"""One page for many trials: their outcomes, the spread of their metrics, and their paths overlaid."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from wholebody.adapters.recording.folder import REPORT, trial_folders
from wholebody.adapters.recording.reader import read_header, read_run
from wholebody.adapters.recording.run import Run
from wholebody.adapters.report.circumstances import circumstances, settings_of, title_of
from wholebody.adapters.report.figure import GREY, OUTCOME_COLOURS, draw, trace
from wholebody.adapters.report.metrics import flat, is_number, label, quantity
from wholebody.adapters.report.page import Html, Panel, banner, page, table, tag
from wholebody.adapters.report.paths import paint_goal, paint_obstacles, to_scale
from wholebody.domain.core.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CUT_SHORT = {"outcome": "cut short", "reason": "The trial ended before it wrote a summary."}
_SKETCH_PERIOD = 0.2  # s between the points of a path
_PATH_BINS = 60
_TABLE_METRICS = 3
_STRIP_WIDTH, _STRIP_HEIGHT, _DOT = 220, 14, 3  # pixels

Summary = Mapping[str, Any]


def trials_page(folder: Path, summary: Summary | None) -> str:
    runs = _sketches(folder)
    summaries: dict[int, Summary] = {index: run.summary or _CUT_SHORT for index, run in runs.items()}
    summaries |= dict(enumerate(summary.get("trials", ()) if summary else ()))
    summaries = dict(sorted(summaries.items()))
    if not summaries:
        raise InputError(f"{folder} holds no trial that can be read.")
    counts = Counter(trial["outcome"] for trial in summaries.values())
    tally = ", ".join(f"{count} {outcome}" for outcome, count in counts.most_common())
    overall = summary or {"outcome": "cut short", "reason": "The series ended before it wrote a summary."}
    outcome = overall.get("outcome", "")
    parts: list[Panel | Html] = [banner(outcome.capitalize(), overall.get("reason", ""), outcome=outcome)]
    header = next((run.header for run in runs.values()), None)
    if header is not None:
        seeds = [run.header["seed"] for run in runs.values()]
        parts.append(circumstances(header, seeds=f"seeds {min(seeds)} to {max(seeds)}"))
    parts += [
        _spread(list(summaries.values()), tally),
        *_paths(runs, summaries),
        _table(folder, runs, summaries),
    ]
    if header is not None:
        parts.append(settings_of(header))
    return page(f"{title_of(header) if header else folder.name}: {len(summaries)} trials", parts)


def _sketches(folder: Path) -> dict[int, Run]:
    runs = {}
    for trial in trial_folders(folder):
        try:
            runs[int(trial.name)] = read_run(
                trial, every=max(1, round(_SKETCH_PERIOD / read_header(trial)["dt"]))
            )
        except InputError:
            continue  # One lost recording must not cost the others' report; the table marks it.
    return runs


def _numbers(summaries: Sequence[Summary]) -> dict[str, list[tuple[float, str]]]:
    """Each numeric metric's values, with the outcome of the trial that gave each."""
    found: dict[str, list[tuple[float, str]]] = {}
    for summary in summaries:
        for name, value in flat(summary.get("metrics", {})).items():
            if is_number(value):
                found.setdefault(name, []).append((value, summary["outcome"]))
    return found


def _spread(summaries: Sequence[Summary], tally: str) -> Panel:
    rows = []
    for name, points in _numbers(summaries).items():
        values = [value for value, _ in points]
        figures = np.percentile(values, (0, 50, 100)).tolist()
        least, median, most = (quantity(name, figure, typical=figures[1]) for figure in figures)
        rows.append(
            (label(name), median, least, _strip(points, figures[0], figures[2]), most, str(len(values)))
        )
    head = ("Metric", "Median", "Least", "", "Greatest", "Trials")
    return Panel(
        "Spread of the metrics", table(head, rows), f"{tally}. One dot a trial, coloured by its outcome."
    )


def _strip(points: Sequence[tuple[float, str]], least: float, most: float) -> Html:
    dots = []
    for value, outcome in points:
        share = (value - least) / (most - least) if most > least else 0.5
        x, colour = _DOT + share * (_STRIP_WIDTH - 2 * _DOT), OUTCOME_COLOURS.get(outcome, GREY)
        dots.append(
            tag("circle", cx=f"{x:.0f}", cy=str(_STRIP_HEIGHT - _DOT - 1), r=str(_DOT), fill=colour + "80")
        )
    return tag("svg", *dots, width=str(_STRIP_WIDTH), height=str(_STRIP_HEIGHT))


def _paths(runs: Mapping[int, Run], summaries: Mapping[int, Summary]) -> Iterator[Panel]:
    moved = {index: run for index, run in runs.items() if len(run.phases)}
    if not moved:
        return
    first = next(iter(moved.values()))

    def overlay(part: str) -> Panel:
        def paint(axes: "Axes") -> None:
            paint_obstacles(axes, first)
            for index, run in moved.items():
                if f"{part}_x" in run.columns:
                    outcome = summaries[index]["outcome"]
                    style: dict[str, Any] = {"color": OUTCOME_COLOURS.get(outcome, GREY), "label": outcome}
                    x, y = run.columns[f"{part}_x"], run.columns[f"{part}_y"]
                    layer = 2 if outcome == "completed" else 3
                    trace(axes, x, y, bins=_PATH_BINS, alpha=0.6, linewidth=0.9, zorder=layer, **style)
                if part != "base":
                    paint_goal(axes, run)
            to_scale(axes, "x", "y")

        caption = "The obstacles are those of the first trial." if len(first.obstacles) else ""
        return draw(f"The {part}'s paths from above", paint, height=4.6, caption=caption)

    yield overlay("object" if "object_x" in first.columns else "tool")
    yield overlay("base")


def _table(folder: Path, runs: Mapping[int, Run], summaries: Mapping[int, Summary]) -> Panel:
    numbers = _numbers(list(summaries.values()))
    typical = {
        name: float(np.median([v for v, _ in numbers[name]])) for name in list(numbers)[:_TABLE_METRICS]
    }
    rows = []
    for index, summary in summaries.items():
        report, metrics = f"{index}/{REPORT}", flat(summary.get("metrics", {}))
        rows.append(
            (
                tag("a", str(index), href=report) if (folder / report).exists() else str(index),
                str(runs[index].header["seed"]) if index in runs else "no recording",
                tag("span", summary["outcome"], style=f"value {summary['outcome']}"),
                *(quantity(name, metrics.get(name), typical=size) for name, size in typical.items()),
                summary.get("reason", ""),
            )
        )
    caption = "For one trial's full report, give its numbered folder to “wholebody report”."
    return Panel("Trials", table(("Trial", "Seed", "Outcome", *map(label, typical), "Reason"), rows), caption)
