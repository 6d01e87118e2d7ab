"""Whole-body control for an arm on a wheeled base.

The names below are the whole public interface. Everything in the subpackages is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wholebody.domain.errors import InputError, WholebodyError
    from wholebody.domain.resolvers.step import Step
    from wholebody.domain.robot.robot import Robot
    from wholebody.entrypoints.library import Tracker, load_robot

__all__ = ["InputError", "Robot", "Step", "Tracker", "WholebodyError", "load_robot"]

# Imported on use, so that `--help` and device processes do not wait for the numerical libraries.
_HOMES = {
    "InputError": "domain.errors",
    "WholebodyError": "domain.errors",
    "Step": "domain.resolvers.step",
    "Robot": "domain.robot.robot",
    "Tracker": "entrypoints.library",
    "load_robot": "entrypoints.library",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'wholebody' has no attribute {name!r}")
    return getattr(import_module(f"wholebody.{_HOMES[name]}"), name)
