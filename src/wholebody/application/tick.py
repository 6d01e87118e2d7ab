"""The values that one tick produces, in the order in which they arise."""

from collections.abc import Mapping
from enum import StrEnum
from typing import Any

from attrs import field, frozen

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.values import value
from wholebody.domain.planning.routes.query import Answer
from wholebody.domain.sensing.samples import (
    ArmSample,
    BaseSample,
    Command,
    OperatorSample,
    PoseSample,
    ScanSample,
    TargetSample,
    WrenchSample,
)

#: In a job, the signal that counts its missions from 1. It is 0 while the robot holds between them.
STEP = "step"


@frozen
class Fault:
    """A reason to stop: which device or part, and what happened."""

    device: str
    cause: str


class OrderKind(StrEnum):
    #: Start the step that the controller was given, once the last is over and the robot rests.
    BEGIN = "begin"
    #: Wind up a mission that has no end of its own.
    END = "end"
    #: The same, and then disarm.
    CLOSE = "close"


@frozen(eq=False)
class Order:
    """What a job's script asks of the controller. `step` describes the one to begin, as the recording stores it."""

    kind: OrderKind
    step: Mapping[str, Any] | None = None


@value(eq=False, kw_only=True)
class Observation:
    """The controller's whole input for one tick. The same observations give the same commands.

    `time` (s) comes from the clock port. A port that is absent, or whose read failed, gives None. `faults` arose
    outside the controller: failed reads, a full disk, a signal.
    """

    time: float
    base: BaseSample | None
    arm: ArmSample | None
    wrench: WrenchSample | None = None
    mocap: PoseSample | None = None
    scans: tuple[ScanSample | None, ...] = ()
    operator: OperatorSample | None = None
    target: TargetSample | None = None
    order: Order | None = None
    answer: Answer | None = None
    faults: tuple[Fault, ...] = ()


@value(eq=False, kw_only=True)
class Decision:
    """The controller's state estimate and command for one tick.

    `time` (s) counts from the first tick. `u` is the commanded velocity, or the measured one under torque control.
    `tool` and `reference` are the actual and desired 4 × 4 poses in the world, `wrench` the environment's on the tool
    (world axes, tool point), `obstacles` the points being avoided (k × 2, world), `active` the names of the active
    limits, and `signals` further named numbers, each of which becomes a column of the run.
    """

    time: float
    command: Command
    q: Vector
    u: Vector
    tool: Matrix
    reference: Matrix | None = None
    wrench: Vector | None = None
    obstacles: Matrix | None = None
    active: tuple[str, ...] = ()
    phase: str = ""
    signals: Mapping[str, float] = field(factory=dict)


@value(eq=False, kw_only=True)
class Truth:
    """A simulator's ground truth. Its `signals` (`clearance`, `contact_force`, ...) become columns too."""

    q: Vector
    tool: Matrix
    signals: Mapping[str, float] = field(factory=dict)


@value(eq=False)
class Tick:
    observation: Observation
    decision: Decision
    truth: Truth | None


class Outcome(StrEnum):
    COMPLETED = "completed"
    MISSED = "missed"
    STOPPED = "stopped"


@frozen
class Ending:
    """How a mission ended. `fault` is set when it was stopped."""

    outcome: Outcome
    reason: str
    fault: Fault | None = None


def stopped_by(fault: Fault) -> Ending:
    return Ending(Outcome.STOPPED, f"{fault.device}: {fault.cause}", fault)
