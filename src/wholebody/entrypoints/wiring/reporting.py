"""Draws the report of a run that has just ended."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

import structlog

from wholebody.adapters.recording.run import Run
from wholebody.adapters.report import write_report
from wholebody.adapters.report.figure import prepare
from wholebody.adapters.system.standby import on_standby
from wholebody.domain.core.errors import InputError

Draw = Callable[[Path, Run | None], Path | None]


def report_of(folder: Path, run: Run | None = None) -> Path | None:
    """A report that cannot be written is logged, and costs the run nothing."""
    try:
        return write_report(folder, run)
    except (InputError, OSError) as error:
        structlog.get_logger().error("the report was not written", cause=str(error))
        return None


def drawing(*, ahead: bool) -> AbstractContextManager[Draw]:
    """Gives `report_of`. With `ahead`, an idle core loads Matplotlib for it from now on."""
    return on_standby(report_of, prepare=prepare) if ahead else nullcontext(report_of)
