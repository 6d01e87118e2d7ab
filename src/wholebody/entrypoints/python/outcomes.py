"""How a mission of a job ended."""

from collections.abc import Mapping
from typing import Any, Literal

from attrs import frozen

from wholebody.domain.core.errors import WholebodyError


@frozen
class Result:
    """`metrics` are those of the mission's summary, named with their SI unit last."""

    outcome: Literal["completed", "missed", "stopped"]
    reason: str
    metrics: dict[str, Any]


def result_of(summary: Mapping[str, Any]) -> Result:
    return Result(summary["outcome"], summary["reason"], dict(summary["metrics"]))


class _Ended(WholebodyError):
    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return self.result.reason


class Missed(_Ended):
    """A mission ran, but missed its aim. The robot is at rest, and the job may go on."""


class Stopped(_Ended):
    """A fault stopped the robot. The drives are disarmed, the run is stored, and the job is over."""
