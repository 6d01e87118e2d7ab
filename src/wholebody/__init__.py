"""Whole-body control for an arm on a wheeled base.

The names below are the whole public interface. Everything in the subpackages is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wholebody.version import VERSION

#: Each public name, and the module that defines it.
_HOMES = {
    "InputError": "domain.core.errors",
    "Job": "entrypoints.python.job",
    "Missed": "entrypoints.python.outcomes",
    "NoRoute": "domain.planning.routes.failure",
    "Robot": "domain.robot.robot",
    "Scene": "domain.world.scene",
    "Step": "domain.resolvers.step",
    "Stopped": "entrypoints.python.outcomes",
    "Tracker": "entrypoints.python.tracker",
    "WholebodyError": "domain.core.errors",
    "load_robot": "entrypoints.python.robots",
    "load_scene": "entrypoints.python.scenes",
    "plan": "entrypoints.python.planning",
}

if TYPE_CHECKING:  # Editors and type checkers read only imports. A test keeps these in step.
    from wholebody.domain.core.errors import InputError as InputError
    from wholebody.domain.core.errors import WholebodyError as WholebodyError
    from wholebody.domain.planning.routes.failure import NoRoute as NoRoute
    from wholebody.domain.resolvers.step import Step as Step
    from wholebody.domain.robot.robot import Robot as Robot
    from wholebody.domain.world.scene import Scene as Scene
    from wholebody.entrypoints.python.job import Job as Job
    from wholebody.entrypoints.python.outcomes import Missed as Missed
    from wholebody.entrypoints.python.outcomes import Stopped as Stopped
    from wholebody.entrypoints.python.planning import plan as plan
    from wholebody.entrypoints.python.robots import load_robot as load_robot
    from wholebody.entrypoints.python.scenes import load_scene as load_scene
    from wholebody.entrypoints.python.tracker import Tracker as Tracker
else:
    __all__ = list(_HOMES)

__version__ = VERSION


def __getattr__(name: str) -> Any:
    """Imports on use, so that `--help`, device processes and scripts wait only for what they need."""
    if name not in _HOMES:
        raise AttributeError(f"module 'wholebody' has no attribute {name!r}")
    return getattr(import_module(f"wholebody.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    """So that a prompt or a notebook completes the names that are not imported yet."""
    return sorted({*_HOMES, *(name for name in globals() if name.startswith("__"))})
