"""Slows simulated time to the wall clock, for a person who is watching."""

import time

from wholebody.application.ports import Clock


class PacedClock:
    """The simulation's results do not change: it only waits between ticks."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._lead = float("inf")

    def now(self) -> float:
        return self._clock.now()

    def wait_until(self, until: float, /) -> None:
        self._clock.wait_until(until)
        lead = until - time.monotonic()
        time.sleep(max(0.0, lead - self._lead))
        self._lead = min(self._lead, lead)
