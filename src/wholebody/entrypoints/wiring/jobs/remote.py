"""The script's handle on a job whose loop runs in a process of its own."""

import os
import signal
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from wholebody.adapters.system.child import Child
from wholebody.adapters.system.slot import Slot
from wholebody.application.tick import Fault, Outcome
from wholebody.domain.core.arrays import Vector
from wholebody.domain.sensing.samples import TargetSample
from wholebody.entrypoints.wiring.jobs.backend import Launch, Status
from wholebody.entrypoints.wiring.jobs.host import CONFIRM, RAISED, Host
from wholebody.entrypoints.wiring.session import Summary
from wholebody.entrypoints.wiring.setup import Setup

_POLL_PERIOD = 0.02  # s
_PATIENCE = 60.0  # s for the process to stop the robot and close its devices
_STANDARD_ERROR = 2


class RemoteJob:
    """A `Backend`. Targets and the status go through slots, so neither side can hold the other up."""

    def __init__(self, launch: Launch, *, confirm: Callable[[], None] | None) -> None:
        """`confirm` is called between connecting and arming, and raises to decline."""
        self._confirm = confirm
        self._status: Status | None = None
        self._summary: Summary | None = None
        self._ended = self._unanswered = False
        targets, errors = os.memfd_create("targets"), os.dup(_STANDARD_ERROR)
        try:
            self._targets = Slot(targets)
            host = Host(
                launch=launch, asks=confirm is not None, script=os.getpid(), targets=targets, errors=errors
            )
            self._child = Child(host, share=(targets, errors))
        finally:
            os.close(targets)
            os.close(errors)

    def start(self) -> None:
        try:
            self._answer()
        except BaseException:
            self.on_signal(signal.SIGTERM)
            self._end()
            raise

    def status(self) -> Status:
        """It leaves the channel alone, so another thread may watch while a call waits for its answer."""
        with suppress(ValueError):  # The slot is closed.
            self._hear(self._child.slot.take())
        if self._status is None:
            return Status(0.0, np.zeros(0), np.eye(4), None, busy=False, over=True)
        return self._status if self._child.alive else self._status._replace(over=True)

    def perform(self, setup: Setup) -> Summary | None:
        step: Summary | None = self._call("perform", setup)
        return step

    def begin(self, setup: Setup) -> None:
        self._call("begin", setup)

    def aim(self, *, pose: Vector | None, twist: Vector | None) -> None:
        if not self._ended:
            self._targets.put(TargetSample(time=time.monotonic(), pose=pose, twist=twist))

    def wait(self, seconds: float) -> None:
        due = time.monotonic() + seconds
        while not self.status().over and (left := due - time.monotonic()) > 0:
            time.sleep(min(left, _POLL_PERIOD))

    def on_signal(self, number: int) -> None:
        if not self._ended:
            with suppress(ProcessLookupError):
                os.kill(self._child.pid, number)

    def close(self, fault: Fault | None) -> Summary:
        try:
            self._summary = self._call("close", fault) or self._summary
        finally:
            self._end()
        assert self._summary is not None
        return self._summary

    def _call(self, name: str, *arguments: object) -> Any:
        if self._ended:
            return None
        self._child.channel.send_whole(name, *arguments)
        try:
            return self._answer()
        except BaseException:
            if self._unanswered:
                # Such as a timer's exception. The mission must not go on, and its answer is still to come.
                self._abandon()
            raise

    def _abandon(self) -> None:
        self.on_signal(signal.SIGTERM)
        with suppress(Exception):
            self._answer()

    def _answer(self) -> Any:
        """None if the process has died."""
        self._unanswered = True
        while True:
            try:
                message = self._child.channel.receive(_POLL_PERIOD)
            except EOFError:
                self._bury()
                message = None, None, None
            if message is not None and message[0] == CONFIRM and self._confirm is not None:
                self._confirm()
                self._child.channel.send_whole(True)
            elif message is not None:
                self._unanswered = False
                if message[0] == RAISED:
                    raise message[1]
                self._hear(message[2])
                return message[1]

    def _hear(self, status: Status | None) -> None:
        known = self._status
        if status is not None and (known is None or (status.time, status.over) > (known.time, known.over)):
            self._status = status

    def _bury(self) -> None:
        """The drives' own processes stop them, but nobody is left to hear whether they did."""
        self._child.wait(1.0)
        cause = self._child.obituary()
        self._summary = {
            "outcome": str(Outcome.STOPPED),
            "reason": f"loop: {cause}. The stop is not confirmed: press the emergency stop if the robot moves.",
            "metrics": {},
        }
        self._end()

    def _end(self) -> None:
        if not self._ended:
            self._ended = True
            self._child.end(_PATIENCE)
            self._targets.close()
