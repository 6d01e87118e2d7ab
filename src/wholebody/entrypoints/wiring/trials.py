"""Runs many setups, on all cores."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean

from joblib import Parallel, cpu_count, delayed

from wholebody.adapters.recording.folder import claim_folder
from wholebody.adapters.system.terminal import configure_logs, progress_bar
from wholebody.application.tick import Outcome
from wholebody.entrypoints.wiring.assembly import Assembly
from wholebody.entrypoints.wiring.runner import Summary, run_once
from wholebody.entrypoints.wiring.setup import Setup

# Below this many runs, starting the workers takes longer than they save.
_WORTH_WORKERS = 4


def run_all(jobs: Sequence[tuple[Setup, Path]], *, label: str) -> list[Summary]:
    """Run each simulated setup into its folder. The summaries keep that order; a signal cuts the list short."""
    summaries: list[Summary] = []
    workers = min(cpu_count(), len(jobs)) if len(jobs) >= _WORTH_WORKERS else 1
    with progress_bar(lambda: (f"{label} {len(summaries)}/{len(jobs)}", len(summaries) / len(jobs))):
        results: Iterator[Summary] = Parallel(workers, return_as="generator")(
            delayed(_run)(*job) for job in jobs
        )
        for summary in results:
            summaries.append(summary)
            if "signal" in summary:
                break
    return summaries


def _run(setup: Setup, folder: Path) -> Summary:
    configure_logs(level=logging.WARNING)
    return run_once(Assembly(setup), lambda: claim_folder(folder, mission=setup.mission)).summary


def summary_of_trials(trials: Sequence[Summary]) -> Summary:
    """The worst outcome, and the mean of each number that every trial has."""
    outcomes = [trial["outcome"] for trial in trials]
    worst = max(trials, key=lambda trial: list(Outcome).index(trial["outcome"]))
    completed = outcomes.count(Outcome.COMPLETED)
    reason = f"{completed} of {len(trials)} trials completed."
    if completed < len(trials):
        reason += f" Seed {worst['seed']}: {worst['reason']}"
    means = {
        name: fmean(trial["metrics"][name] for trial in trials)
        for name in trials[0]["metrics"]
        if all(isinstance(trial["metrics"].get(name), int | float) for trial in trials)
    }
    metrics = {"completed_share": completed / len(trials), **means}
    shared = {
        key: trials[0][key] for key in ("mission", "scenario", "robot", "resolver", "on", "seed", "version")
    }
    signalled = {"signal": trials[-1]["signal"]} if "signal" in trials[-1] else {}
    return {
        "outcome": worst["outcome"],
        "reason": reason,
        "metrics": metrics,
        **shared,
        **signalled,
        "trials": list(trials),
    }
