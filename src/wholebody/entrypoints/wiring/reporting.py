"""Draws the report of a run that has just ended."""

from pathlib import Path

import structlog

from wholebody.adapters.recording.run import Run
from wholebody.adapters.report import write_report
from wholebody.domain.core.errors import InputError


def report_of(folder: Path, run: Run | None = None) -> Path | None:
    """A report that cannot be written is logged, and costs the run nothing."""
    try:
        return write_report(folder, run)
    except (InputError, OSError) as error:
        structlog.get_logger().error("the report was not written", cause=str(error))
        return None
