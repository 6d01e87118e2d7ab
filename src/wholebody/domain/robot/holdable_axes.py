"""Which task axes a robot can control along an arbitrary path of the tool."""

from wholebody.domain.core.arrays import Matrix
from wholebody.domain.core.axes import FULL_POSE, POSITION_ONLY
from wholebody.domain.robot.robot import Robot


def holdable_axes(robot: Robot) -> Matrix:
    """The full pose, or position only for a nonholonomic base with an arm of under six joints.

    Such a base must yaw to move sideways, and such an arm may be unable to cancel that rotation.
    """
    return FULL_POSE if all(robot.base.movable) or len(robot.joints) >= len(FULL_POSE) else POSITION_ONLY
