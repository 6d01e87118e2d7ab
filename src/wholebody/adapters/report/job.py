"""The parts of a report that only a job has."""

from collections.abc import Iterator, Mapping

from wholebody.adapters.recording.run import Run
from wholebody.adapters.report.circumstances import listing
from wholebody.adapters.report.metrics import metrics_panel
from wholebody.adapters.report.page import Html, Panel, banner, folded, table, tag
from wholebody.application.tick import STEP


def overview(run: Run, steps: Mapping[int, Run]) -> Panel:
    rows = [
        (
            tag("a", f"{number}. {step.header['mission']}", href=f"#mission-{number}", style="value"),
            tag("span", f"{run.columns['t'][run.columns[STEP] == number][0]:.1f} s", style="value"),
            tag("span", f"{step.columns['t'][-1]:.1f} s", style="value"),
            *((step.summary["outcome"], step.summary["reason"]) if step.summary else ("unknown", "")),
        )
        for number, step in steps.items()
    ]
    head = ("Mission", "Began", "Took", "Outcome", "Reason")
    return Panel("Missions", table(head, rows) if rows else Html(), "" if rows else "The job ran none.")


def heading(number: int, step: Run) -> Iterator[Panel | Html]:
    yield tag("header", tag("h1", f"{number}. {step.header['mission']}"), id=f"mission-{number}")
    if (summary := step.summary) is not None:
        yield banner(summary["outcome"].capitalize(), summary["reason"], outcome=summary["outcome"])
    yield tag("p", f"resolver {step.header['resolver']} · times count from its start", style="caption")
    if summary is not None:
        yield metrics_panel(summary["metrics"])


def settings(step: Run) -> Html:
    return folded(f"Settings of this {step.header['mission']}", listing(step.header["settings"]))
