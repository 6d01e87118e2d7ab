"""One connection, one arming and one recording. The command line's mission and a script's job both run in one."""

import signal
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack
from pathlib import Path
from typing import Any

import structlog
from attrs import evolve, frozen

from wholebody.adapters.recording.folder import RECORDING, strict_summary, write_summary
from wholebody.adapters.recording.reader import read_run
from wholebody.adapters.recording.recorder import Recorder
from wholebody.adapters.recording.run import Run
from wholebody.adapters.system.twin import has_spare_core
from wholebody.application.loop.control_loop import ControlLoop
from wholebody.application.missions.judging import judged
from wholebody.application.missions.metrics import motion_metrics
from wholebody.application.missions.mission import Record
from wholebody.application.ports import Listener
from wholebody.application.tick import Ending, Fault
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.kernel import compile_kernels
from wholebody.entrypoints.wiring.assembly import Assembly
from wholebody.entrypoints.wiring.drive_reports import DriveReports
from wholebody.entrypoints.wiring.header import header_of
from wholebody.version import VERSION

Summary = dict[str, Any]

log = structlog.get_logger()


def signalled(number: int) -> Fault:
    return Fault("signal", f"{signal.Signals(number).name} was received")


@frozen(eq=False)
class Result:
    """`run` is None if the recording cannot be read back."""

    summary: Summary
    folder: Path
    run: Run | None


class Session:
    """Builds the rig and the controller, and opens the recording. The first `tick` connects, confirms and arms.

    `claim` creates the run's folder, once all input has been accepted. After the last tick, call `conclude`.
    `alone` says that no other run shares the machine, so a simulation may use a second core for its recording.
    """

    def __init__(
        self, assembly: Assembly, claim: Callable[[], Path], *, confirm: Callable[[], None],
        listeners: Sequence[AbstractContextManager[Listener]] = (), alone: bool = False,
    ) -> None:  # fmt: skip
        self._assembly, self._confirm, setup = assembly, confirm, assembly.setup
        self._signals: list[int] = []
        with ExitStack() as stack, ExitStack() as devices:
            self.rig = rig = devices.enter_context(assembly.rig())
            self._timeouts = timeouts = {name: device.timeout for name, device in rig.devices()}
            self.controller, self._drives = assembly.controller(timeouts), DriveReports(rig)
            self.loop = ControlLoop(rig, self.controller, confirm=self._before_arming)
            others = [stack.enter_context(listener) for listener in (*listeners, rig.bulletin) if listener]
            if setup.rig is not None:
                compile_kernels(self.controller, *others, *(device for _, device in rig.devices()))
            self.folder = claim()
            header = header_of(setup, assembly.brief, timeouts)
            simulated = setup.rig is None
            gather = alone and simulated and has_spare_core()
            recorder = Recorder(self.folder / RECORDING, header, wait=simulated, gather=gather)
            self.recorder = stack.enter_context(recorder)
            self._ticks = self.loop.ticks([recorder, *others])
            self._devices, self._stack = devices.pop_all(), stack.pop_all()
        log.info(
            "starting", mission=setup.mission, robot=setup.robot.name, resolver=setup.resolver, on=setup.on
        )

    def on_signal(self, number: int) -> None:
        self._signals.append(number)
        self.loop.interrupt(signalled(number))

    def tick(self) -> bool:
        """Run the loop's next tick. False once it has ended and closed the devices. If it raises, all is closed."""
        try:
            next(self._ticks)
        except StopIteration:
            return False
        except BaseException as error:
            if isinstance(error, InputError):
                (
                    self.folder / RECORDING
                ).unlink()  # It was never armed, so the folder stays free for a retry.
            with self._stack, self._devices:
                raise
        return True

    def conclude(self, amend: Callable[[Summary], Summary] = lambda summary: summary) -> Result:
        """Judge the run from its recording, and store the summary."""
        assembly, recorder, setup = self._assembly, self.recorder, self._assembly.setup
        with self._stack:
            self._devices.close()
            recorder.flush()
            assert self.loop.ending is not None
            run = recorder.read_back() or self.read()
            summary = amend(self.verdict(assembly, self.loop.ending, run)) | {
                "mission": setup.mission,
                "scenario": setup.scenario,
                "robot": setup.robot.name,
                "resolver": setup.resolver,
                "on": setup.on,
                "seed": setup.seed,
                "version": VERSION,
            }
            self.announce(summary := self._drives.amended(summary))
            if self._signals:
                summary["signal"] = self._signals[0]
            recorder.finish(summary)
            if recorder.failure:
                log.error("the recording is incomplete", cause=recorder.failure)
            elif run is not None:
                run = evolve(run, summary=strict_summary(summary))
            try:
                write_summary(self.folder, summary)
            except OSError as error:
                log.error("the summary was not stored", cause=str(error))
        log.info("ended", outcome=summary["outcome"], reason=summary["reason"])
        return Result(summary, self.folder, run)

    def announce(self, summary: Summary) -> None:
        if self.rig.bulletin is not None:
            self.rig.bulletin.announce(f"{summary['outcome']}: {summary['reason']}")

    def read(self, *, span: tuple[float, float] | None = None) -> Run | None:
        try:
            return read_run(self.folder, span=span)
        except InputError as error:
            log.error("the recording cannot be read", cause=str(error))
            return None

    def verdict(self, assembly: Assembly, ending: Ending, run: Run | None) -> Summary:
        """The outcome, reason and metrics of the mission of `assembly`, whose ticks are those of `run`."""
        mission, setup, metrics = assembly.mission, assembly.setup, {}
        ending = mission.conclude(ending)
        if run is not None and len(run.columns.get("t", ())):
            record = Record(run.columns, run.phases)
            metrics = mission.measure(record) | motion_metrics(record)
            if setup.on != "devices":
                ending = judged(mission, record, ending, sees="laser0" in self._timeouts, scene=setup.scene)
        summary: Summary = {"outcome": str(ending.outcome), "reason": ending.reason, "metrics": metrics}
        if ending.fault is not None:
            summary["fault"] = {"device": ending.fault.device, "cause": ending.fault.cause}
        return summary

    def _before_arming(self) -> None:
        self._drives.caution(self.controller.mode)
        self._confirm()
