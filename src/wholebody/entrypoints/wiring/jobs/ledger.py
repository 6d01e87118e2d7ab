"""Notes when each mission of a job had the robot and how it ended, and sums the job up."""

from collections.abc import Callable, Sequence
from typing import Self

from wholebody.application.tick import STEP, Decision, Ending, Outcome, Tick
from wholebody.entrypoints.wiring.session import Summary


class Ledger:
    """A listener. It only assigns whole values, so another thread may read it while the loop runs."""

    def __init__(self, ending: Callable[[], Ending | None]) -> None:
        """`ending` gives the controller's, after the tick."""
        self._ending = ending
        self.latest: Decision | None = None
        self.orders_taken = 0
        #: By a mission's number: the times of its first and latest tick, and its ending by then.
        self.entries: dict[int, tuple[float, float, Ending | None]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    @property
    def busy(self) -> bool:
        return self.latest is not None and bool(self.latest.signals[STEP])

    def on_tick(self, tick: Tick) -> None:
        decision = tick.decision
        if number := int(decision.signals[STEP]):
            first = self.entries[number][0] if number in self.entries else decision.time
            self.entries[number] = first, decision.time, self._ending()
        self.latest = decision
        self.orders_taken += tick.observation.order is not None


def summed_up(whole: Summary, steps: Sequence[Summary]) -> Summary:
    """The job's outcome is the worst of its missions'. `whole` is the verdict on all its ticks together."""
    failed = [step for step in steps if step["outcome"] != Outcome.COMPLETED]
    reason = f"{len(steps) - len(failed)} of {len(steps)} missions completed."
    metrics = {"missions": len(steps), **whole["metrics"]}
    if whole["outcome"] == Outcome.STOPPED or (whole["outcome"] == Outcome.MISSED and not failed):
        return whole | {"metrics": metrics, "steps": list(steps)}
    if failed:
        reason += f" Mission {failed[0]['number']}, {failed[0]['mission']}: {failed[0]['reason']}"
    outcome = Outcome.MISSED if failed else Outcome.COMPLETED
    return {"outcome": str(outcome), "reason": reason, "metrics": metrics, "steps": list(steps)}
