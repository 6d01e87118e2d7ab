"""Self-contained HTML reports, drawn from a run folder alone.

It may use `system`, `files` and `recording`.
"""

from wholebody.adapters.report.report import write_report

__all__ = ["write_report"]
