"""What every resolver looks like."""

from abc import ABC, abstractmethod
from typing import ClassVar

from wholebody.domain.limits.constraints import Constraints
from wholebody.domain.resolvers.step import Step
from wholebody.domain.robot.robot import Robot
from wholebody.domain.samples import CommandMode
from wholebody.domain.settings import Settings
from wholebody.domain.state import State
from wholebody.domain.task import Task


class Resolver(ABC):
    """Turns a task into a command that keeps the constraints. It does not raise on a hard geometry."""

    mode: ClassVar[CommandMode] = CommandMode.VELOCITY
    #: Whether the arm makes up for the base's lag. The papers' own methods do not.
    compensates_base: ClassVar[bool] = False

    @abstractmethod
    def __init__(self, robot: Robot, dt: float, settings: Settings) -> None: ...

    @abstractmethod
    def resolve(self, state: State, task: Task, constraints: Constraints) -> Step: ...
