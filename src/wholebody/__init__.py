"""Whole-body control for an arm on a wheeled base.

The names below are the whole public interface. Everything in the subpackages is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wholebody.version import VERSION

if TYPE_CHECKING:
    from wholebody.domain.core.errors import InputError, WholebodyError
    from wholebody.domain.planning.routes.failure import NoRoute
    from wholebody.domain.resolvers.step import Step
    from wholebody.domain.robot.robot import Robot
    from wholebody.domain.world.scene import Scene
    from wholebody.entrypoints.python.job import Job
    from wholebody.entrypoints.python.outcomes import Missed, Stopped
    from wholebody.entrypoints.python.planning import plan
    from wholebody.entrypoints.python.robots import load_robot
    from wholebody.entrypoints.python.scenes import load_scene
    from wholebody.entrypoints.python.tracker import Tracker

__version__ = VERSION
__all__ = [
    "InputError",
    "Job",
    "Missed",
    "NoRoute",
    "Robot",
    "Scene",
    "Step",
    "Stopped",
    "Tracker",
    "WholebodyError",
    "load_robot",
    "load_scene",
    "plan",
]


def __getattr__(name: str) -> Any:
    """Imports on use, so that `--help` and device processes do not wait for the numerical libraries."""
    if name not in __all__:
        raise AttributeError(f"module 'wholebody' has no attribute {name!r}")
    public = import_module("wholebody.entrypoints.python.public")
    # A job brings the simulator and the recorder with it, which no other name needs.
    return getattr(import_module("wholebody.entrypoints.python.job") if name == "Job" else public, name)


def __dir__() -> list[str]:
    """So that a prompt or a notebook completes the names that are not imported yet."""
    return sorted({*__all__, *(name for name in globals() if name.startswith("__"))})
