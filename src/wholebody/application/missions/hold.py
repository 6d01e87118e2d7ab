"""What a job runs while it has no mission."""

from wholebody.application.missions.mission import Brief, Metrics, Mission, Record
from wholebody.application.tick import Ending, Outcome
from wholebody.domain.laws.task import Task
from wholebody.domain.sensing.samples import CommandMode
from wholebody.domain.sensing.state import State

HOLDING = "holding"


class Hold(Mission):
    """Always waits, so the brakes have the robot."""

    name = "job"
    default_scenario = "open-floor"
    modes = tuple(CommandMode)
    # A later mission may plan among all that the lasers have seen.
    maps = True
    phase, waiting = HOLDING, True

    def __init__(self, brief: Brief) -> None:
        pass

    def step(self, state: State) -> Task | Ending:
        return self.cut_short()

    def finish(self) -> None:
        return None

    def cut_short(self) -> Ending:
        return Ending(Outcome.COMPLETED, "The job ran no mission.")

    def measure(self, record: Record) -> Metrics:
        return {}
