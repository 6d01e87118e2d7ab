"""The process in which a job's loop runs against the wall clock, whatever its script is doing."""

import gc
import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import nullcontext, suppress
from importlib import import_module
from io import TextIOWrapper
from typing import Any

from attrs import frozen

from wholebody.adapters.system.aside import aside
from wholebody.adapters.system.child import Channel
from wholebody.adapters.system.slot import Slot
from wholebody.adapters.system.terminal import configure_logs
from wholebody.application.tick import Fault, Tick
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.kernel import compile_kernels
from wholebody.entrypoints.wiring.interrupts import Interrupted, on_signals, raise_interrupted
from wholebody.entrypoints.wiring.jobs.backend import SCRIPT, Launch
from wholebody.entrypoints.wiring.jobs.local import LocalJob
from wholebody.entrypoints.wiring.session import Summary
from wholebody.entrypoints.wiring.setup import Setup

#: The kinds of message to the script: a call's result, its exception, or the question before arming.
VALUE, RAISED, CONFIRM = "value", "raised", "confirm"
_POLL_PERIOD = 0.02  # s
# While the next mission is built, the loop gets the interpreter lock back within this time.
_SWITCH_INTERVAL = 100e-6  # s
# What missions import on use. Loading a library holds the interpreter lock for longer than a tick.
_PRELOADED = ("scipy.interpolate",)
_ORPHANED = Fault(SCRIPT, "its process has ended")


@frozen(kw_only=True)
class Host:
    """The child's side. `targets` and `errors` are descriptors: a slot for targets, and the script's standard error."""

    launch: Launch
    asks: bool
    script: int
    targets: int
    errors: int

    def __call__(self, channel: Channel, slot: Slot) -> None:
        sys.stderr = _Forgiving(os.fdopen(self.errors, "wb"), line_buffering=True)
        configure_logs()
        try:
            with on_signals(raise_interrupted):
                job = _PacedJob(self, channel, slot)
        except Interrupted:
            return
        except Exception as error:
            channel.send_whole(RAISED, error)
            return
        with on_signals(job.on_signal):
            if _answer(channel, job, "start"):
                self._serve(job, channel)
                job.close(_ORPHANED)

    def _serve(self, job: LocalJob, channel: Channel) -> None:
        with suppress(EOFError):
            while os.getppid() == self.script:
                if (call := channel.receive(_POLL_PERIOD)) is not None:
                    _answer(channel, job, *call)
                elif job.status().over:
                    job.close(None)  # The script may not call again for long.


def _answer(channel: Channel, job: LocalJob, name: str, *arguments: object) -> bool:
    """A value comes with the status, which the slot may not show yet."""
    try:
        channel.send_whole(VALUE, getattr(job, name)(*arguments), job.status())
    except Exception as error:
        channel.send_whole(RAISED, error)
        return False
    return True


class _PacedJob(LocalJob):
    """A thread ticks the session all the time, so calls only wait for it. As a listener it tells the script."""

    def __init__(self, host: Host, channel: Channel, slot: Slot) -> None:
        self._host, self._channel, self._slot = host, channel, slot
        self._failure: BaseException | None = None
        for module in _PRELOADED:
            import_module(module)
        compile_kernels()
        targets = Slot(host.targets).take
        super().__init__(host.launch, confirm=self._ask, targets=targets, listeners=[nullcontext(self)])

    def start(self) -> None:
        sys.setswitchinterval(_SWITCH_INTERVAL)
        # Collections then see only what the missions leave behind, and run only between them.
        gc.collect()
        gc.freeze()
        gc.disable()
        threading.Thread(target=self._tick_to_the_end, name="loop", daemon=True).start()
        super().start()

    def begin(self, setup: Setup) -> None:
        super().begin(setup)
        self._until(lambda: self._ledger.orders_taken == self._orders_given)

    def on_tick(self, tick: Tick) -> None:
        self._slot.put(self.status())
        # The channel would not show it, if the script has forked a child that lives on.
        if os.getppid() != self._host.script and not self.status().over:
            self._session.loop.interrupt(_ORPHANED)

    def _tick_to_the_end(self) -> None:
        try:
            while self._session.tick():
                pass
        except BaseException as error:
            self._failure = error
        self._running = False
        self._slot.put(self.status())

    def _until(self, done: Callable[[], bool]) -> None:
        while self._running and (self.status().over or not done()):
            time.sleep(self._setup.dt)
        if self._failure is not None:
            raise self._failure

    def _measured(self, work: Callable[[], Summary]) -> Summary:
        gc.collect()
        return aside(work)

    def _ask(self) -> None:
        if not self._host.asks:
            return
        self._channel.send_whole(CONFIRM, None)
        answer = None
        with suppress(EOFError):
            while answer is None and os.getppid() == self._host.script:
                answer = self._channel.receive(_POLL_PERIOD)
        if answer != (True,):
            raise InputError("Not armed: nothing moved.")


class _Forgiving(TextIOWrapper):
    """A log line that nobody can read any more must not cost the run its stop or its summary."""

    def write(self, text: str, /) -> Any:
        with suppress(OSError):
            return super().write(text)

    def flush(self) -> None:
        with suppress(OSError):
            super().flush()
