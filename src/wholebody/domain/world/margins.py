"""The least gaps that the robot keeps to its surroundings."""

from attrs import frozen

from wholebody.domain.core.geometry import matrix_of
from wholebody.domain.core.settings import Settings
from wholebody.domain.robot.description import RobotDescription
from wholebody.domain.sensing.obstacle_settings import ObstacleSettings
from wholebody.domain.world.reach_settings import ReachSettings


@frozen
class Margins:
    """In m: of any link or the tool, and of the footprint."""

    arm: float
    base: float


def margins_of(settings: Settings) -> Margins:
    """What the dampers and the planner keep. `reach.margin`, if it is set, replaces both."""
    if (margin := settings.of(ReachSettings).margin) is not None:
        return Margins(arm=margin, base=margin)
    obstacles = settings.of(ObstacleSettings)
    return Margins(arm=obstacles.arm_margin, base=obstacles.margin)


def deck_of(robot: RobotDescription, margins: Margins) -> float:
    """The height (m) below which a solid is in the chassis' way.

    Unless the URDF's shapes say what carries the arm, anything may stand on the footprint up to the first joint.
    """
    top, arm = robot.base.footprint.height, robot.arm
    if not robot.parts:
        top = max(top, float((matrix_of(arm.mount) @ matrix_of(arm.joints[0].origin))[2, 3]))
    return top + margins.base
