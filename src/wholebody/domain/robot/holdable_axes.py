"""Which of the tool's axes a robot can control while the tool goes wherever it is led."""

from wholebody.domain.core.arrays import Matrix
from wholebody.domain.core.axes import FULL_POSE, POSITION_ONLY
from wholebody.domain.robot.robot import Robot


def holdable_axes(robot: Robot) -> Matrix:
    """A base that cannot move sideways must turn, and an arm of under six joints may not undo that."""
    return FULL_POSE if all(robot.base.movable) or len(robot.joints) >= len(FULL_POSE) else POSITION_ONLY
