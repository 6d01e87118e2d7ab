"""The interface of a thing in the simulated world."""

from typing import Any, ClassVar

from wholebody.adapters.simulation.physics.blueprint import Blueprint
from wholebody.domain.core.settings import Settings
from wholebody.domain.robot.touch import Touch


class Prop:
    """Something in the world, switched on by a section of the scenario.

    Place it relative to `blueprint.start` or `blueprint.tool_start`, so that it suits any robot and heading.
    """

    #: The name of its section of settings.
    name: ClassVar[str]
    settings_class: ClassVar[type]
    #: Whether a laser can see it. With nothing to see, the simulated lasers stay off.
    visible = False

    def __init__(self, settings: Settings) -> None:
        """Take the prop's own section from `settings`."""

    def build(self, blueprint: Blueprint) -> None:
        """Add bodies and geoms."""

    def attach(self, model: Any, data: Any) -> None:
        """Called once the model is compiled and the robot stands at its start."""

    def equip(self, touch: Touch | None) -> None:
        """Called when what the mission means to touch changes."""

    def act(self, time: float) -> None:
        """Called before each physics step."""

    def signals(self) -> dict[str, float]:
        """Ground-truth signals for the recording."""
        return {}
