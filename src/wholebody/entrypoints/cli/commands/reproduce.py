"""Runs the papers' experiments, and writes one page that compares the results."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from wholebody.adapters.recording.folder import (
    PAPER_RUNS,
    REPORT,
    claim_folder,
    write_atomically,
    write_summary,
)
from wholebody.adapters.report.page import Html, Panel, banner, folded, page, table, tag
from wholebody.adapters.report.report import UNDRAWN
from wholebody.entrypoints.cli.commands.show_summary import exit_status, show_summary
from wholebody.entrypoints.papers.catalog import PAPERS
from wholebody.entrypoints.papers.study import Comparison, Finding, Findings, Study
from wholebody.entrypoints.wiring.inputs.request import make_setup
from wholebody.entrypoints.wiring.session import Summary
from wholebody.entrypoints.wiring.trials import trial_runner

_CAUTION = (
    "The papers' figures come from hardware, unless a caption says otherwise. Ours come from simulation, with "
    "assumed flaws, so compare our two columns with each other and take the paper's as context. Every figure "
    "of ours was computed for this page."
)


def reproduce(paper: str | None, *, cluster: str | None, out: Path | None, as_json: bool) -> int:
    """Run them and return the exit status. Only a fault fails the command; a missed goal is a result."""
    studies: list[Study] = [PAPERS[name] for name in ([paper.lower()] if paper else PAPERS)]
    recipes = list(
        dict.fromkeys(recipe for study in studies for part in study.parts for recipe in part.recipes)
    )
    setups = [make_setup(recipe.request()) for recipe in recipes]
    with trial_runner(cluster) as run_all:
        folder = claim_folder(out, mission="reproduce")
        folders = [folder / PAPER_RUNS / str(index) for index in range(len(recipes))]
        summaries = run_all(list(zip(setups, folders, strict=True)), "reproduce")
    summary = _summary(summaries)
    if "signal" not in summary:
        findings = dict(zip(recipes, map(Finding, summaries, folders), strict=True))
        summary["figures"] = [
            {"authors": study.authors} | figure
            for study in studies
            for part in study.parts
            if isinstance(part, Comparison)
            for figure in part.figures(findings)
        ]
        write_atomically(folder / REPORT, page("The papers, reproduced", _parts(studies, findings)).encode())
    write_summary(folder, summary)
    show_summary(summary, None if "signal" in summary else folder / REPORT, as_json=as_json)
    return exit_status(summary)


def _summary(summaries: Sequence[Summary]) -> Summary:
    last, metrics = summaries[-1], {"runs": len(summaries)}
    if "signal" in last:
        return {"outcome": "stopped", "reason": last["reason"], "metrics": metrics, "signal": last["signal"]}
    for index, summary in enumerate(summaries):
        if summary["outcome"] == "stopped":
            return {"outcome": "stopped", "reason": f"Run {index}: {summary['reason']}", "metrics": metrics}
    return {"outcome": "completed", "reason": "Every experiment ran, in simulation.", "metrics": metrics}


def _parts(studies: Sequence[Study], findings: Findings) -> Iterator[Panel | Html]:
    yield banner("Simulated", _CAUTION)
    for study in studies:
        yield tag("header", tag("h1", study.authors), tag("p", study.title, style="caption"))
        for part in study.parts:
            try:
                yield part.panel(findings)
            except (KeyError, IndexError, ValueError) as error:  # A run that was stopped lacks columns.
                yield Panel(UNDRAWN, caption=repr(error))
    rows = [
        (f"{PAPER_RUNS}/{index}", tag("code", recipe.command()), finding.summary["outcome"])
        for index, (recipe, finding) in enumerate(findings.items())
    ]
    yield folded("The runs", table(("Folder", "Command", "Outcome"), rows))
