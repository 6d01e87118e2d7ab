"""Writes report.html for a run or a series of trials."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from attrs import evolve

from wholebody.adapters.recording.folder import (
    RECORDING,
    REPORT,
    read_summary,
    trial_folders,
    write_atomically,
)
from wholebody.adapters.recording.reader import read_run
from wholebody.adapters.recording.run import Run
from wholebody.adapters.report import job, missions, timelines
from wholebody.adapters.report.circumstances import circumstances, settings_of, title_of
from wholebody.adapters.report.metrics import metrics_panel
from wholebody.adapters.report.page import Html, Panel, banner, page
from wholebody.adapters.report.paths import path_panels
from wholebody.adapters.report.trials import trials_page
from wholebody.adapters.system.standby import on_standby
from wholebody.application.tick import STEP
from wholebody.domain.core.errors import InputError

UNDRAWN = "A plot could not be drawn"

PanelSource = Callable[[Run], Iterable[Panel]]

_SOURCES: tuple[PanelSource, ...] = (
    path_panels,
    timelines.error_panels,
    timelines.speed_panels,
    timelines.limit_panels,
    timelines.wrench_panels,
    timelines.torque_panels,
    timelines.clearance_panels,
)


def write_report(folder: Path, run: Run | None = None) -> Path:
    """Raises `InputError` if `folder` holds no run or cannot be written to. Replaces an earlier report.

    `run` spares reading the folder's recording again.
    """
    summary = read_summary(folder) if folder.is_dir() else None
    is_series = not (folder / RECORDING).exists() and (trial_folders(folder) or "trials" in (summary or ()))
    with np.errstate(all="ignore"):  # A fault's wild values are part of the record.
        text = trials_page(folder, summary) if is_series else _run_page(run or read_run(folder), summary)
    path = folder / REPORT
    try:
        write_atomically(path, text.encode(errors="replace"))
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error
    return path


def _run_page(run: Run, summary: Mapping[str, Any] | None) -> str:
    summary, t = summary or run.summary, run.columns["t"]
    parts: list[Panel | Html] = []
    if summary is not None:
        parts.append(banner(summary["outcome"].capitalize(), summary["reason"], outcome=summary["outcome"]))
    if run.summary is None:
        end = f"at {t[-1]:.2f} s" if len(t) else "before the first tick"
        text = (
            f"The recording ends {end}, without its summary: a killed process, a power cut or a failed disk."
        )
        parts.append(banner("Cut short", text, outcome="stopped"))
    parts.append(circumstances(run.header))
    if summary is not None:
        parts.append(metrics_panel(summary.get("metrics", {})))
    if not len(t):
        parts.append(Panel("Plots", caption="No tick was recorded."))
    elif STEP in run.columns:
        parts += _job_parts(evolve(run, summary=None if summary is None else dict(summary)))
    else:
        parts += _shared_plots(run, _sources_for(run))
    return page(title_of(run.header), [*parts, settings_of(run.header)])


def _job_parts(run: Run) -> Iterator[Panel | Html]:
    """The whole job, and then a section for each mission."""
    steps = {step["number"]: run.of_step(step["number"]) for step in run.steps}
    steps = {number: step for number, step in steps.items() if len(step.phases)}
    yield job.overview(run, steps)
    yield from _plots(run, (path_panels, timelines.clearance_panels))
    for number, step in steps.items():
        yield from job.heading(number, step)
        yield from _plots(step, _sources_for(step))
        yield job.settings(step)


def _sources_for(run: Run) -> list[PanelSource]:
    return [*_mission_sources(run.header["mission"]), *_SOURCES]


def _shared_plots(run: Run, sources: list[PanelSource]) -> list[Panel]:
    """`_plots`, with about half of them drawn on a second core, unless that would first have to load Matplotlib."""
    if "matplotlib.figure" not in sys.modules:
        return list(_plots(run, sources))
    half = sources.index(timelines.speed_panels)
    later = cache(lambda: list(_plots(run, sources[half:])))
    with on_standby(later, prepare=later) as fetch:
        return [*_plots(run, sources[:half]), *fetch()]


def _plots(run: Run, sources: Iterable[PanelSource]) -> Iterator[Panel]:
    for source in sources:
        try:
            yield from source(run)
        except Exception as error:  # One failed plot must not lose the rest of the report.
            yield Panel(UNDRAWN, caption=f"{source.__module__}.{source.__name__}: {error!r}")


def _mission_sources(mission: str) -> list[PanelSource]:
    name = f"{missions.__name__}.{mission}"
    known = mission.isidentifier() and not mission.startswith("_") and find_spec(name)
    return [import_module(name).panels] if known else []
