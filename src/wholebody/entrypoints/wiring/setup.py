"""One checked value, from which a run can be built in any process."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from attrs import frozen

from wholebody.application.loop.settings import ControlSettings
from wholebody.application.missions.hold import Hold
from wholebody.domain.core.settings import Settings
from wholebody.domain.paths.waypoints import Waypoints
from wholebody.domain.robot.description import RobotDescription
from wholebody.domain.sensing.samples import CommandMode
from wholebody.domain.world.scene import Scene
from wholebody.entrypoints.wiring.names.catalog import RESOLVERS

_TORQUE_RATE = 1000.0  # Hz
#: The mission of a setup whose missions come one by one, from a script.
JOB = Hold.name

Target = Literal["sim", "rough", "ideal", "emulated", "devices"]
#: What `--on` takes beside a rig file.
VIRTUAL_TARGETS: tuple[Target, ...] = ("sim", "rough", "ideal")


@frozen(kw_only=True)
class Setup:
    """All that a run is made from, with no file left to read but `rig`. It can be pickled.

    `sections` are the settings that were given, by name; the others have their defaults.
    """

    mission: str
    scenario: str
    robot: RobotDescription
    resolver: str
    on: Target
    seed: int
    sections: Mapping[str, Any]
    waypoints: Waypoints | None = None
    #: Whole, with its hidden solids.
    scene: Scene | None = None
    rig: Path | None = None

    def settings(self) -> Settings:
        return Settings(*self.sections.values())

    @property
    def mode(self) -> CommandMode:
        return RESOLVERS[self.resolver].mode

    @property
    def dt(self) -> float:
        default = _TORQUE_RATE if self.mode is CommandMode.TORQUE else self.robot.rate
        return 1 / (self.settings().of(ControlSettings).rate or default)
