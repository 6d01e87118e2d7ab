"""The names that `wholebody` exports."""

from wholebody.domain.core.errors import InputError, WholebodyError
from wholebody.domain.resolvers.step import Step
from wholebody.domain.robot.robot import Robot
from wholebody.entrypoints.python.robots import load_robot
from wholebody.entrypoints.python.tracker import Tracker

__all__ = ["InputError", "Robot", "Step", "Tracker", "WholebodyError", "load_robot"]
