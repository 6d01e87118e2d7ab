"""Runs many setups, on all cores or on a cluster."""

import logging
from collections.abc import Callable, Iterator, Sequence, Sized
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

import structlog
from joblib import Parallel, cpu_count, delayed

from wholebody.adapters.recording.folder import claim_folder, write_atomically
from wholebody.adapters.system.cluster import Cluster
from wholebody.adapters.system.terminal import configure_logs, progress_bar
from wholebody.application.tick import Outcome
from wholebody.entrypoints.wiring.assembly import Assembly
from wholebody.entrypoints.wiring.runner import run_once
from wholebody.entrypoints.wiring.session import Summary
from wholebody.entrypoints.wiring.setup import Setup

# Below this many runs, starting the workers takes longer than they save.
_WORTH_WORKERS = 4

Jobs = Sequence[tuple[Setup, Path]]

log = structlog.get_logger()


@contextmanager
def trial_runner(cluster: str | None) -> Iterator[Callable[[Jobs, str], list[Summary]]]:
    """Gives what runs each simulated setup into its folder, under a label, and lists the summaries in that order.

    `cluster` is a Dask scheduler's address. One that does not answer is refused here, before any folder is made.
    """
    if cluster is None:
        yield _run_here
    else:
        with Cluster(cluster) as workers:
            yield partial(_run_on, workers)


@contextmanager
def _progress(done: Sized, jobs: Jobs, label: str) -> Iterator[None]:
    """Shows how many are `done`. If the series is cut short, says where they are, since no summary will."""
    try:
        with progress_bar(lambda: (f"{label} {len(done)}/{len(jobs)}", len(done) / len(jobs))):
            yield
    except BaseException:
        if len(done):
            folder = jobs[0][1].parent
            log.warning(f"{len(done)} of {len(jobs)} runs are kept. To draw them: wholebody report {folder}")
        raise


def _run_here(jobs: Jobs, label: str) -> list[Summary]:
    """A signal cuts the list short."""
    summaries: list[Summary] = []
    workers = min(cpu_count(), len(jobs)) if len(jobs) >= _WORTH_WORKERS else 1
    with _progress(summaries, jobs, label):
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


def _run_on(cluster: Cluster, jobs: Jobs, label: str) -> list[Summary]:
    """Each run is stored as it arrives, so a signal or a lost scheduler costs only those that had not."""
    done: dict[int, Summary] = {}
    with _progress(done, jobs, label):
        for index, (summary, files) in cluster.results(_run_and_pack, [setup for setup, _ in jobs]):
            folder = claim_folder(jobs[index][1], mission=label)
            for name, content in files.items():
                write_atomically(folder / Path(name).name, content)
            done[index] = summary
    return [done[index] for index in range(len(jobs))]


def _run_and_pack(setup: Setup) -> tuple[Summary, dict[str, bytes]]:
    """On a worker, which shares no folder with the caller."""
    with TemporaryDirectory() as folder:
        summary = _run(setup, Path(folder))
        return summary, {path.name: path.read_bytes() for path in sorted(Path(folder).iterdir())}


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
