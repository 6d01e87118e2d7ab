"""The interface of a redundancy resolver."""

from abc import ABC, abstractmethod
from typing import ClassVar

from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.constraints import Constraints
from wholebody.domain.core.settings import Settings
from wholebody.domain.laws.pose_feedback import PoseFeedback
from wholebody.domain.laws.task import Task
from wholebody.domain.resolvers.step import Step
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import CommandMode
from wholebody.domain.sensing.state import State


class Resolver(ABC):
    """Turns a task into a command that satisfies the constraints. A singular or unreachable task does not raise."""

    #: What `--resolver` calls it, and the name of its section of settings.
    name: ClassVar[str]
    settings_class: ClassVar[type]
    mode: ClassVar[CommandMode] = CommandMode.VELOCITY
    #: Whether the arm makes up for the base's lag. The papers' own methods do not.
    compensates_base: ClassVar[bool] = False
    #: Whether the base's twist is given, so that nothing but a limit may change it.
    follows_base: ClassVar[bool] = False
    #: The law that makes a twist of a task. Torque control has none.
    feedback: PoseFeedback | None = None
    #: The user's cost of moving each joint, where the resolver takes one.
    joint_costs: Vector | None = None

    @abstractmethod
    def __init__(self, robot: Robot, dt: float, settings: Settings) -> None: ...

    @abstractmethod
    def resolve(self, state: State, task: Task, constraints: Constraints) -> Step: ...
