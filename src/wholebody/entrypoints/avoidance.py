"""Builds the collision limits that a robot and its settings call for."""

from wholebody.application.perception import ObstacleMap
from wholebody.domain.limits.constraints import Limit
from wholebody.domain.robot.robot import Robot
from wholebody.domain.settings import Settings


def uses_lasers(settings: Settings) -> bool:
    return False


def obstacle_map(robot: Robot, settings: Settings) -> ObstacleMap | None:
    return None


def avoidance_limits(robot: Robot, dt: float, settings: Settings, *, sees: bool) -> list[Limit]:
    """`sees` says whether there are lasers."""
    return []
