"""Runs one setup into one folder: the recording and the summary."""

import signal
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack
from pathlib import Path
from typing import Any

import structlog
from attrs import frozen

from wholebody.adapters.recording.folder import RECORDING, write_summary
from wholebody.adapters.recording.reader import Run, read_run
from wholebody.adapters.recording.recorder import Recorder
from wholebody.application.loop.control_loop import ControlLoop
from wholebody.application.missions.judging import judged
from wholebody.application.missions.metrics import motion_metrics
from wholebody.application.missions.mission import Metrics, Record
from wholebody.application.ports import Listener
from wholebody.application.tick import Ending, Fault
from wholebody.domain.core.errors import InputError
from wholebody.entrypoints.wiring.assembly import Assembly
from wholebody.entrypoints.wiring.drive_reports import DriveReports
from wholebody.entrypoints.wiring.header import header_of
from wholebody.entrypoints.wiring.interrupts import on_signals, raise_interrupted
from wholebody.version import VERSION

Summary = dict[str, Any]

log = structlog.get_logger()


@frozen(eq=False)
class Result:
    """`run` is None if the recording cannot be read back."""

    summary: Summary
    folder: Path
    run: Run | None


def run_once(
    assembly: Assembly,
    claim: Callable[[], Path],
    *,
    confirm: Callable[[], None] = lambda: None,
    listeners: Sequence[AbstractContextManager[Listener]] = (),
    while_running: AbstractContextManager[None] | None = None,
) -> Result:
    """Run and record one mission.

    `claim` creates the run's folder, once all input has been accepted. `while_running` is entered after `confirm`.
    """
    setup, signals = assembly.setup, []

    def confirm_interruptibly() -> None:
        drives.caution(controller.mode)
        with on_signals(raise_interrupted):
            confirm()
        if while_running is not None:
            stack.enter_context(while_running)

    with ExitStack() as stack:
        with assembly.rig() as rig:
            timeouts = {name: device.timeout for name, device in rig.devices()}
            controller, drives = assembly.controller(timeouts), DriveReports(rig)
            loop = ControlLoop(rig, controller, confirm=confirm_interruptibly)

            def interrupt(number: int) -> None:
                signals.append(number)
                loop.interrupt(Fault("signal", f"{signal.Signals(number).name} was received"))

            others = [stack.enter_context(listener) for listener in listeners]
            folder = claim()
            header = header_of(setup, assembly.brief, timeouts)
            recorder = stack.enter_context(Recorder(folder / RECORDING, header, wait=setup.rig is None))
            log.info(
                "starting",
                mission=setup.mission,
                robot=setup.robot.name,
                resolver=setup.resolver,
                on=setup.on,
            )
            # It stays in place until the summary is written, so a second signal loses nothing.
            stack.enter_context(on_signals(interrupt))
            try:
                ending = loop.run([recorder, *others])
            except InputError:
                (folder / RECORDING).unlink()  # It was never armed, so the folder stays free for a retry.
                raise
        recorder.flush()
        ending, run, metrics = assembly.mission.conclude(ending), None, {}
        try:
            run = read_run(folder)
        except InputError as error:
            log.error("the recording cannot be read", cause=str(error))
        if run is not None and len(run.columns.get("t", ())):
            record = Record(run.columns, run.phases)
            metrics = assembly.mission.measure(record) | motion_metrics(record)
            if setup.on != "devices":
                ending = judged(
                    assembly.mission, record, ending, sees="laser0" in timeouts, scene=setup.scene
                )
        summary = drives.amended(_summary(assembly, ending, metrics))
        if signals:
            summary["signal"] = signals[0]
        recorder.finish(summary)
        if recorder.failure:
            log.error("the recording is incomplete", cause=recorder.failure)
        try:
            write_summary(folder, summary)
        except OSError as error:
            log.error("the summary was not stored", cause=str(error))
    log.info("ended", outcome=summary["outcome"], reason=summary["reason"])
    return Result(summary, folder, run)


def _summary(assembly: Assembly, ending: Ending, metrics: Metrics) -> Summary:
    setup = assembly.setup
    summary: Summary = {"outcome": str(ending.outcome), "reason": ending.reason, "metrics": metrics}
    if ending.fault is not None:
        summary["fault"] = {"device": ending.fault.device, "cause": ending.fault.cause}
    return summary | {
        "mission": setup.mission,
        "scenario": setup.scenario,
        "robot": setup.robot.name,
        "resolver": setup.resolver,
        "on": setup.on,
        "seed": setup.seed,
        "version": VERSION,
    }
