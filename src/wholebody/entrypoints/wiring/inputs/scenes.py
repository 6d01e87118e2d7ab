"""Fits a setup to its scene."""

from attrs import evolve

from wholebody.application.loop.start import StartSettings
from wholebody.application.missions.brush.settings import BrushSettings
from wholebody.domain.robot.capsules import estimated_radius
from wholebody.domain.robot.robot import Robot
from wholebody.domain.robot.touch import Pressing
from wholebody.domain.world.scene import Scene
from wholebody.domain.world.targets import surface_ahead
from wholebody.entrypoints.wiring.setup import Setup


def with_scene(setup: Setup, scene: Scene, *, default_scenario: bool) -> Setup:
    """A default scenario leaves out the prop that the scene replaces: its room, its object or its surface."""
    robot, replaced = setup.robot, {"room"}
    if not robot.has_shapes:
        warning = (
            f"its links have no collision shapes, so rods of radius {estimated_radius(robot.arm):.2f} m stand in for "
            'them against the scene. Set collision = "urdf" or link_radii under [arm]'
        )
        robot = evolve(robot, warnings=(*robot.warnings, warning))
    if any(each.mass for each in scene.obstacles):
        replaced.add("object")
    if default_scenario and "surface" in setup.sections and _has_surface(setup, scene):
        replaced.add("surface")
    sections = {
        name: own for name, own in setup.sections.items() if not (default_scenario and name in replaced)
    }
    return evolve(setup, robot=robot, scene=scene, sections=sections)


def _has_surface(setup: Setup, scene: Scene) -> bool:
    settings, robot = setup.settings(), Robot(setup.robot)
    brush, tool = settings.of(BrushSettings), robot.tool_pose(settings.of(StartSettings).q(robot))
    touch = Pressing.ahead_of(tool, brush.approach_distance, width=brush.tool_width)
    return surface_ahead(scene.table(), touch) is not None
