"""The loop's side of the live view, which never waits for it."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Self

import numpy as np
import structlog

from wholebody.adapters.system.child import Child
from wholebody.adapters.system.extras import require
from wholebody.adapters.view.stage import Snapshot, thinned
from wholebody.adapters.view.stagehand import FRAME_TIME, Stagehand
from wholebody.application.tick import Tick
from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.sensing.samples import OperatorSample

_START_TIME = 60.0  # s
_EXIT_TIME = 1.0  # s
_FULL_STICK_DISTANCE = 0.15  # m between the dragged handle and the reference

log = structlog.get_logger()


class LiveView:
    """A listener that puts the newest tick in shared memory. The mission continues if the view dies."""

    def __init__(self, stagehand: Stagehand) -> None:
        require("viser", extra="view")
        self._stagehand = stagehand
        self._due = 0.0
        self._route: Matrix | None = None
        #: The newest tick's reference position and base yaw.
        self.reference: Vector | None = None
        self.yaw = 0.0

    def __enter__(self) -> Self:
        self.child = Child(self._stagehand)
        message = None
        with suppress(EOFError):
            message = self.child.channel.receive(_START_TIME)
        if message is None:
            cause = self.child.obituary()
            self.child.end(0.0)
            raise DeviceError(f"The view did not start: {cause}")
        log.info("open the view in a browser", url=message[1])
        return self

    def __exit__(self, *_: object) -> None:
        self.child.end(_EXIT_TIME)

    def on_tick(self, tick: Tick) -> None:
        decision = tick.decision
        self.reference = (decision.tool if decision.reference is None else decision.reference)[:3, 3]
        self.yaw = float(decision.q[2])
        if (answer := tick.observation.answer) is not None and answer.route is not None:
            self._route = thinned(answer.route)
        if (now := time.monotonic()) < self._due:
            return
        self._due = now + FRAME_TIME
        self.child.slot.put(
            Snapshot(
                time=decision.time,
                phase=decision.phase,
                q=(tick.truth or decision).q,
                reference=None if decision.reference is None else self.reference,
                force=None if decision.wrench is None else decision.wrench[:3],
                points=decision.obstacles,
                active=decision.active,
                route=self._route,
                signals=tick.truth.signals if tick.truth else {},
            )
        )


class DragOperator:
    """An operator whose sticks steer the reference to the dragged handle. An open page is the dead-man."""

    timeout = 1.0

    def __init__(self, view: LiveView, now: Callable[[], float]) -> None:
        self._view, self._now = view, now
        self._hand: tuple[bool, list[float] | None, bool] = (False, None, False)
        self._heard_at = time.monotonic()

    def connect(self) -> None:
        self._heard_at = time.monotonic()

    def close(self) -> None:
        """The view owns the process."""

    def read(self) -> OperatorSample:
        view = self._view
        try:
            while (message := view.child.channel.receive()) is not None:
                self._hand, self._heard_at = message[1:], time.monotonic()
        except EOFError:
            raise DeviceError(f"the view has gone: {view.child.obituary()}") from None
        watched, target, finished = self._hand
        sticks = np.zeros(3)
        if target is not None and view.reference is not None:
            offset = np.array(target) - view.reference
            x, y, z = offset / max(_FULL_STICK_DISTANCE, float(np.linalg.norm(offset)))
            cos, sin = np.cos(view.yaw), np.sin(view.yaw)
            sticks = np.clip([cos * x + sin * y, cos * y - sin * x, z], -1, 1)
        age = time.monotonic() - self._heard_at
        return OperatorSample(
            time=self._now() - age, deadman=watched, base=np.zeros(3), tool=sticks, finish=finished
        )
