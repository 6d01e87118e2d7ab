"""Builds the collision and strength limits that a robot and its settings call for."""

from wholebody.application.missions.mission import Brief
from wholebody.domain.core.settings import Settings
from wholebody.domain.limits.limit import Limit
from wholebody.domain.limits.obstacles import ObstacleLimit
from wholebody.domain.limits.self_collision import SelfCollisionLimit, SelfCollisionSettings
from wholebody.domain.limits.strength import StrengthLimit, strength_of
from wholebody.domain.robot.description import Laser
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.obstacle_memory import ObstacleMemory
from wholebody.domain.sensing.obstacle_settings import ObstacleSettings
from wholebody.domain.world.sightings.sight import Sight


def laser_memory(brief: Brief, lasers: tuple[Laser, ...], *, maps: bool) -> ObstacleMemory | Sight:
    """The whole room's with a scene, or for a mission that `maps`; or else only what is near the base."""
    if brief.scene is None and not maps:
        return ObstacleMemory(brief.robot, brief.settings.of(ObstacleSettings), lasers=lasers)
    return Sight(
        brief.robot, brief.settings, told=brief.scene.table() if brief.scene else None, lasers=lasers
    )


def avoidance_limits(robot: Robot, dt: float, settings: Settings, *, sees: bool) -> list[Limit]:
    """Obstacle avoidance if `sees` (there are lasers), and self-collision avoidance if the arm has shapes."""
    limits: list[Limit] = [ObstacleLimit(robot, dt, settings)] if sees else []
    if robot.description.has_shapes and settings.of(SelfCollisionSettings).avoid:
        limits.append(SelfCollisionLimit(robot, dt, settings))
    if (strength := strength_of(robot, settings)).names:
        limits.append(StrengthLimit(robot, dt, settings, strength))
    return limits
