"""Why there is no route."""

from wholebody.domain.core.errors import WholebodyError

OUT_OF_REACH, GOAL_BLOCKED, NO_ROUTE, STALLED = "out of reach", "goal blocked", "no route", "stalled"


class NoRoute(WholebodyError):
    """`cause` is "out of reach", "goal blocked" or "no route". The message starts with it, and says more."""

    def __init__(self, cause: str, detail: str = "") -> None:
        super().__init__(cause, detail)
        self.cause = cause

    def __str__(self) -> str:
        return ": ".join(self.args)
