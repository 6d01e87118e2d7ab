"""The planner for a simulation, whose time stands still while it works."""

from typing import TYPE_CHECKING

from wholebody.application.ports import Clock
from wholebody.domain.planning.routes.query import Answer, Query

if TYPE_CHECKING:
    from wholebody.adapters.planning.answering import Answering

# About what a plan takes on one core, with all that goes with a survey.
_LEAST_TIME, _SURVEY_TIME = 0.02, 2e-5  # s


class InlineRouter:
    """Holds each answer back for as long as it would have taken. That is reckoned from its work, so a run repeats."""

    def __init__(self, clock: Clock) -> None:
        self._clock, self._due = clock, 0.0
        self._answering: Answering | None = None
        self._answer: Answer | None = None

    def ask(self, query: Query) -> None:
        if self._answering is None:
            # Only who plans waits for its kernels.
            from wholebody.adapters.planning.answering import Answering

            self._answering = Answering()
        self._answer = self._answering(query)
        self._due = self._clock.now() + _LEAST_TIME + _SURVEY_TIME * self._answering.work

    def answer(self) -> Answer | None:
        if self._answer is None or self._clock.now() < self._due:
            return None
        answer, self._answer = self._answer, None
        return answer
