"""A job's session, ticked by the calls that are made on it."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path

import structlog
from attrs import evolve

from wholebody.adapters.recording.folder import claim_folder
from wholebody.application.loop.controller import ZEROING
from wholebody.application.ports import Listener, Rig
from wholebody.application.tick import Ending, Fault, Order, OrderKind, Outcome
from wholebody.domain.core.arrays import Vector
from wholebody.domain.sensing.samples import TargetSample
from wholebody.entrypoints.wiring.assembly import Assembly
from wholebody.entrypoints.wiring.header import step_of
from wholebody.entrypoints.wiring.jobs.backend import Launch, Status
from wholebody.entrypoints.wiring.jobs.ledger import Ledger, summed_up
from wholebody.entrypoints.wiring.reporting import report_of
from wholebody.entrypoints.wiring.save_calibration import calibration_of, saved
from wholebody.entrypoints.wiring.session import Session, Summary
from wholebody.entrypoints.wiring.setup import JOB, Setup

log = structlog.get_logger()


class HandedTargets:
    """The target port of a job. `take` gives a newer target than the last, or None."""

    timeout = 0.0

    def __init__(self, take: Callable[[], TargetSample | None]) -> None:
        self._take = take
        self.sample: TargetSample | None = None

    def connect(self) -> None:
        pass

    def close(self) -> None:
        pass

    def read(self) -> TargetSample | None:
        self.sample = self._take() or self.sample
        return self.sample


class LocalJob:
    """A `Backend` in which time passes only inside calls.

    Everything that it tells the controller goes through the loop's observations, so the recording replays.
    """

    def __init__(
        self, launch: Launch, *, confirm: Callable[[], None] = lambda: None,
        targets: Callable[[], TargetSample | None] = lambda: None,
        listeners: Sequence[AbstractContextManager[Listener]] = (),
    ) -> None:  # fmt: skip
        self._setup, self._targets = launch.setup, HandedTargets(targets)
        self._ledger = Ledger(lambda: self._session.controller.ending)
        listeners, adapt = [self._ledger, *listeners], None
        if launch.view:
            from wholebody.entrypoints.wiring.viewing import live_view  # An optional extra.

            view, adapt = live_view(launch.setup, interactive=False)
            listeners.append(view)

        def refit(rig: Rig) -> Rig:
            return evolve(adapt(rig) if adapt else rig, target=self._targets)

        self._assembly = self._last = Assembly(launch.setup, refit=refit)
        self._session: Session = Session(
            self._assembly,
            lambda: claim_folder(launch.out, mission=JOB).resolve(),
            confirm=confirm,
            listeners=listeners,
        )
        self._steps: list[Summary] = []
        #: The mission that was begun, until it has been judged.
        self._current: Assembly | None = None
        self._orders_given, self._due = 0, 0.0
        self._running = True
        self._summary: Summary | None = None

    def start(self) -> None:
        self._until(lambda: self._ledger.latest is not None and self._ledger.latest.phase != ZEROING)

    def status(self) -> Status:
        latest, ending = self._ledger.latest, self._session.controller.ending
        over = not self._running or (ending is not None and ending.fault is not None)
        if latest is None:
            start = self._assembly.brief.robot.kinematics(self._assembly.start)
            return Status(0.0, start.q, start.tool, None, busy=False, over=over)
        return Status(latest.time, latest.q, latest.tool, latest.wrench, busy=not self._at_rest(), over=over)

    def perform(self, setup: Setup) -> Summary | None:
        self.begin(setup)
        step = self._see_out()
        if step is not None and setup.mission == "calibrate" and step["outcome"] == Outcome.COMPLETED:
            self._apply_calibration(step)
        return step

    def begin(self, setup: Setup) -> None:
        self._wind_up()
        if not self.status().over:
            # What the job has found since the script's settings were read.
            found = {
                name: self._setup.sections[name] for name in {"calibration"} & self._setup.sections.keys()
            }
            assembly = Assembly(evolve(setup, sections={**setup.sections, **found}), after=self._last)
            assembly.require_devices(self._session.rig)
            self._hand_over(assembly, number=len(self._steps) + 1)
            self._current = assembly
            if assembly.mission.notice:
                log.info(assembly.mission.notice)

    def aim(self, *, pose: Vector | None, twist: Vector | None) -> None:
        self._targets.sample = TargetSample(time=self._session.rig.clock.now(), pose=pose, twist=twist)

    def wait(self, seconds: float) -> None:
        """To the nearest tick. What that leaves over counts towards the next wait, so a rate is kept."""
        clock, dt = self._session.rig.clock, self._setup.dt
        self._due = (self._due if abs(self._due - clock.now()) < dt else clock.now()) + seconds
        self._until(lambda: clock.now() > self._due - dt / 2)

    def on_signal(self, number: int) -> None:
        self._session.on_signal(number)

    def close(self, fault: Fault | None) -> Summary:
        if self._summary is None:
            if fault is not None:
                self._session.loop.interrupt(fault)
            self._order(Order(OrderKind.CLOSE))
            self._until(lambda: False)
            if (ending := self._session.loop.ending) is None:
                return {"outcome": str(Outcome.STOPPED), "reason": "The loop raised an error.", "metrics": {}}
            self._judge()
            # The last mission is judged by itself, and the job as a whole only by its faults and its collisions.
            if ending.fault is None:
                self._session.loop.ending = Ending(Outcome.COMPLETED, "That was between two missions.")
            self._summary = self._session.conclude(partial(summed_up, steps=self._steps)).summary
            if report := report_of(self._session.folder):
                log.info("report", path=str(report))
        return self._summary

    @property
    def folder(self) -> Path:
        return self._session.folder

    def _until(self, done: Callable[[], bool]) -> None:
        """Return once `done()`, or the loop has ended. A fault is always seen through to the end."""
        while self._running and (self.status().over or not done()):
            self._running = False  # Should the tick raise.
            self._running = self._session.tick()

    def _measured(self, work: Callable[[], Summary]) -> Summary:
        return work()

    def _order(self, order: Order) -> None:
        self._orders_given += 1
        self._session.loop.order(order)

    def _at_rest(self) -> bool:
        return self._ledger.orders_taken == self._orders_given and not self._ledger.busy

    def _hand_over(self, assembly: Assembly, *, number: int) -> None:
        controller, step = self._session.controller, assembly.step(self._assembly.lasting)
        if number:
            controller.check_next(step)
        controller.prepare(step)
        self._targets.sample, self._last = None, assembly
        self._order(Order(OrderKind.BEGIN, {"number": number, **step_of(assembly.setup, assembly.brief)}))

    def _wind_up(self) -> None:
        if self._current is not None:
            self._order(Order(OrderKind.END))
            self._see_out()

    def _see_out(self) -> Summary | None:
        self._until(self._at_rest)
        return self._judge()

    def _judge(self) -> Summary | None:
        """Add the current mission to the summary's steps, if it got as far as a tick."""
        assembly, self._current, number, session = self._current, None, len(self._steps) + 1, self._session
        if assembly is None or number not in self._ledger.entries:
            return None
        first, last, ending = self._ledger.entries[number]
        assert ending is not None
        session.recorder.flush()

        def verdict() -> Summary:
            run = session.read(span=(first, last))
            return session.verdict(assembly, ending, run and run.of_step(number))

        setup = assembly.setup
        step = {"number": number, "mission": setup.mission, "resolver": setup.resolver, "start_s": first}
        self._steps.append(step := step | self._measured(verdict))
        session.announce(step)
        log.info(setup.mission, number=number, outcome=step["outcome"], reason=step["reason"])
        return step

    def _apply_calibration(self, step: Summary) -> None:
        setup = self._setup
        self._setup = evolve(
            setup, sections={**setup.sections, "calibration": calibration_of(step["metrics"])}
        )
        step |= saved(step | {"robot": setup.robot.name, "on": setup.on}, self.folder, setup.sections)
        self._hand_over(Assembly(self._setup, after=self._last), number=0)
        self._until(self._at_rest)
