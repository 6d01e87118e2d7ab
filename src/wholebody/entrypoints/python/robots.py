"""Loads a robot."""

from os import PathLike
from pathlib import Path

from wholebody.adapters.files.robot.robot_file import read_robot
from wholebody.domain.robot.robot import Robot


def load_robot(name: str | PathLike[str]) -> Robot:
    """A built-in robot by its name, or the robot that a robot file describes."""
    return Robot(read_robot(name if isinstance(name, str) else Path(name)))
