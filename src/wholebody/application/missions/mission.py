"""The base classes of missions, and their inputs."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, final

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from wholebody.application.tick import Ending, Observation, Outcome
from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.core.settings import Settings
from wholebody.domain.laws.task import Task
from wholebody.domain.paths.waypoints import Waypoints
from wholebody.domain.planning.routes.query import Query
from wholebody.domain.robot.kinematics import Kinematics
from wholebody.domain.robot.robot import Robot
from wholebody.domain.robot.touch import Touch
from wholebody.domain.sensing.samples import CommandMode
from wholebody.domain.sensing.state import State
from wholebody.domain.sensing.wrench import SensedWrench
from wholebody.domain.world.scene import Scene

Metrics = dict[str, Any]


@frozen(kw_only=True)
class Brief:
    """A mission's inputs before the run. `dt` is in s; `waypoints` come from the file that its `path` names."""

    robot: Robot
    dt: float
    settings: Settings
    seed: int = 0
    waypoints: Waypoints | None = None
    #: What the controller is told: it has no hidden solid.
    scene: Scene | None = None
    #: False if the user has forbidden the arm to make up for the base's lag.
    compensates_base: bool = True
    mode: CommandMode = CommandMode.VELOCITY


@frozen(eq=False)
class Record:
    """A finished run: the export's columns, and each tick's phase. In simulation the state is the true one."""

    columns: Mapping[str, Vector]
    phases: NDArray[np.str_]

    def stack(self, *names: str) -> NDArray[np.float64]:
        return np.column_stack([self.columns[name] for name in names])

    def configurations(self, robot: Robot) -> NDArray[np.float64]:
        """q at each tick."""
        joints = [name for name in self.columns if name.startswith("q_")][: len(robot.joints)]
        return self.stack("base_x", "base_y", "base_yaw", *joints)


class Mission(ABC):
    """Produces the tool's task on each tick, starting from wherever the robot is.

    It does not know which devices it drives. Its constructor raises `InputError` for input that it can reject.
    """

    #: Its command, and the name of its section of settings.
    name: ClassVar[str]
    settings_class: ClassVar[type]
    default_scenario: ClassVar[str]
    default_resolver: ClassVar[str] = "qp"
    #: The settings that each give it a goal, of which a user gives one. With a goal it needs nothing else of a
    #: scenario, so it runs in any mission's, and its default one is only a sample.
    goals: ClassVar[tuple[str, ...]] = ()
    #: The command modes that it supports. Torque control needs a reference pose, and would be unstable inside an
    #: admittance loop.
    modes: tuple[CommandMode, ...] = (CommandMode.VELOCITY,)
    #: Whether the arm should make up for the base's lag under any resolver.
    compensates_base: bool = False
    #: Whether its task is a velocity for each drive, to which nothing may be added.
    commands_drives: ClassVar[bool] = False
    #: Whether it follows a timed trajectory, so that its clock must ramp down and up around a pause.
    keeps_time: bool = False
    #: Whether `operator.steer` may shift its target.
    steerable: ClassVar[bool] = False
    #: Whether it needs `State.seen` from the lasers even without a scene.
    maps: ClassVar[bool] = False
    #: The devices that the rig must have. A mission that cannot work without a wrench is a `ForceMission`.
    needs_wrench: bool = False
    needs_operator: bool = False
    needs_targets: bool = False
    #: Whether it may ask the planner: see `query`.
    plans: bool = False
    #: While it is set, the mission gets no step, and the robot brakes and holds as in a pause.
    waiting: bool = False
    #: What the user must know before it is armed.
    notice: str = ""
    #: What of the scene it means to touch, from its first step on.
    touch: Touch | None = None
    #: Recorded with each tick, and shown beside the progress bar.
    phase: str = ""
    #: From 0 to 1.
    progress: float = 0.0

    @property
    def needs_unloaded_wrench(self) -> bool:
        """Whether to refuse to arm while the force sensor reads a load."""
        return self.needs_wrench

    @property
    def query(self) -> Query | None:
        """What it waits for the planner to answer, in a later observation. The same object until then."""
        return None

    @abstractmethod
    def __init__(self, brief: Brief) -> None: ...

    @abstractmethod
    def step(self, state: State) -> Task | Ending: ...

    def check_start(self, start: Kinematics) -> None:  # noqa: B027
        """Called before arming, to raise `InputError`. `start` has the arm as measured, and the base at the origin."""

    def observe(self, observation: Observation, sent: Vector) -> None:  # noqa: B027
        """Called first on every tick, in a pause too, with the raw samples and the u that has held since the last."""

    def path_ahead(self) -> Callable[[float], Matrix] | None:
        """The tool's pose so many mission seconds after the last step, if it follows a path. A stop keeps to it."""
        return None

    def resume(self) -> None:  # noqa: B027
        """Called before the first step after a pause."""

    def cut_short(self) -> Ending:
        """The ending if an operator finishes now."""
        return Ending(Outcome.MISSED, f"The operator finished `{self.name}` at {self.progress:.0%}.")

    def conclude(self, ending: Ending) -> Ending:
        """The `ending`, after any work that is too slow for a tick. Called once the drives are closed."""
        return ending

    def finish(self) -> Ending | None:
        """An operator who does not steer the mission pressed finish. None means that it winds up in its next steps."""
        return self.cut_short()

    def judge(self, truth: Record, ending: Ending) -> Ending:
        """The `ending` of a simulated run, corrected by what truly happened."""
        return ending

    @abstractmethod
    def measure(self, record: Record) -> Metrics:
        """The summary's metrics, named with their SI unit last. The run may have stopped at any tick."""


class ForceMission(Mission):
    """A mission that needs the force sensor. It implements `react`, which gets the wrench on every tick."""

    needs_wrench = True

    @final
    def step(self, state: State) -> Task | Ending:
        if state.wrench is None:
            raise DeviceError(f"`{self.name}` got no wrench from the force sensor")
        return self.react(state, state.wrench)

    @abstractmethod
    def react(self, state: State, wrench: SensedWrench) -> Task | Ending:
        """Like `step`. `wrench` is the environment's on the tool: filtered, in world axes, at the tool point."""
