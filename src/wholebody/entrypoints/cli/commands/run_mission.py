"""What every mission command does: run, report, and print the summary.

The viewer and the trial workers are imported on use, so that a plain run starts sooner.
"""

from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path

import structlog
from attrs import evolve, frozen

from wholebody.adapters.recording.folder import claim_folder, write_summary
from wholebody.adapters.system.terminal import progress_bar
from wholebody.application.ports import Listener
from wholebody.domain.core.errors import InputError
from wholebody.entrypoints.cli.commands.show_summary import exit_status, show_summary
from wholebody.entrypoints.wiring.arming import ask_to_arm, require_someone_to_ask
from wholebody.entrypoints.wiring.assembly import Assembly
from wholebody.entrypoints.wiring.inputs.request import Request, make_setup
from wholebody.entrypoints.wiring.reporting import Draw, report_of
from wholebody.entrypoints.wiring.runner import run_once
from wholebody.entrypoints.wiring.save_calibration import save_calibration
from wholebody.entrypoints.wiring.session import Result, Summary
from wholebody.entrypoints.wiring.setup import VIRTUAL_TARGETS, Setup

log = structlog.get_logger()


@frozen(kw_only=True)
class RunOptions:
    """The options that change how a mission is run and shown, not what it does."""

    trials: int | None = None
    cluster: str | None = None
    out: Path | None = None
    as_json: bool = False
    yes: bool = False
    view: bool = False
    interactive: bool = False
    draw: Draw = report_of


def run_mission(request: Request, options: RunOptions) -> int:
    """Run the mission, print its summary, and return the exit status."""
    if options.interactive:
        from wholebody.entrypoints.cli.commands.view import interactive_request

        if not options.view:
            raise InputError("--interactive needs a page to drag in: add --view.")
        request = interactive_request(request)
    if options.cluster is not None and (options.trials is None or request.on not in VIRTUAL_TARGETS):
        raise InputError("--cluster spreads simulated trials: use it with --trials, on sim, rough or ideal.")
    setup = make_setup(request)
    for warning in setup.robot.warnings:
        log.warning(warning, robot=setup.robot.name)
    result = (
        _single(setup, options.out, options)
        if options.trials is None
        else _trials(setup, options.trials, options)
    )
    summary = result.summary
    if setup.mission in ("calibrate", "commission"):
        summary = save_calibration(summary, result.folder, setup.sections)
    show_summary(summary, options.draw(result.folder, result.run), as_json=options.as_json)
    return exit_status(summary)


def _single(setup: Setup, out: Path | None, options: RunOptions) -> Result:
    listeners: list[AbstractContextManager[Listener]] = []
    if options.view:
        from wholebody.entrypoints.wiring.viewing import live_view

        view, refit = live_view(setup, interactive=options.interactive)
        listeners.append(view)
        assembly = Assembly(setup, refit=refit)
    else:
        assembly = Assembly(setup)
    asks = setup.on == "devices" and not options.yes
    if asks:
        require_someone_to_ask(setup, remedy="--yes")
    mission = assembly.mission
    if mission.notice and not asks:
        log.info(mission.notice)
    return run_once(
        assembly,
        partial(claim_folder, out, mission=setup.mission),
        confirm=partial(ask_to_arm, setup, mission.notice) if asks else lambda: None,
        listeners=listeners,
        while_running=progress_bar(lambda: (f"{setup.mission}: {mission.phase}", mission.progress)),
        alone=True,
    )


def _trials(setup: Setup, count: int, options: RunOptions) -> Result:
    from wholebody.entrypoints.wiring.trials import summary_of_trials, trial_runner

    if options.view:
        raise InputError(
            "--view shows one run: drop --trials, or open a trial with `wholebody replay DIR/0 --view`."
        )
    Assembly(setup)  # Reject bad input before the folder is made.
    with trial_runner(options.cluster) as run_all:
        folder = claim_folder(options.out, mission=setup.mission)
        jobs = [(evolve(setup, seed=setup.seed + k), folder / str(k)) for k in range(count)]
        trials, refusal = (run_all(jobs, setup.mission), "") if setup.rig is None else _in_turn(jobs, options)
    summary = summary_of_trials(trials)
    if refusal:
        summary |= {"outcome": "stopped", "reason": f"{summary['reason']} The next was refused. {refusal}"}
    write_summary(folder, summary)
    return Result(summary, folder, None)


def _in_turn(jobs: list[tuple[Setup, Path]], options: RunOptions) -> tuple[list[Summary], str]:
    """Run trials on a rig, one by one. Returns their summaries, and why the next was refused, if it was."""
    trials: list[Summary] = []
    for setup, out in jobs:
        try:
            trials.append(_single(setup, out, options).summary)
        except InputError as error:
            if not trials:
                raise
            return trials, str(error)  # Raising would exit as bad input, which implies that nothing moved.
        if trials[-1]["outcome"] == "stopped":
            break  # Never restart automatically after a fault.
    return trials, ""
