"""Builds the collision and strength limits that a robot and its settings call for."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from wholebody.application.loop.task_solver import TaskSolver
from wholebody.application.missions.mission import Brief
from wholebody.domain.core.settings import Settings
from wholebody.domain.limits.limit import Limit
from wholebody.domain.limits.limits import Limits, LimitSettings
from wholebody.domain.limits.obstacles import ObstacleLimit
from wholebody.domain.limits.self_collision import SelfCollisionLimit, SelfCollisionSettings
from wholebody.domain.limits.strength import StrengthLimit, strength_of
from wholebody.domain.resolvers.resolver import Resolver
from wholebody.domain.robot.description import Laser
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.obstacle_memory import ObstacleMemory
from wholebody.domain.sensing.obstacle_settings import ObstacleSettings
from wholebody.domain.world.margins import deck_of, margins_of
from wholebody.domain.world.scene import Scene
from wholebody.domain.world.solids import Solids
from wholebody.domain.world.surroundings import Surroundings

if TYPE_CHECKING:
    from wholebody.domain.world.sightings.sight import Sight


def laser_memory(
    brief: Brief, lasers: tuple[Laser, ...], *, told: Solids | None, maps: bool
) -> "ObstacleMemory | Sight":
    """The whole room's with a scene, or for a mission that `maps`; or else only what is near the base."""
    if told is None and not maps:
        return ObstacleMemory(brief.robot, brief.settings.of(ObstacleSettings), lasers=lasers)
    # Imported on use: other runs need not compile its kernels.
    from wholebody.domain.world.sightings.sight import Sight

    return Sight(brief.robot, brief.settings, told=told, lasers=lasers)


def surroundings_of(
    robot: Robot, settings: Settings, told: Scene | None, *, known: Surroundings | None = None
) -> Surroundings | None:
    """Those that are `known` from the step before serve again if they fit, since a large map's take long to build."""
    if told is None:
        return None
    deck = deck_of(robot.description, margins_of(settings))
    return known if known is not None and known.deck == deck else Surroundings(told, deck=deck)


def kinematic_solver(
    robot: Robot, dt: float, settings: Settings, resolver: type[Resolver], *, surroundings: Surroundings | None = None,
    extra: Sequence[Limit] = (),
) -> TaskSolver:  # fmt: skip
    """For a caller that has no devices: the resolver, under every limit that needs no sensor."""
    limits = [*avoidance_limits(robot, dt, settings, sees=False, surroundings=surroundings), *extra]
    return TaskSolver(
        robot, dt, resolver(robot, dt, settings), Limits(robot, dt, settings.of(LimitSettings), extra=limits)
    )


def avoidance_limits(
    robot: Robot,
    dt: float,
    settings: Settings,
    *,
    sees: bool,
    maps: bool = False,
    surroundings: Surroundings | None = None,
) -> list[Limit]:
    """Avoidance of what the lasers see if it `sees`, of any scene, and of itself if the arm has shapes.

    With a scene, or if the mission `maps`, the links too keep off what the lasers see.
    """
    maps = maps or surroundings is not None
    limits: list[Limit] = [ObstacleLimit(robot, dt, settings, untold_only=maps)] if sees else []
    if surroundings is not None:
        # Imported on use: without a scene, its kernels need not be compiled.
        from wholebody.domain.limits.scene import SceneLimit

        limits.append(SceneLimit(robot, dt, settings, surroundings))
    if sees and maps:
        from wholebody.domain.limits.seen import SeenLimit

        limits.append(SeenLimit(robot, dt, settings))
    if settings.of(SelfCollisionSettings).applies_to(robot):
        limits.append(SelfCollisionLimit(robot, dt, settings))
    if (strength := strength_of(robot, settings)).names:
        limits.append(StrengthLimit(robot, dt, settings, strength))
    return limits
